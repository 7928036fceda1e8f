package aqs_test

import (
	"context"
	"flag"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/lockbench/lockbench/internal/released/await"
)

var soak = flag.Duration("soak", 0, "repeat TestHammer with new seeds for this long")

// A resource is a lock seen as permits: a writer takes all, a reader one.
type resource struct {
	name    string
	permits int64
	acquire func(ctx context.Context, n int64) error
	release func(n int64)
	nodes   func() int
}

const allReaders = 1000

// hammer has goroutines take and return permits, often giving up, and records
// each call that changed the count.
func hammer(t *testing.T, r resource, seed uint64, goroutines, attempts int) []porcupine.Operation {
	t.Helper()
	var clock, inUse atomic.Int64
	histories := make([][]porcupine.Operation, goroutines)
	var all sync.WaitGroup
	for g := range goroutines {
		all.Go(func() {
			rng := rand.New(rand.NewPCG(seed, uint64(g)))
			for range attempts {
				n := []int64{1, 1, r.permits}[rng.IntN(3)]
				ctx, cancel := context.Background(), func() {}
				if rng.IntN(2) == 0 {
					ctx, cancel = context.WithTimeout(ctx, time.Duration(rng.IntN(30_000)))
				}
				asked := clock.Add(1)
				err := r.acquire(ctx, n)
				if err == nil {
					histories[g] = append(histories[g], porcupine.Operation{Input: n, Call: asked, Return: clock.Add(1)})
					used := inUse.Add(n)
					if used > r.permits {
						t.Errorf("%s, seed %d: %d of %d permits are in use", r.name, seed, used, r.permits)
					}
					if rng.IntN(4) == 0 {
						runtime.Gosched()
					}
					if rng.IntN(400) == 0 {
						time.Sleep(time.Millisecond) // so that waiters run out of patience
					}
					inUse.Add(-n)
					asked = clock.Add(1)
					r.release(n)
					histories[g] = append(histories[g], porcupine.Operation{Input: -n, Call: asked, Return: clock.Add(1)})
				}
				cancel()
			}
		})
	}
	await.Do(all.Wait).Get(t)
	return slices.Concat(histories...)
}

func permitModel(permits int64) porcupine.Model {
	return porcupine.Model{
		Init: func() any { return permits },
		Step: func(state, input, _ any) (bool, any) {
			left := state.(int64) - input.(int64)
			return left >= 0, left
		},
	}
}
