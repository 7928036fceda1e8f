package aqs

import (
	"context"
	"sync"

	"github.com/lockbench/lockbench/impls/aqs/internal/step"
)

// An Owned policy is an exclusive one that knows its holder, so it can have conditions.
type Owned interface {
	Exclusive
	// HeldExclusively returns the n that releases all of the calling goroutine's
	// holds and later restores them, or 0 if it has none.
	HeldExclusively() int64
}

// A Cond is a condition that goroutines wait for while they hold a lock. Unlike
// with a sync.Cond, a wait can be cancelled, and the lock must be held to signal.
// Every method panics if the caller does not hold the lock.
type Cond struct {
	_      [0]sync.Mutex // for go vet to report a copy
	sync   *Synchronizer
	policy Owned
	// The waiters, guarded by the lock. One that was cancelled stays listed until
	// it has the lock back, or until a signal passes over it.
	oldest, newest *node
}

// NewCond returns a condition on the lock that s and policy form.
func (s *Synchronizer) NewCond(policy Owned) *Cond { return &Cond{sync: s, policy: policy} }

// NewCond returns a new condition on m. A lock can have any number.
func (m *Mutex) NewCond() *Cond { return m.sync.NewCond((*mutexPolicy)(m)) }

// NewCond returns a new condition on the write lock. A writer that also holds
// the read lock cannot wait on it, since nobody could then signal.
func (rw *RWMutex) NewCond() *Cond { return rw.sync.NewCond(rw.policy()) }

func (c *Cond) holds(operation string) int64 {
	holds := c.policy.HeldExclusively()
	if holds == 0 {
		panic("aqs: " + operation + " on a Cond by a goroutine that does not hold its lock")
	}
	return holds
}

// Wait releases every hold, waits for a signal, and restores the holds. It
// never returns without a signal. The condition can change again before the
// lock is back, so check it in a loop.
func (c *Cond) Wait() { c.wait(nil) }

// WaitContext is Wait, but gives up when ctx is done. It returns with the lock
// held either way. If a signal races with ctx, either the wait succeeds or the
// signal goes to the next waiter.
func (c *Cond) WaitContext(ctx context.Context) error {
	c.holds("Wait")
	woken := ctx.Err() == nil && c.wait(ctx.Done())
	if woken {
		return nil
	}
	return ctx.Err()
}

func (c *Cond) wait(done <-chan struct{}) (gotSignal bool) {
	holds := c.holds("Wait")
	if rw, ok := c.policy.(*rwPolicy); ok && readHolds((*RWMutex)(rw)) > 0 {
		panic("aqs: Wait on a Cond by a writer that also holds the read lock")
	}
	n := newNode(false, onCondition)
	c.add(n)
	c.sync.Release(c.policy, holds)

	// Whoever moves the status on from onCondition puts n in the lock's queue.
	for gotSignal = true; n.status.Load() != awake; {
		woken := step.Take(n.permit, done)
		if woken {
			continue
		}
		done = nil
		withdrawn := n.status.CompareAndSwap(onCondition, awake)
		if withdrawn {
			gotSignal = false
			c.sync.queue.join(n)
		}
	}
	c.sync.await(n, &request{exclusive: c.policy, n: holds}, nil)
	if n.older != nil || c.oldest == n {
		c.remove(n)
	}
	return gotSignal
}

// Signal moves the oldest waiter, if any, to the lock's queue.
func (c *Cond) Signal() {
	for c.holds("Signal"); c.oldest != nil; {
		transferred := c.transferOldest()
		if transferred {
			return
		}
	}
}

// Broadcast moves all waiters to the lock's queue, in order.
func (c *Cond) Broadcast() {
	for c.holds("Broadcast"); c.oldest != nil; {
		c.transferOldest()
	}
}

// Waiters returns the number of goroutines that wait for a signal.
func (c *Cond) Waiters() (count int) {
	c.holds("Waiters")
	for n := c.oldest; n != nil; n = n.newer {
		if n.status.Load() == onCondition {
			count++
		}
	}
	return count
}

// transferOldest reports false if that waiter had already given up. Otherwise it
// stays asleep: a release wakes it when its turn comes.
func (c *Cond) transferOldest() bool {
	n := c.oldest
	c.remove(n)
	claimed := n.status.CompareAndSwap(onCondition, signalled)
	if !claimed {
		return false
	}
	before := c.sync.queue.join(n)
	n.status.Store(parked)
	// This is the last look that n would take itself. The state needs none, as
	// the caller holds it.
	if before.status.Load() == cancelled {
		n.wake()
	}
	return true
}

func (c *Cond) add(n *node) {
	n.older = c.newest
	if c.newest == nil {
		c.oldest = n
	} else {
		c.newest.newer = n
	}
	c.newest = n
}

func (c *Cond) remove(n *node) {
	if n.older == nil {
		c.oldest = n.newer
	} else {
		n.older.newer = n.newer
	}
	if n.newer == nil {
		c.newest = n.older
	} else {
		n.newer.older = n.older
	}
	n.older, n.newer = nil, nil
}
