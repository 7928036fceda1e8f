package aqs

import (
	"context"
	"math"

	"github.com/lockbench/lockbench/impls/aqs/internal/step"
	"github.com/lockbench/lockbench/internal/system/goroutine"
)

// maxHolds bounds the holds of one kind on one lock.
const maxHolds = math.MaxInt32

// A Mutex is a reentrant lock: its owner may lock it again, and only the last
// Unlock releases it. The zero value is an unlocked, nonfair lock, which a
// newcomer may take ahead of the queue. That is much faster than a fair lock
// under contention. Once the first waiter has been losing for about a
// millisecond, it is served next.
type Mutex struct {
	// The state is 0, or the owner's token with nestedBit set while it has more
	// than one hold. Keeping the owner there saves a fence on each operation.
	sync   Synchronizer
	nested int32 // holds beyond the first; only the owner touches it
	fair   bool
}

const nestedBit = 1

func ownerToken() int64 { return goroutine.ID() << 1 }

// NewFairMutex returns a Mutex that waiters acquire in the order of their arrival.
func NewFairMutex() *Mutex { return &Mutex{fair: true} }

// Lock waits for the lock. It panics past 2³¹-1 nested holds.
func (m *Mutex) Lock() {
	me := ownerToken()
	acquired := !m.sync.newcomersMustQueue(&m.fair) && m.sync.state.CompareAndSwap(0, me)
	if !acquired {
		m.lockSlow(me)
	}
}

func (m *Mutex) lockSlow(me int64) {
	switch q := &m.sync.queue; {
	case m.sync.State()&^nestedBit == me:
		(*mutexPolicy)(m).TryAcquire(1, false)
	case m.fair:
		n := q.listen()
		for {
			acquired := q.isFirst(n) && m.sync.CompareAndSwapState(0, me)
			if acquired {
				break
			}
			step.Receive(n.permit)
		}
		q.promote(n)
	default:
		r := m.request()
		m.sync.contend(&r, nil)
	}
}

func (m *Mutex) request() request {
	return request{exclusive: (*mutexPolicy)(m), n: 1, barging: bargingOf(m.fair, spinFirst)}
}

// LockContext is Lock, but gives up when ctx is done.
func (m *Mutex) LockContext(ctx context.Context) error {
	return m.sync.acquireContext(ctx, m.request())
}

// TryLock takes the lock if that needs no waiting, ahead of the queue even when fair.
func (m *Mutex) TryLock() bool { return (*mutexPolicy)(m).TryAcquire(1, true) }

// Unlock gives up one hold. It panics if the caller is not the owner.
func (m *Mutex) Unlock() {
	released := m.sync.state.CompareAndSwap(ownerToken(), 0)
	if !released {
		m.sync.Release((*mutexPolicy)(m), 1)
	} else if m.sync.HasWaiters() {
		m.sync.queue.head.Load().next.Load().wake()
	}
}

// HoldCount returns the caller's holds: 0 unless it is the owner.
func (m *Mutex) HoldCount() int { return int((*mutexPolicy)(m).HeldExclusively()) }

// IsLocked reports whether any goroutine holds the lock.
func (m *Mutex) IsLocked() bool { return m.sync.State() != 0 }

// QueueLength returns the number of goroutines that wait for the lock.
func (m *Mutex) QueueLength() int { return m.sync.QueueLength() }

// mutexPolicy keeps the hooks out of Mutex's method set.
type mutexPolicy Mutex

func (m *mutexPolicy) TryAcquire(holds int64, first bool) bool {
	me, state := ownerToken(), m.sync.State()
	switch {
	case state&^nestedBit == me:
		if int64(m.nested)+holds >= maxHolds {
			panic("aqs: too many nested holds of a Mutex")
		}
	case state != 0, !first && m.sync.newcomersMustQueue(&m.fair):
		return false
	default:
		acquired := m.sync.CompareAndSwapState(0, me)
		if !acquired {
			return false
		}
		holds--
	}
	if holds > 0 {
		m.nested += int32(holds)
		if state&nestedBit == 0 {
			m.sync.SetState(me | nestedBit)
		}
	}
	return true
}

func (m *mutexPolicy) TryRelease(holds int64) bool {
	held := m.HeldExclusively()
	if held == 0 {
		panic("aqs: Unlock of a Mutex that this goroutine does not hold")
	}
	left := held - holds
	m.nested = int32(max(left-1, 0))
	if left <= 1 {
		m.sync.SetState(left * ownerToken())
	}
	return left == 0
}

func (m *mutexPolicy) HeldExclusively() int64 {
	if m.sync.State()&^nestedBit != ownerToken() {
		return 0
	}
	return int64(m.nested) + 1
}
