package pool_test

import (
	"context"
	"runtime"
	"slices"
	"testing"
	"testing/synctest"
	"weak"

	"github.com/lockbench/lockbench/impls/pool"
)

type payload [1024]byte

func expectCollected[T any](t *testing.T, what string, pointers ...weak.Pointer[T]) {
	t.Helper()
	synctest.Wait()
	runtime.GC()
	for i, pointer := range pointers {
		if pointer.Value() != nil {
			t.Fatalf("%s %d is still reachable", what, i)
		}
	}
}

func TestAnIdleStealingPoolKeepsNoForks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := pool.NewStealing(2)
		defer p.Close()
		var payloads []weak.Pointer[payload]
		var finished []weak.Pointer[pool.Fork]
		var kept *pool.Fork
		_, _ = p.Submit(func(w *pool.Worker) {
			var forks []*pool.Fork
			for range 200 {
				data := new(payload)
				payloads = append(payloads, weak.Make(data))
				forks = append(forks, w.Fork(func(*pool.Worker) { data[0]++ }))
			}
			for _, f := range forks {
				w.Join(f)
				finished = append(finished, weak.Make(f))
			}
			kept = forks[0]
		})
		synctest.Wait()
		expectCollected(t, "payload", payloads...)
		expectCollected(t, "fork", finished[1:]...)
		runtime.KeepAlive(kept)
	})
}

// A pending fork lies beneath the joined ones, and with an overlap another lies on top.
func TestJoinsInForkOrderKeepNoForks(t *testing.T) {
	for _, overlap := range []int{0, 1, 100} {
		synctest.Test(t, func(t *testing.T) {
			p := pool.NewStealing(1)
			defer p.Close()
			_, _ = p.Submit(func(w *pool.Worker) {
				nothing := func(*pool.Worker) {}
				outer := w.Fork(nothing)
				var open []*pool.Fork
				var joined []weak.Pointer[pool.Fork]
				for range 2000 {
					open = append(open, w.Fork(nothing), w.Fork(nothing))
					for ; len(open) > overlap; open = open[1:] {
						w.Join(open[0])
						joined = append(joined, weak.Make(open[0]))
					}
				}
				runtime.GC()
				kept := slices.DeleteFunc(joined, func(f weak.Pointer[pool.Fork]) bool { return f.Value() == nil })
				if len(kept) > 500 { // a ring's stale slots keep some
					t.Errorf("overlap %d: %d joined forks are still reachable", overlap, len(kept))
				}
				for _, f := range append(open, outer) {
					w.Join(f)
				}
			})
		})
	}
}

func TestAnIdleExecutorAndItsFuturesKeepNoTasks(t *testing.T) {
	inBubble(t, oneWorker, func(t *testing.T, e *pool.Executor) {
		var payloads []weak.Pointer[payload]
		var futures []*pool.Future[byte]
		for range 3 {
			executed, submitted := new(payload), new(payload)
			payloads = append(payloads, weak.Make(executed), weak.Make(submitted))
			f, _ := pool.Submit(e, func(context.Context) (byte, error) { return submitted[0], nil })
			futures = append(futures, f)
			_ = e.Execute(func(context.Context) { executed[0]++ })
		}
		expectCollected(t, "payload", payloads...)
		runtime.KeepAlive(futures)
	})
}

func TestSubmitAllocatesOnceAndExecuteNever(t *testing.T) {
	e, done := newExecutor(t, oneWorker), make(chan struct{})
	action := func(context.Context) { done <- struct{}{} }
	task := func(ctx context.Context) (int, error) { //nolint:unparam // Submit fixes the signature
		action(ctx)
		return 0, nil
	}
	for want, submit := range []func(){func() { _ = e.Execute(action) }, func() { _, _ = pool.Submit(e, task) }} {
		got := testing.AllocsPerRun(200, func() {
			submit()
			<-done
		})
		if got != float64(want) {
			t.Errorf("%v allocations, want %d", got, want)
		}
	}
}
