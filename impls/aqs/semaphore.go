package aqs

import (
	"context"
	"math"
)

// A Semaphore counts permits. It has no owner: any goroutine may release. The
// zero value is nonfair and has no permits. Methods panic on a negative n.
type Semaphore struct {
	sync Synchronizer // the state is the number of permits
	fair bool
}

// NewSemaphore returns a semaphore on which newcomers may take permits ahead of
// the queue, until its first waiter has been losing for about a millisecond.
// They then queue until that one has been served, however many permits it asks
// for; only a request for none still goes ahead. So a request that can never be met
// holds back the rest: give it a deadline with AcquireContext, or let them use TryAcquire.
// If permits is negative, releases must come before any acquisition.
func NewSemaphore(permits int64) *Semaphore {
	s := &Semaphore{}
	s.sync.SetState(permits)
	return s
}

// NewFairSemaphore returns a semaphore that serves requests in order of
// arrival, so that a large one holds back the small ones behind it.
func NewFairSemaphore(permits int64) *Semaphore {
	s := NewSemaphore(permits)
	s.fair = true
	return s
}

func checkPermits(n int64) {
	if n < 0 {
		panic("aqs: a negative number of permits")
	}
}

// Acquire waits until it can take all n permits at once.
func (s *Semaphore) Acquire(n int64) {
	checkPermits(n)
	acquired := s.policy().TryAcquireShared(n, false)
	if !acquired {
		r := s.request(n)
		s.sync.contend(&r, nil)
	}
}

func (s *Semaphore) request(n int64) request {
	return request{shared: s.policy(), n: n, barging: bargingOf(s.fair, spinFirst)}
}

// AcquireContext is Acquire, but gives up when ctx is done.
func (s *Semaphore) AcquireContext(ctx context.Context, n int64) error {
	checkPermits(n)
	return s.sync.acquireContext(ctx, s.request(n))
}

// TryAcquire takes n permits if they are there, ahead of the queue even when fair.
func (s *Semaphore) TryAcquire(n int64) bool {
	checkPermits(n)
	return s.policy().TryAcquireShared(n, true)
}

// Release adds n permits. It panics if their number would overflow.
func (s *Semaphore) Release(n int64) {
	checkPermits(n)
	s.policy().TryReleaseShared(n)
	if s.sync.HasWaiters() {
		s.sync.wakeFirst()
	}
}

// Available returns the number of permits, which can be negative.
func (s *Semaphore) Available() int64 { return s.sync.State() }

// QueueLength returns the number of goroutines that wait for permits.
func (s *Semaphore) QueueLength() int { return s.sync.QueueLength() }

// semaphorePolicy keeps the hooks out of Semaphore's method set.
type semaphorePolicy Semaphore

func (s *Semaphore) policy() *semaphorePolicy { return (*semaphorePolicy)(s) }

func (s *semaphorePolicy) TryAcquireShared(n int64, first bool) bool {
	for {
		permits := s.sync.State()
		if permits < n || !first && s.sync.newcomersMustQueue(&s.fair) && (n > 0 || s.fair) {
			return false
		}
		acquired := s.sync.CompareAndSwapState(permits, permits-n)
		if acquired {
			return true
		}
	}
}

func (s *semaphorePolicy) TryReleaseShared(n int64) bool {
	for {
		permits := s.sync.State()
		if permits > math.MaxInt64-n {
			panic("aqs: Release overflows a Semaphore's permits")
		}
		released := s.sync.CompareAndSwapState(permits, permits+n)
		if released {
			return true
		}
	}
}
