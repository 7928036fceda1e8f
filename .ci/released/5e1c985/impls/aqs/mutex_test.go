package aqs_test

import (
	"context"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/lockbench/lockbench/impls/aqs"
	"github.com/lockbench/lockbench/internal/released/await"
	"github.com/lockbench/lockbench/internal/released/race"
)

func TestOwnerReentersAheadOfWaiters(t *testing.T) {
	bothMutexes(t, func(t *testing.T, m *aqs.Mutex) {
		m.Lock()
		waiter := enqueue(t, m.QueueLength, passThrough(m))
		m.Lock()
		check(t, "LockContext", m.LockContext(t.Context()), nil)
		check(t, "TryLock", m.TryLock(), true)
		check(t, "another's holds", await.Go(m.HoldCount).Get(t), 0)
		for holds := 4; holds > 0; holds-- {
			check(t, "holds", m.HoldCount(), holds)
			check(t, "queue", m.QueueLength(), 1)
			m.Unlock()
		}
		waiter.Get(t)
		check(t, "locked", m.IsLocked(), false)
	})
}

func TestFairWaitersAcquireInArrivalOrder(t *testing.T) {
	m := aqs.NewFairMutex()
	var order []int
	m.Lock()
	for i := range 20 {
		enqueue(t, m.QueueLength, func() {
			m.Lock()
			defer m.Unlock()
			order = append(order, i)
		})
	}
	m.Unlock()
	m.Lock() // behind them all
	defer m.Unlock()
	if len(order) != 20 || !slices.IsSorted(order) {
		t.Errorf("order of acquisition: %v", order)
	}
}

// In a convoy Unlock yields. Nobody may get ahead of a goroutine that is queued.
func TestFairLockStaysInOrderInAConvoy(t *testing.T) {
	m := aqs.NewFairMutex()
	var turns int
	var all sync.WaitGroup
	for range 6 {
		all.Go(func() {
			for ahead, left := 0, 0; left < 20_000; {
				m.Lock()
				if turns++; left > 0 && turns-left-1 < ahead {
					t.Errorf("%d were queued, but only %d got in before the releaser", ahead, turns-left-1)
				}
				if ahead, left = m.QueueLength(), turns; turns%1000 == 0 {
					runtime.Gosched()
				}
				m.Unlock()
			}
		})
	}
	await.Do(all.Wait).Get(t)
}

func TestDoneContextFailsEvenWhenFree(t *testing.T) {
	var m aqs.Mutex
	var rw aqs.RWMutex
	s := aqs.NewSemaphore(1)
	for _, err := range []error{
		m.LockContext(doneContext()), rw.LockContext(doneContext()), rw.RLockContext(doneContext()),
		s.AcquireContext(doneContext(), 1), new(aqs.Latch).WaitContext(doneContext()),
	} {
		check(t, "error", err, context.Canceled)
	}
	check(t, "anything acquired", m.IsLocked() || rw.IsLocked() || rw.Readers() > 0 || s.Available() != 1, false)
}

func TestCancelledWaitersVanish(t *testing.T) {
	m := aqs.NewFairMutex()
	for range 200 {
		m.Lock()
		first, second := enqueueQuitter(t, m.QueueLength, m.LockContext), enqueueQuitter(t, m.QueueLength, m.LockContext)
		other := await.Do(first)
		second()
		other.Get(t)
		check(t, "queue", m.QueueLength(), 0)
		m.Unlock()
		await.Do(passThrough(m)).Get(t)
	}
}

func TestCancellingSomeStrandsNone(t *testing.T) {
	bothMutexes(t, func(t *testing.T, m *aqs.Mutex) {
		const waiters = 5
		for quitting := range 1 << waiters {
			var quits []func()
			var stayers []await.Pending[struct{}]
			m.Lock()
			for i := range waiters {
				if quitting>>i&1 == 1 {
					quits = append(quits, enqueueQuitter(t, m.QueueLength, m.LockContext))
				} else {
					stayers = append(stayers, enqueue(t, m.QueueLength, passThrough(m)))
				}
			}
			for _, quit := range quits {
				quit()
			}
			m.Unlock()
			for _, stayer := range stayers {
				stayer.Get(t)
			}
		}
	})
}

// expiring is a context that is live when first asked and done from then on,
// so that each call queues and gives up without any timer.
type expiring struct {
	context.Context
	asked bool
}

func (e *expiring) Err() error {
	if asked := e.asked; !asked {
		e.asked = true
		return nil
	}
	return context.DeadlineExceeded
}

func liveHeap() uint64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return stats.HeapAlloc
}

func TestAMillionTimeoutsLeaveMemoryFlat(t *testing.T) {
	var m aqs.Mutex
	m.Lock()
	stayer, before, done := enqueue(t, m.QueueLength, passThrough(&m)), liveHeap(), doneContext()
	var all sync.WaitGroup
	for range 4 {
		all.Go(func() {
			for range 250_000 {
				check(t, "error", m.LockContext(&expiring{Context: done}), context.DeadlineExceeded)
			}
		})
	}
	all.Wait()
	if grown := int64(liveHeap() - before); grown > 1<<20 {
		t.Errorf("the heap grew by %d bytes", grown)
	}
	check(t, "queue", m.QueueLength(), 1)
	m.Unlock()
	stayer.Get(t)
}

func TestAStormOfTimeoutsStrandsNobody(t *testing.T) {
	bothMutexes(t, func(t *testing.T, m *aqs.Mutex) {
		var calm atomic.Bool
		var timeouts atomic.Int64
		var storm sync.WaitGroup
		m.Lock()
		for range 32 {
			storm.Go(func() {
				for !calm.Load() {
					ctx, cancel := context.WithTimeout(t.Context(), time.Microsecond)
					if m.LockContext(ctx) == nil {
						m.Unlock()
					} else {
						timeouts.Add(1)
					}
					cancel()
					runtime.Gosched()
				}
			})
		}
		stayer := await.Do(passThrough(m))
		await.True(t, "the storm rages", func() bool { return timeouts.Load() > 10_000 })
		m.Unlock()
		stayer.Get(t)
		calm.Store(true)
		await.Do(storm.Wait).Get(t)
		check(t, "queue", m.QueueLength(), 0)
	})
}

// gate is a policy that panics when the waiter that asks for 13 is first.
type gate struct{ aqs.Synchronizer }

func (g *gate) TryAcquireShared(n int64, first bool) bool {
	if n == 13 && first && g.State() == 1 {
		panic("unlucky")
	}
	return g.State() == 1
}

func (g *gate) TryReleaseShared(int64) bool {
	g.SetState(1)
	return true
}

func TestAPanickingHookLeavesTheQueue(t *testing.T) {
	g := &gate{}
	unlucky := enqueue(t, g.QueueLength, func() { await.Panic(t, "unlucky", func() { g.AcquireShared(g, 13) }) })
	behind := enqueue(t, g.QueueLength, func() { g.AcquireShared(g, 1) })
	g.ReleaseShared(g, 1)
	unlucky.Get(t)
	behind.Get(t)
	check(t, "queue", g.QueueLength(), 0)
}

func TestParkerCarriesOnePermit(t *testing.T) {
	var p aqs.Parker
	p.Unpark()
	p.Unpark()
	check(t, "a done context", p.ParkContext(doneContext()), context.Canceled)
	await.Do(p.Park).Get(t)
	check(t, "a second permit", p.ParkContext(&expiring{Context: doneContext()}), context.DeadlineExceeded)
	parked := await.Go(func() error { return p.ParkContext(t.Context()) })
	p.Unpark()
	check(t, "error", parked.Get(t), nil)
}

func TestWaitingDoesNotAllocate(t *testing.T) {
	if race.Enabled {
		t.Skip("the race detector makes sync.Pool drop items")
	}
	ping, pong := aqs.NewSemaphore(0), aqs.NewSemaphore(0)
	const trips = 10_000
	partner := await.Do(func() {
		for range 2 * trips {
			ping.Acquire(1)
			pong.Release(1)
		}
	})
	allocations := testing.AllocsPerRun(1, func() {
		for range trips {
			ping.Release(1)
			pong.Acquire(1)
		}
	})
	if partner.Get(t); allocations > trips/100 {
		t.Errorf("%v allocations in %d waits", allocations, 2*trips)
	}
}
