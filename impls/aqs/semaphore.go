package aqs

import (
	"context"
	"math"
)

// A Semaphore counts permits. It has no owner: any goroutine may release. The
// zero value is nonfair and has no permits. Methods panic on a negative n.
type Semaphore struct {
	sync  Synchronizer // the state is the number of permits
	fair  bool
	aside aside
}

// NewSemaphore returns a semaphore on which newcomers may take permits ahead of
// the queue, until its first waiter has been losing for about a millisecond.
// They then queue behind that one, unless they ask for no permits.
//
// A large request holds back smaller ones only for a while: for 20 ms, and then,
// after ever longer breaks, for twice as long each time. So it is served however
// long the others hold their permits, and if it cannot be served they still go on.
// If it can be served, that takes some ten times the longest hold. A holder may
// safely wait for one more permit while another goroutine waits for all of them.
// A small request with a short deadline can fail while permits are free.
//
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
		s.contend(n, nil)
	}
}

// contend waits in the queue and, if that holds others back for too long, aside.
func (s *Semaphore) contend(n int64, done <-chan struct{}) (acquired bool) {
	r := request{shared: s.policy(), n: n, barging: bargingOf(s.fair, spinFirst)}
	if s.fair {
		return s.sync.contend(&r, done)
	}
	for times := 0; ; times++ {
		allowance, rest := turn(times)
		r.allowance = allowance
		acquired = s.sync.contend(&r, done)
		if acquired || isClosed(done) {
			return acquired
		}
		acquired = s.aside.wait(&r, rest, done)
		if acquired || isClosed(done) {
			return acquired
		}
	}
}

// AcquireContext is Acquire, but gives up when ctx is done.
func (s *Semaphore) AcquireContext(ctx context.Context, n int64) error {
	checkPermits(n)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	acquired := s.policy().TryAcquireShared(n, false) || s.contend(n, ctx.Done())
	if acquired {
		return nil
	}
	return ctx.Err()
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
	if !s.aside.isEmpty() {
		s.aside.wake(s.sync.State())
	}
}

// Available returns the number of permits, which can be negative.
func (s *Semaphore) Available() int64 { return s.sync.State() }

// QueueLength returns the number of goroutines that wait for permits.
func (s *Semaphore) QueueLength() int { return s.sync.QueueLength() + s.aside.len() }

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
