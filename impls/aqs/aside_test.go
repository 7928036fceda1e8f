package aqs_test

import (
	"context"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lockbench/lockbench/impls/aqs"
	"github.com/lockbench/lockbench/internal/testkit/await"
)

func TestAHolderTakesMoreWhileOthersWaitForAllPermits(t *testing.T) {
	test := func(t *testing.T) {
		const permits, drainers = 5, 3
		s := aqs.NewSemaphore(permits)
		s.Acquire(2)
		var all []await.Pending[struct{}]
		for range drainers {
			all = append(all, enqueue(t, s.QueueLength, func() {
				s.Acquire(permits)
				s.Release(permits)
			}))
		}
		await.True(t, "the first one starves", func() bool {
			s.Release(0) // it wakes and loses
			return s.IsStarving()
		})
		await.Do(func() { s.Acquire(3) }).Get(t)
		s.Release(permits)
		for _, drainer := range all {
			drainer.Get(t)
		}
		check(t, "permits", s.Available(), permits)
		check(t, "queue", s.QueueLength(), 0)
	}
	synctest.Test(t, test)
	test(t)
}

// keepBusy has goroutines take one permit each over and over, never all letting go at once, and counts their holds.
func keepBusy(t *testing.T, s *aqs.Semaphore, goroutines int, hold time.Duration) *atomic.Int64 {
	var holds atomic.Int64
	var all sync.WaitGroup
	t.Cleanup(all.Wait)
	for range goroutines {
		all.Go(func() {
			for s.AcquireContext(t.Context(), 1) == nil {
				time.Sleep(hold)
				holds.Add(1)
				s.Release(1)
			}
		})
		time.Sleep(hold / time.Duration(goroutines))
	}
	return &holds
}

func TestALargeRequestIsServedHoweverLongTheHolds(t *testing.T) {
	for _, hold := range []time.Duration{time.Millisecond, 100 * time.Millisecond, time.Hour} {
		for _, impossible := range []int{0, 2} {
			synctest.Test(t, func(t *testing.T) {
				s := aqs.NewSemaphore(4)
				keepBusy(t, s, 4, hold)
				for range impossible {
					go func() { _ = s.AcquireContext(t.Context(), 5) }()
				}
				time.Sleep(hold)
				ctx, cancel := context.WithTimeout(t.Context(), 100*hold)
				defer cancel()
				err := s.AcquireContext(ctx, 4)
				if err != nil {
					t.Errorf("holds of %v, %d impossible requests: %v", hold, impossible, err)
				}
			})
		}
	}
}

func TestImpossibleRequestsLeaveTheOthersMostOfTheTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const goroutines, hold, span = 2, 10 * time.Millisecond, 30 * time.Second
		s := aqs.NewSemaphore(4)
		for range 3 {
			go func() { _ = s.AcquireContext(t.Context(), 5) }()
		}
		holds := keepBusy(t, s, goroutines, hold)
		time.Sleep(span)
		if got, unhindered := holds.Load(), int64(goroutines*span/hold); got < unhindered*2/3 {
			t.Errorf("%d holds on the bubble's clock, against %d without the large requests", got, unhindered)
		}
	})
}

func TestRequestsOfOneSizeKeepTheirOrder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, served := aqs.NewSemaphore(1), make(chan int)
		for i := range 5 {
			go func() {
				s.Acquire(2)
				served <- i
			}()
			time.Sleep(time.Hour)
		}
		for i := range 5 {
			s.Release(2)
			check(t, "the next served", <-served, i)
			time.Sleep(time.Hour)
		}
	})
}

func TestALargeRequestKeepsItsTurnWhilePermitsAddUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const permits, hold = 8, 80 * time.Millisecond // so that one comes back every 10 ms
		s, end := aqs.NewSemaphore(permits), time.Now().Add(time.Second)
		var all sync.WaitGroup
		for range 2 * permits {
			all.Go(func() {
				for time.Now().Before(end) {
					s.Acquire(1)
					time.Sleep(hold)
					s.Release(1)
					time.Sleep(time.Microsecond) // so that the first waiter looks before this one is back
				}
			})
			time.Sleep(hold / permits)
		}
		start := time.Now()
		s.Acquire(permits)
		if took := time.Since(start); took > 2*hold+hold/2 { // those ahead in the queue, and then those inside
			t.Errorf("it took %v", took)
		}
		s.Release(permits)
		all.Wait()
	})
}
