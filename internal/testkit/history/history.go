// Package history records concurrent calls, for tests that check them with porcupine. The tests of the maps and
// the queues use it to show that those are linearizable.
package history

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/anishathalye/porcupine"
)

// Record has each of some goroutines make calls, and returns them with their order in time.
func Record[In, Out any](seed uint64, goroutines, calls int, call func(rng *rand.Rand) (In, Out)) []porcupine.Operation {
	var clock atomic.Int64
	var all sync.WaitGroup
	histories := make([][]porcupine.Operation, goroutines)
	for g := range goroutines {
		all.Go(func() {
			rng := rand.New(rand.NewPCG(seed, uint64(g)))
			for range calls {
				began := clock.Add(1)
				if rng.IntN(8) == 0 {
					runtime.Gosched() // so that calls overlap even on one processor
				}
				in, out := call(rng)
				histories[g] = append(histories[g], porcupine.Operation{Input: in, Output: out, Call: began, Return: clock.Add(1)})
			}
		})
	}
	all.Wait()
	return slices.Concat(histories...)
}

// Linearizable checks a history against a sequential model, which returns a call's result and the next state.
func Linearizable[State, Out comparable, In any](history []porcupine.Operation, start State, model func(State, In) (Out, State)) bool {
	return porcupine.CheckOperations(porcupine.Model{
		Init: func() any { return start },
		Step: func(state, in, out any) (bool, any) {
			want, next := model(state.(State), in.(In))
			return want == out.(Out), next
		},
	}, history)
}
