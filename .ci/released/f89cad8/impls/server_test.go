package impls_test

import (
	"context"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/impls/aqs"
	"github.com/lockbench/lockbench/impls/monitor"
	"github.com/lockbench/lockbench/impls/queue"
)

// parkingLocks are ours that wait off the processor.
var parkingLocks = []string{"aqs-nonfair", "aqs-fair", "aqs-rw-nonfair", "aqs-rw-fair", "aqs-semaphore", "monitor", "spin-park"}

func handleOf(t *testing.T, name string) impls.Handle {
	t.Helper()
	impl, err := catalogue(t).Lookup(name)
	if err != nil {
		t.Fatal(err)
	}
	return impl.Open(impls.Size{}).Handles()[0]
}

func TestNoReleaseGivesUpTheProcessor(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	const workers, turns = 4, 500
	for _, name := range parkingLocks {
		lock := handleOf(t, name).Exclusive
		var steps, interrupted atomic.Int64
		var all sync.WaitGroup
		for range workers {
			all.Go(func() {
				for turn := range turns {
					lock.Lock()
					if turn%50 == 0 {
						runtime.Gosched() // so that the others queue
					}
					before := steps.Add(1)
					lock.Unlock()
					if steps.Load() != before {
						interrupted.Add(1)
					}
				}
			})
		}
		all.Wait()
		if count := interrupted.Load(); count > workers*turns/200 { // a few can be preempted
			t.Errorf("%s: others ran during %d releases", name, count)
		}
	}
}

// In a bubble, the hog's sleep ends only once its victim has done all that it can.
func TestAHogCannotStarveAWaiter(t *testing.T) {
	for _, name := range []string{"aqs-nonfair", "aqs-rw-nonfair", "aqs-semaphore", "monitor"} {
		synctest.Test(t, func(t *testing.T) {
			handle := handleOf(t, name)
			var stop atomic.Bool
			var hog sync.WaitGroup
			hog.Go(func() {
				for round := 0; !stop.Load() && round < 1000; round++ {
					handle.Exclusive.Lock()
					time.Sleep(time.Millisecond)
					handle.Exclusive.Unlock()
				}
			})
			for turn := range 20 {
				lock, unlock := handle.Exclusive.Lock, handle.Exclusive.Unlock
				if handle.Shared != nil && turn%2 == 0 {
					lock, unlock = handle.Shared.RLock, handle.Shared.RUnlock
				}
				time.Sleep(2500 * time.Microsecond)
				asked := time.Now()
				lock()
				waited := time.Since(asked)
				unlock()
				if waited > 3*time.Millisecond {
					t.Errorf("%s: a wait of %s", name, waited)
				}
			}
			stop.Store(true)
			hog.Wait()
		})
	}
}

// This hog never blocks, so the bubble's clock stands still.
func TestStarvationIsBoundedWithoutAClock(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	const limit = 20_000
	for _, name := range []string{"aqs-nonfair", "aqs-rw-nonfair", "aqs-semaphore", "monitor"} {
		synctest.Test(t, func(t *testing.T) {
			lock, served := handleOf(t, name).Exclusive, false
			var victim sync.WaitGroup
			lock.Lock()
			victim.Go(func() {
				lock.Lock()
				served = true
				lock.Unlock()
			})
			for turn := 0; !served && turn < limit; turn++ {
				runtime.Gosched()
				lock.Unlock()
				lock.Lock()
			}
			if !served {
				t.Errorf("%s: a waiter was overtaken %d times", name, limit)
			}
			lock.Unlock()
			victim.Wait()
		})
	}
}

// later runs f in a goroutine once some time has passed, which in a bubble takes everybody else to be blocked.
func later(all *sync.WaitGroup, f func()) {
	all.Go(func() {
		time.Sleep(200 * time.Microsecond)
		f()
	})
}

// waits returns, for each type that can block, a use that does. Each keeps one value from call to call.
func waits(t *testing.T) map[string]func(*sync.WaitGroup) {
	var (
		parker, forgotten aqs.Parker
		exchanger         aqs.Exchanger[int]
		mutex             aqs.Mutex
		watched           monitor.Monitor
		handoff           queue.Handoff[int]
	)
	barrier, cond, array, linked, delay := aqs.NewBarrier(2, nil), mutex.NewCond(), queue.NewArray[int](1), queue.NewLinked[int](1), queue.NewDelay[int]()
	under := func(lock sync.Locker, f func()) {
		lock.Lock()
		defer lock.Unlock()
		f()
	}
	uses := map[string]func(*sync.WaitGroup){
		"parker":    func(all *sync.WaitGroup) { later(all, parker.Unpark); parker.Park() },
		"exchanger": func(all *sync.WaitGroup) { later(all, func() { exchanger.Exchange(1) }); exchanger.Exchange(2) },
		"barrier":   func(all *sync.WaitGroup) { later(all, func() { _, _ = barrier.Wait() }); _, _ = barrier.Wait() },
		"array":     func(all *sync.WaitGroup) { later(all, func() { array.Put(1) }); array.Take() },
		"linked":    func(all *sync.WaitGroup) { later(all, func() { linked.Put(1) }); linked.Take() },
		"handoff":   func(all *sync.WaitGroup) { later(all, func() { handoff.Put(1) }); handoff.Take() },
		"delay":     func(*sync.WaitGroup) { delay.Put(1, time.Now().Add(time.Millisecond)); delay.Take() },
		"latch": func(all *sync.WaitGroup) {
			latch := aqs.NewLatch(1)
			later(all, latch.CountDown)
			latch.Wait()
		},
		"cond": func(all *sync.WaitGroup) {
			under(&mutex, func() { later(all, func() { under(&mutex, cond.Signal) }); cond.Wait() })
		},
		"notify": func(all *sync.WaitGroup) {
			under(&watched, func() { later(all, func() { under(&watched, watched.Notify) }); watched.Wait() })
		},
		"timeout": func(*sync.WaitGroup) {
			ctx, cancel := context.WithTimeout(context.Background(), time.Millisecond)
			defer cancel()
			err := forgotten.ParkContext(ctx)
			if err == nil {
				t.Error("parked without a permit")
			}
		},
	}
	for _, name := range parkingLocks {
		lock := handleOf(t, name).Exclusive
		uses[name] = func(all *sync.WaitGroup) {
			for range 3 {
				all.Go(func() { under(lock, func() { time.Sleep(200 * time.Microsecond) }) })
			}
		}
	}
	return uses
}

// A channel that crosses the edge of a bubble is a fatal error, and a wait that the bubble cannot see is a hang.
func TestWaitingInAndOutOfBubbles(t *testing.T) {
	for name, use := range waits(t) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			run := func(t *testing.T) {
				var all sync.WaitGroup
				start := time.Now()
				use(&all)
				all.Wait()
				if time.Since(start) <= 0 {
					t.Error("nothing waited")
				}
			}
			for range 3 {
				synctest.Test(t, run)
				synctest.Test(t, run)
				run(t)
			}
		})
	}
}

func TestVetReportsEveryCopy(t *testing.T) {
	if testing.Short() {
		t.Skip("runs go vet")
	}
	source, err := os.ReadFile("testdata/copies/copies.go")
	if err != nil {
		t.Fatal(err)
	}
	report, _ := exec.CommandContext(t.Context(), "go", "vet", "-copylocks", "./testdata/copies").CombinedOutput()
	for line := range strings.Lines(string(source)) {
		if function, isFunction := strings.CutPrefix(line, "func "); isFunction {
			if name, _, _ := strings.Cut(function, "("); !strings.Contains(string(report), " "+name+" passes lock by value") {
				t.Errorf("go vet misses the copy in %s:\n%s", name, report)
			}
		}
	}
}
