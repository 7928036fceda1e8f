package pool_test

import (
	"errors"
	"fmt"
	"sync/atomic"
	"testing"

	"github.com/lockbench/lockbench/impls/pool"
	"github.com/lockbench/lockbench/internal/released/await"
)

func fibonacci(w *pool.Worker, n int) int {
	if n < 2 {
		return n
	}
	var other int
	fork := w.Fork(func(w *pool.Worker) { other = fibonacci(w, n-1) })
	mine := fibonacci(w, n-2)
	w.Join(fork)
	return mine + other
}

func ExampleStealing() {
	p := pool.NewStealing(4)
	defer p.Close()
	done, _ := p.Submit(func(w *pool.Worker) { fmt.Println(fibonacci(w, 20)) })
	_, err := done.Wait()
	if err != nil {
		fmt.Println(err)
	}
	// Output: 6765
}

func TestForksAreStolenAndRunOnce(t *testing.T) {
	p := pool.NewStealing(3)
	var runs [10_000]atomic.Int32 // enough to make the deque grow while thieves take from it
	stolen := make(chan struct{})
	done, _ := p.Submit(func(w *pool.Worker) {
		forks := []*pool.Fork{w.Fork(func(*pool.Worker) { close(stolen) })}
		<-stolen
		for i := range runs {
			forks = append(forks, w.Fork(func(*pool.Worker) { runs[i].Add(1) }))
		}
		for _, fork := range forks {
			w.Join(fork)
		}
	})
	await.Do(p.Close).Get(t)
	expect(t, "the task", done, nil)
	for i := range runs {
		if count := runs[i].Load(); count != 1 {
			t.Fatalf("fork %d ran %d times", i, count)
		}
	}
	late, _ := p.Submit(func(*pool.Worker) {})
	expect(t, "a late task", late, pool.ErrShutdown)
}

func TestAForksPanicReachesTheFuture(t *testing.T) {
	p := pool.NewStealing(2)
	defer p.Close()
	done, _ := p.Submit(func(w *pool.Worker) { w.Join(w.Fork(func(*pool.Worker) { panic("planted") })) })
	_, err := done.Wait()
	if !errors.As(err, new(*pool.PanicError)) {
		t.Errorf("got %v, want a PanicError", err)
	}
}
