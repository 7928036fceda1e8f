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

	"github.com/lockbench/lockbench/impls/aqs"
	"github.com/lockbench/lockbench/internal/testkit/await"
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

func resources() (all []resource) {
	for name, m := range map[string]*aqs.Mutex{"mutex": {}, "fair mutex": aqs.NewFairMutex()} {
		c := m.NewCond()
		all = append(all, resource{name, 1, func(ctx context.Context, _ int64) error {
			if ctx.Done() == nil {
				m.Lock()
				return nil
			}
			err := m.LockContext(ctx)
			if err == nil && c.Waiters() < 2 {
				_ = c.WaitContext(ctx) // the lock is held either way
			}
			return err
		}, func(int64) {
			c.Signal()
			m.Unlock()
		}, m.Nodes})
	}
	for name, rw := range map[string]*aqs.RWMutex{"rw": {}, "fair rw": aqs.NewFairRWMutex()} {
		all = append(all, resource{name, allReaders, func(ctx context.Context, n int64) error {
			switch {
			case n > 1:
				return rw.LockContext(ctx)
			case ctx.Done() != nil:
				return rw.RLockContext(ctx)
			}
			rw.RLock()
			return nil
		}, func(n int64) { map[bool]func(){true: rw.Unlock, false: rw.RUnlock}[n > 1]() }, rw.Nodes})
	}
	for name, s := range map[string]*aqs.Semaphore{"semaphore": aqs.NewSemaphore(3), "fair semaphore": aqs.NewFairSemaphore(3)} {
		all = append(all, resource{name, 3, s.AcquireContext, s.Release, s.Nodes})
	}
	return all
}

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

func TestHistoriesAreLinearizable(t *testing.T) {
	for _, r := range resources() {
		for seed := range uint64(5) {
			calls := hammer(t, r, seed, 4, 100)
			if !porcupine.CheckOperations(permitModel(r.permits), calls) {
				t.Errorf("%s, seed %d: the history is not linearizable", r.name, seed)
			}
		}
	}
	twoHolders := []porcupine.Operation{{Input: int64(1), Call: 1, Return: 2}, {Input: int64(1), Call: 3, Return: 4}}
	if porcupine.CheckOperations(permitModel(1), twoHolders) {
		t.Error("the model accepts two holders of one permit")
	}
}

func TestHammer(t *testing.T) {
	all, rounds := resources(), uint64(0)
	for start := time.Now(); rounds == 0 || time.Since(start) < *soak && !t.Failed(); rounds++ {
		for _, r := range all {
			hammer(t, r, rounds, 4+int(rounds+12)%29, 500)
			// A forward link may keep one quitter until the next arrival overwrites it.
			if nodes := r.nodes(); nodes > 2 {
				t.Errorf("%s, seed %d: %d nodes are left", r.name, rounds, nodes)
			}
		}
	}
	t.Logf("%d rounds", rounds)
}
