package pool_test

import (
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"github.com/lockbench/lockbench/impls/pool"
	"github.com/lockbench/lockbench/internal/testkit/await"
)

// onBothClocks runs test in a bubble, which fails on a deadlock or a goroutine that stays, and then outside.
func onBothClocks(t *testing.T, test func(*testing.T)) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	synctest.Test(t, test)
	test(t)
}

func runOn(t *testing.T, workers int, tasks ...func(*pool.Worker)) {
	p := pool.NewStealing(workers)
	for _, task := range tasks {
		_, _ = p.Submit(task)
	}
	await.Do(p.Close).Get(t)
}

func TestAPipelineMayBeJoinedFromItsEnd(t *testing.T) {
	const stages = 3
	pipeline := func(w *pool.Worker) {
		var forks []*pool.Fork
		result := make(chan int, 1)
		out := result
		for range stages {
			from, to := make(chan int), out
			forks = append(forks, w.Fork(func(*pool.Worker) { to <- 1 + <-from }))
			out = from
		}
		forks = append(forks, w.Fork(func(*pool.Worker) { out <- 100 }))
		for _, f := range forks {
			w.Join(f)
		}
		if got := <-result; got != 100+stages {
			t.Errorf("the pipeline gave %d, want %d", got, 100+stages)
		}
	}
	onBothClocks(t, func(t *testing.T) {
		runOn(t, 1, pipeline)
		runOn(t, 2, pipeline, pipeline)
	})
}

func TestAForkMayWaitForItsChildWhileEveryWorkerJoins(t *testing.T) {
	onBothClocks(t, func(t *testing.T) {
		got, s := 0, &section{t: t}
		runOn(t, 2, func(w *pool.Worker) {
			outer := forkStolen(w, func(w *pool.Worker) {
				w.Join(forkStolen(w, func(w *pool.Worker) {
					answer := make(chan int)
					child := w.Fork(func(*pool.Worker) { answer <- 7 })
					got = <-answer
					w.Join(child)
				}))
			})
			unrelated := w.Fork(s.stayOut)
			s.join(w, outer)
			w.Join(unrelated)
		})
		if got != 7 {
			t.Errorf("the fork got %d, want 7", got)
		}
	})
}

func TestASpareRunsAForkThatComesLongAfterJoinHasParked(t *testing.T) {
	synctest.Test(t, func(*testing.T) {
		p, late := pool.NewStealing(3), make(chan struct{})
		defer p.Close()
		_, _ = p.Submit(func(w *pool.Worker) {
			time.Sleep(1000 * time.Hour) // too long for anything that polls
			f := w.Fork(func(*pool.Worker) { close(late) })
			<-late
			w.Join(f)
		})
		_, _ = p.Submit(func(w *pool.Worker) { w.Join(forkStolen(w, func(*pool.Worker) { <-late })) })
	})
}

func TestASpareWaitsForALockThatIsHeldAcrossJoin(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var order []string
		runOn(t, 1, func(w *pool.Worker) {
			lock := make(chan struct{}, 1)
			slow := w.Fork(func(*pool.Worker) { time.Sleep(time.Second) })
			sibling := w.Fork(func(*pool.Worker) {
				lock <- struct{}{}
				order = append(order, "sibling")
			})
			lock <- struct{}{}
			w.Join(slow)
			order = append(order, "holder")
			<-lock
			w.Join(sibling)
		})
		if len(order) != 2 || order[0] != "holder" {
			t.Errorf("the order is %v, want the holder and then the sibling", order)
		}
	})
}

func TestJoiningTheNewestForkNeedsNoSpare(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		runOn(t, 1, func(w *pool.Worker) {
			var forks []*pool.Fork
			for range 10 {
				forks = append(forks, w.Fork(func(runner *pool.Worker) {
					if runner != w {
						t.Error("a spare ran a fork")
					}
					time.Sleep(time.Second)
				}))
			}
			for i := range forks {
				w.Join(forks[len(forks)-1-i])
			}
		})
	})
}

func TestCloseWaitsForASpare(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		finished := false
		runOn(t, 1, func(w *pool.Worker) {
			started := make(chan struct{})
			waiter := w.Fork(func(*pool.Worker) { <-started })
			w.Fork(func(*pool.Worker) {
				close(started)
				time.Sleep(time.Second)
				finished = true
			})
			w.Join(waiter)
		})
		if !finished {
			t.Error("Close returned before the spare's fork")
		}
	})
}

func TestSlowForksThatAreJoinedInOrderKeepToThePoolsSize(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		total := 0
		runOn(t, 1, func(w *pool.Worker) {
			var forks []*pool.Fork
			for range 8 {
				forks = append(forks, w.Fork(func(*pool.Worker) {
					before := total
					time.Sleep(time.Second)
					total = before + 1
				}))
			}
			for _, f := range forks {
				w.Join(f)
			}
		})
		if total != 8 {
			t.Errorf("8 forks counted to %d", total)
		}
	})
}

func TestManyBlockedForksGetTheirSparesInFewSteps(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start, ready := time.Now(), make(chan struct{})
		runOn(t, 2, func(w *pool.Worker) {
			var forks []*pool.Fork
			for range 200 {
				forks = append(forks, w.Fork(func(*pool.Worker) { <-ready }))
			}
			for _, f := range append(forks, w.Fork(func(*pool.Worker) { close(ready) })) {
				w.Join(f)
			}
		})
		if took := time.Since(start); took > time.Second { // on the bubble's clock
			t.Errorf("it took %v", took)
		}
	})
}
