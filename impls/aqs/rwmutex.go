package aqs

import (
	"context"

	"github.com/lockbench/lockbench/impls/aqs/internal/step"
	"github.com/lockbench/lockbench/internal/system/goroutine"
)

// An RWMutex is a reentrant read-write lock. Read holds belong to goroutines,
// so a reader can re-enter past a queued writer, where a sync.RWMutex would
// deadlock. A writer may take the read lock and then release the write lock
// (a downgrade). An upgrade never succeeds.
//
// The zero value is unlocked and nonfair: a new writer may go ahead of the
// queue, and a new reader yields only to a writer that is first in it. Once
// the first waiter has been losing for about a millisecond, it is served next.
type RWMutex struct {
	// The state counts write holds in its high half and read holds in its low.
	// RLock counts itself in before it looks, and backs out if it may not stay,
	// so the low half can be briefly too high, even beside a writer.
	sync   Synchronizer
	writer step.Int64 // the writing goroutine, or 0
	fair   bool
}

const (
	writeShift = 32
	readMask   = 1<<writeShift - 1
)

// NewFairRWMutex returns an RWMutex on which newcomers queue behind any waiter.
func NewFairRWMutex() *RWMutex { return &RWMutex{fair: true} }

// Lock waits for the write lock. It panics if the caller holds only the read
// lock, because it would wait for itself forever.
func (rw *RWMutex) Lock() {
	acquired := rw.policy().TryAcquire(1, false)
	if acquired {
		return
	}
	if rw.callerOnlyReads() {
		panic(noUpgrade)
	}
	if !rw.fair {
		r := rw.writeRequest()
		rw.sync.contend(&r, nil)
		return
	}
	q := &rw.sync.queue
	n := q.listen()
	for {
		acquired = q.isFirst(n) && rw.policy().TryAcquire(1, true)
		if acquired {
			break
		}
		step.Receive(n.permit)
	}
	q.promote(n)
}

// LockContext is Lock, but gives up when ctx is done. A caller that holds only the
// read lock waits for that outside the queue, and so holds nobody back. If ctx can
// never be done, such a call panics as Lock does.
func (rw *RWMutex) LockContext(ctx context.Context) error {
	if !rw.callerOnlyReads() || ctx.Err() != nil {
		return rw.sync.acquireContext(ctx, rw.writeRequest())
	}
	if ctx.Done() == nil {
		panic(noUpgrade)
	}
	step.Take(nil, ctx.Done())
	return ctx.Err()
}

const noUpgrade = "aqs: Lock of an RWMutex by one of its readers: a read lock cannot be upgraded"

func (rw *RWMutex) callerOnlyReads() bool {
	return rw.sync.State()&readMask != 0 && rw.ReadHoldCount() > 0 && rw.HoldCount() == 0
}

func (rw *RWMutex) writeRequest() request {
	return request{exclusive: rw.policy(), n: 1, relay: amongShared, barging: bargingOf(rw.fair, mayBarge)}
}

func (rw *RWMutex) readRequest() request {
	return request{shared: rw.policy(), n: 1, relay: amongShared, barging: bargingOf(rw.fair, mayBarge)}
}

// TryLock takes the write lock if that needs no waiting, ahead of the queue even when fair.
func (rw *RWMutex) TryLock() bool { return rw.policy().TryAcquire(1, true) }

// Unlock gives up one write hold. It panics if the caller has none.
func (rw *RWMutex) Unlock() {
	free := rw.policy().TryRelease(1)
	if free {
		rw.sync.wakeFirst()
	}
}

// RLock waits for a read hold.
func (rw *RWMutex) RLock() {
	// One add fetches the cache line once; a load and a CAS would do so twice.
	if state := rw.sync.state.Add(1); state <= maxHolds && !rw.readerMustQueue() {
		addReadHold(rw)
		return
	}
	if rw.sync.state.Add(-1) == 0 {
		rw.sync.wakeFirst()
	}
	_ = rw.RLockContext(context.Background()) // that context never ends
}

// RLockContext is RLock, but gives up when ctx is done.
func (rw *RWMutex) RLockContext(ctx context.Context) error {
	return rw.sync.acquireContext(ctx, rw.readRequest())
}

// TryRLock takes a read hold unless another goroutine writes, ahead of the queue even when fair.
func (rw *RWMutex) TryRLock() bool { return rw.policy().TryAcquireShared(1, true) }

// RUnlock gives up one read hold. It panics if the caller has none.
func (rw *RWMutex) RUnlock() {
	free := rw.policy().TryReleaseShared(1)
	if free {
		rw.sync.wakeFirst()
	}
}

// HoldCount returns the caller's write holds.
func (rw *RWMutex) HoldCount() int { return int(rw.policy().HeldExclusively()) }

// ReadHoldCount returns the caller's read holds.
func (rw *RWMutex) ReadHoldCount() int { return readHolds(rw) }

// Readers estimates the read holds of all goroutines, for monitoring.
func (rw *RWMutex) Readers() int { return int(rw.sync.State() & readMask) }

// IsLocked reports whether any goroutine holds the write lock.
func (rw *RWMutex) IsLocked() bool { return rw.sync.State()>>writeShift != 0 }

// QueueLength returns the number of goroutines that wait to read or write.
func (rw *RWMutex) QueueLength() int { return rw.sync.QueueLength() }

func (rw *RWMutex) readerMustQueue() bool {
	return rw.sync.HasWaiters() && (rw.fair || rw.sync.FirstWaiterIsExclusive())
}

// rwPolicy keeps the hooks out of RWMutex's method set.
type rwPolicy RWMutex

func (rw *RWMutex) policy() *rwPolicy { return (*rwPolicy)(rw) }

func (rw *rwPolicy) TryAcquire(holds int64, first bool) bool {
	if rw.sync.State() != 0 {
		held := rw.HeldExclusively()
		if held == 0 {
			return false
		}
		if held+holds > maxHolds {
			panic("aqs: too many nested write holds of an RWMutex")
		}
		rw.sync.state.Add(holds << writeShift)
		return true
	}
	acquired := (first || !rw.sync.newcomersMustQueue(&rw.fair)) && rw.sync.CompareAndSwapState(0, holds<<writeShift)
	if acquired {
		rw.writer.Store(goroutine.ID())
	}
	return acquired
}

func (rw *rwPolicy) TryRelease(holds int64) bool {
	held := rw.HeldExclusively()
	if held == 0 {
		panic("aqs: Unlock of an RWMutex that this goroutine does not hold for writing")
	}
	if held == holds {
		rw.writer.Store(0)
	}
	rw.sync.state.Add(-holds << writeShift)
	return held == holds
}

func (rw *rwPolicy) HeldExclusively() int64 {
	if rw.writer.Load() != goroutine.ID() {
		return 0
	}
	return rw.sync.State() >> writeShift
}

func (rw *rwPolicy) TryAcquireShared(_ int64, first bool) bool {
	lock := (*RWMutex)(rw)
	for {
		state := rw.sync.State()
		switch {
		case state>>writeShift != 0:
			if rw.writer.Load() != goroutine.ID() {
				return false
			}
		case !first && lock.readerMustQueue() && readHolds(lock) == 0:
			return false
		}
		if state&readMask >= maxHolds {
			panic("aqs: too many read holds of an RWMutex")
		}
		acquired := rw.sync.CompareAndSwapState(state, state+1)
		if acquired {
			addReadHold(lock)
			return true
		}
	}
}

func (rw *rwPolicy) TryReleaseShared(int64) bool {
	dropReadHold((*RWMutex)(rw))
	return rw.sync.state.Add(-1) == 0
}
