package aqs

import (
	"context"

	"github.com/lockbench/lockbench/impls/aqs/internal/step"
)

// A Synchronizer is one atomic state word and a FIFO queue of waiters. A policy
// gives the word its meaning; the Synchronizer does all the queueing, parking,
// cancelling and waking. The zero value has state 0 and no waiters.
type Synchronizer struct {
	state step.Int64
	queue queue
	spin  spinner
}

// An Exclusive policy admits one holder at a time. Its methods must not block.
type Exclusive interface {
	// TryAcquire takes n of the state if it can. It is called for newcomers
	// and, with first set, for the waiter at the front of the queue. A fair
	// policy refuses a newcomer while the Synchronizer has waiters.
	TryAcquire(n int64, first bool) bool
	// TryRelease gives back n and reports whether a waiter might now succeed.
	// A hold may be released only after the call that acquired it has returned.
	TryRelease(n int64) bool
}

// A Shared policy can admit several holders. Its methods must not block.
type Shared interface {
	// TryAcquireShared is the shared form of [Exclusive.TryAcquire].
	TryAcquireShared(n int64, first bool) bool
	// TryReleaseShared gives back n and reports whether a waiter might now
	// succeed. Any goroutine may release at any time.
	TryReleaseShared(n int64) bool
}

// State returns the state word.
func (s *Synchronizer) State() int64 { return s.state.Load() }

// SetState overwrites the state word. It wakes nobody.
func (s *Synchronizer) SetState(state int64) { s.state.Store(state) }

// CompareAndSwapState changes the state word if it equals old. It wakes nobody.
func (s *Synchronizer) CompareAndSwapState(old, state int64) bool {
	return s.state.CompareAndSwap(old, state)
}

// QueueLength returns the number of goroutines that wait in the queue.
func (s *Synchronizer) QueueLength() int { return int(s.queue.length.Load() &^ starvingBit) }

// HasWaiters reports whether any goroutine waits in the queue.
func (s *Synchronizer) HasWaiters() bool { return s.queue.length.Load() != 0 }

// FirstWaiterIsStarving reports whether the waiter at the front of the queue has
// been losing for about a millisecond, or a thousand times. A nonfair policy bounds starvation by
// refusing newcomers meanwhile, except those that hold the state already.
func (s *Synchronizer) FirstWaiterIsStarving() bool { return s.queue.length.Load() >= starvingBit }

// newcomersMustQueue is HasWaiters if fair, and else FirstWaiterIsStarving.
func (s *Synchronizer) newcomersMustQueue(fair *bool) bool {
	length := s.queue.length.Load()
	return length != 0 && (*fair || length >= starvingBit)
}

// FirstWaiterIsExclusive reports whether an exclusive request is at the front
// of the queue. A shared policy can yield to it so as not to starve it.
func (s *Synchronizer) FirstWaiterIsExclusive() bool {
	first := s.queue.first()
	return first != nil && !first.shared.Load() && first.status.Load() != cancelled
}

// Acquire waits until the policy grants n.
func (s *Synchronizer) Acquire(policy Exclusive, n int64) {
	acquired := policy.TryAcquire(n, false)
	if !acquired {
		s.contend(&request{exclusive: policy, n: n}, nil)
	}
}

// AcquireContext is Acquire, but gives up when ctx is done.
func (s *Synchronizer) AcquireContext(ctx context.Context, policy Exclusive, n int64) error {
	return s.acquireContext(ctx, request{exclusive: policy, n: n})
}

// Release gives back n and, if the policy says so, wakes the first waiter.
func (s *Synchronizer) Release(policy Exclusive, n int64) {
	free := policy.TryRelease(n)
	if free {
		s.wakeFirst()
	}
}

// AcquireShared waits until the policy grants n in shared mode.
func (s *Synchronizer) AcquireShared(policy Shared, n int64) {
	acquired := policy.TryAcquireShared(n, false)
	if !acquired {
		s.contend(&request{shared: policy, n: n}, nil)
	}
}

// AcquireSharedContext is AcquireShared, but gives up when ctx is done.
func (s *Synchronizer) AcquireSharedContext(ctx context.Context, policy Shared, n int64) error {
	return s.acquireContext(ctx, request{shared: policy, n: n})
}

// ReleaseShared gives back n and, if the policy says so, wakes the first
// waiter, which passes the wake-up on to the waiter behind it.
func (s *Synchronizer) ReleaseShared(policy Shared, n int64) {
	free := policy.TryReleaseShared(n)
	if free {
		s.wakeFirst()
	}
}

func (s *Synchronizer) wakeFirst() { s.queue.first().wake() }
