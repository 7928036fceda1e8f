package aqs

import "context"

// A Latch opens, once and for all, when it has been counted down to zero. The
// zero value is open.
type Latch struct {
	sync Synchronizer // the state is the count
}

// NewLatch returns a latch that opens after count calls of CountDown. It panics if count is negative.
func NewLatch(count int) *Latch {
	if count < 0 {
		panic("aqs: a Latch with a negative count")
	}
	l := &Latch{}
	l.sync.SetState(int64(count))
	return l
}

// CountDown lowers the count. At zero it does nothing.
func (l *Latch) CountDown() { l.sync.ReleaseShared((*latchPolicy)(l), 1) }

// Wait waits until the latch is open.
func (l *Latch) Wait() { l.sync.AcquireShared((*latchPolicy)(l), 1) }

// WaitContext is Wait, but gives up when ctx is done.
func (l *Latch) WaitContext(ctx context.Context) error {
	return l.sync.AcquireSharedContext(ctx, (*latchPolicy)(l), 1)
}

// Count returns how many calls of CountDown are still needed.
func (l *Latch) Count() int { return int(l.sync.State()) }

// QueueLength returns the number of goroutines that wait for the latch.
func (l *Latch) QueueLength() int { return l.sync.QueueLength() }

// latchPolicy keeps the hooks out of Latch's method set.
type latchPolicy Latch

func (l *latchPolicy) TryAcquireShared(int64, bool) bool { return l.sync.State() == 0 }

func (l *latchPolicy) TryReleaseShared(int64) bool {
	for {
		count := l.sync.State()
		settled := count == 0 || l.sync.CompareAndSwapState(count, count-1)
		if settled {
			return count == 1
		}
	}
}
