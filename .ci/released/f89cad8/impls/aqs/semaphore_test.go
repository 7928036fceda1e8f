package aqs_test

import (
	"context"
	"math"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lockbench/lockbench/impls/aqs"
	"github.com/lockbench/lockbench/internal/released/await"
)

func TestRacingReleasesWakeBothWaiters(t *testing.T) {
	for _, s := range []*aqs.Semaphore{new(aqs.Semaphore), aqs.NewFairSemaphore(0)} {
		for range 200 {
			acquire := func() { s.Acquire(1) }
			first, second := enqueue(t, s.QueueLength, acquire), enqueue(t, s.QueueLength, acquire)
			go s.Release(1)
			s.Release(1)
			first.Get(t)
			second.Get(t)
		}
	}
}

func TestALargeRequestIsAllOrNothing(t *testing.T) {
	nonfair := aqs.NewSemaphore(2)
	quit := enqueueQuitter(t, nonfair.QueueLength, func(ctx context.Context) error { return nonfair.AcquireContext(ctx, 3) })
	await.Do(func() { nonfair.Acquire(2) }).Get(t)
	quit()

	fair := aqs.NewFairSemaphore(2)
	large := enqueue(t, fair.QueueLength, func() { fair.Acquire(3) })
	small := enqueue(t, fair.QueueLength, func() { fair.Acquire(1) })
	check(t, "permits", fair.Available(), 2)
	check(t, "TryAcquire", fair.TryAcquire(1), true)
	fair.Release(2)
	large.Get(t)
	check(t, "queue", fair.QueueLength(), 1)
	fair.Release(1)
	small.Get(t)
}

func TestWhatALargeRequestHoldsBack(t *testing.T) {
	for s, forZero := range map[*aqs.Semaphore]error{aqs.NewSemaphore(4): nil, aqs.NewFairSemaphore(4): context.DeadlineExceeded} {
		synctest.Test(t, func(t *testing.T) {
			acquire := func(n int64, limit time.Duration) error {
				ctx, cancel := context.WithTimeout(t.Context(), limit)
				defer cancel()
				return s.AcquireContext(ctx, n)
			}
			go func() { _ = acquire(6, time.Minute) }()
			time.Sleep(time.Second)
			s.Release(1) // it wakes, loses and starves
			synctest.Wait()
			check(t, "a request for one", acquire(1, time.Second), context.DeadlineExceeded)
			check(t, "a request for none", acquire(0, time.Second), forZero)
			check(t, "TryAcquire", s.TryAcquire(1), true)
			check(t, "a request that outlasts it", acquire(1, time.Hour), nil)
		})
	}
}

func TestPermitsMayStartNegativeAndMayNotOverflow(t *testing.T) {
	s := aqs.NewSemaphore(-2)
	waiter := enqueue(t, s.QueueLength, func() { s.Acquire(1) })
	s.Release(2)
	check(t, "TryAcquire", s.TryAcquire(1), false)
	s.Release(1)
	waiter.Get(t)
	s.Release(math.MaxInt64)
	await.Panic(t, "overflows", func() { s.Release(1) })
	await.Panic(t, "negative", func() { s.Acquire(-1) })
	await.Panic(t, "negative", func() { s.Release(-1) })
	check(t, "permits", s.Available(), math.MaxInt64)
}

func TestALatchOpensOnceForAll(t *testing.T) {
	l := aqs.NewLatch(2)
	first := enqueue(t, l.QueueLength, l.Wait)
	quit := enqueueQuitter(t, l.QueueLength, l.WaitContext)
	second := enqueue(t, l.QueueLength, l.Wait)
	l.CountDown()
	quit()
	check(t, "queue", l.QueueLength(), 2)
	l.CountDown()
	first.Get(t)
	second.Get(t)
	l.CountDown()
	check(t, "count", l.Count(), 0)
	await.Do(l.Wait).Get(t)
	await.Panic(t, "negative", func() { aqs.NewLatch(-1) })
}
