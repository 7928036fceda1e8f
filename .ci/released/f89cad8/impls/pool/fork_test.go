package pool_test

import (
	"math/rand/v2"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lockbench/lockbench/impls/pool"
	"github.com/lockbench/lockbench/internal/released/await"
)

// forkStolen returns once another worker has started task.
func forkStolen(w *pool.Worker, task func(*pool.Worker)) *pool.Fork {
	stolen := make(chan struct{})
	f := w.Fork(func(w *pool.Worker) {
		close(stolen)
		task(w)
	})
	<-stolen
	return f
}

// A section is where a task might hold a lock across a Join.
type section struct {
	t    *testing.T
	held atomic.Pointer[pool.Worker]
}

func (s *section) join(w *pool.Worker, f *pool.Fork) {
	s.held.Store(w)
	w.Join(f)
	s.held.Store(nil)
}

func (s *section) stayOut(w *pool.Worker) {
	if s.held.Load() == w {
		s.t.Error("Join ran a fork that it does not wait for")
	}
}

func TestJoinLeavesAnotherTasksForksAlone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, s := pool.NewStealing(3), &section{t: t}
		defer p.Close()
		_, _ = p.Submit(func(w *pool.Worker) {
			time.Sleep(time.Second)
			f := w.Fork(s.stayOut)
			time.Sleep(time.Hour)
			w.Join(f)
		})
		_, _ = p.Submit(func(w *pool.Worker) {
			f := forkStolen(w, func(*pool.Worker) { time.Sleep(time.Minute) })
			time.Sleep(2 * time.Second)
			s.join(w, f)
		})
	})
}

func TestJoinLeavesSiblingsAlone(t *testing.T) {
	for _, workers := range []int{1, 2} {
		synctest.Test(t, func(t *testing.T) {
			p, s := pool.NewStealing(workers), &section{t: t}
			defer p.Close()
			fork := (*pool.Worker).Fork
			if workers > 1 {
				fork = forkStolen
			}
			_, _ = p.Submit(func(w *pool.Worker) {
				f := fork(w, func(*pool.Worker) { time.Sleep(time.Second) })
				sibling := w.Fork(s.stayOut)
				s.join(w, f)
				w.Join(sibling)
			})
		})
	}
}

func TestAProducerThatIsJoinedFirstNeedsNoFreeWorker(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, items, got := pool.NewStealing(2), make(chan int, 1), 0
		_, _ = p.Submit(func(w *pool.Worker) {
			consumer := forkStolen(w, func(*pool.Worker) { got = <-items })
			w.Join(w.Fork(func(*pool.Worker) { items <- 1 }))
			w.Join(consumer)
		})
		p.Close()
		if got != 1 {
			t.Errorf("the consumer got %d, want 1", got)
		}
	})
}

func TestUnjoinedForksSurviveJoinsAroundThem(t *testing.T) {
	const forks = 2000
	for _, workers := range []int{1, 3} {
		p := pool.NewStealing(workers)
		var runs atomic.Int64
		_, _ = p.Submit(func(w *pool.Worker) {
			var all []*pool.Fork
			for range forks {
				all = append(all, w.Fork(func(*pool.Worker) { runs.Add(1) }))
			}
			for i, f := range all {
				if i%10 != 0 {
					w.Join(f)
				}
			}
		})
		await.Equal(t, runs.Load, forks)
		await.Do(p.Close).Get(t)
	}
}

func TestAParkedJoinHelpsWithDescendants(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := pool.NewStealing(3)
		defer p.Close()
		var helper *pool.Worker
		_, _ = p.Submit(func(root *pool.Worker) {
			stolen := forkStolen(root, func(child *pool.Worker) {
				f := forkStolen(child, func(grandchild *pool.Worker) {
					time.Sleep(time.Second) // until root is parked
					grandchild.Join(forkStolen(grandchild, func(w *pool.Worker) { helper = w }))
				})
				time.Sleep(time.Hour)
				child.Join(f)
			})
			time.Sleep(time.Millisecond) // or root might take the grandchild itself
			root.Join(stolen)
			if helper != root {
				t.Error("the joiner was the only free worker, but another ran the fork")
			}
		})
	})
}

// countLeaves forks a random tree, and joins each task's forks in a random order.
func countLeaves(w *pool.Worker, seed uint64, leaves int, runs *atomic.Int64) {
	if leaves == 1 {
		runs.Add(1)
		return
	}
	random := rand.New(rand.NewPCG(seed, 0))
	var forks []*pool.Fork
	var finished atomic.Int64
	for left := leaves; left > 0; {
		share, seed := 1+random.IntN(min(left, leaves/2)), random.Uint64()
		left -= share
		forks = append(forks, w.Fork(func(w *pool.Worker) { countLeaves(w, seed, share, &finished) }))
	}
	for _, i := range random.Perm(len(forks)) {
		w.Join(forks[i])
	}
	runs.Add(finished.Load())
}

func TestForksMayBeJoinedInAnyOrder(t *testing.T) {
	const leaves = 500
	for _, workers := range []int{1, 2, 5} {
		p := pool.NewStealing(workers)
		var runs [20]atomic.Int64
		for i := range runs {
			_, _ = p.Submit(func(w *pool.Worker) { countLeaves(w, uint64(i), leaves, &runs[i]) })
		}
		await.Do(p.Close).Get(t)
		for i := range runs {
			if got := runs[i].Load(); got != leaves {
				t.Errorf("%d workers: tree %d had %d leaves at its join, want %d", workers, i, got, leaves)
			}
		}
	}
}
