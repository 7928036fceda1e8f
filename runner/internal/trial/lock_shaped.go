package trial

import (
	"context"
	"time"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/runner/internal/clock"
)

// shapedLockOperation serves lock workloads with any parameters.
type shapedLockOperation struct{ *lockWorker }

func (l shapedLockOperation) once(asked int64) {
	g := l.group
	key, write := g.keys.Pick(&l.choices.Rand), g.drawWrite(&l.choices)
	for i := range l.holds {
		l.holds[i] = l.drawHold(write)
	}
	if g.Rate == 0 {
		asked = nowIf(asked) // the draws are not the lock's doing
	}
	started, acquired := int64(0), true
	if l.optimistic != nil {
		started = l.optimistically(key, write, asked)
	} else {
		started, acquired = l.underLock(key, write, asked)
	}
	if asked != untimed {
		l.record(write, timing{asked, started, clock.Now()})
	}
	if l.follow(); acquired {
		l.ops += uint64(g.Batch)
	} else {
		l.timeouts += uint64(g.Batch)
	}
	if write && acquired {
		l.writes += uint32(g.Batch)
	}
	for i := 0; i < g.Batch && l.phase != closed; i++ {
		l.think()
	}
}

// underLock runs a batch of sections. If the acquisition times out, it returns
// when that happened instead of when the sections began.
func (l *lockWorker) underLock(key int, write bool, asked int64) (started int64, acquired bool) {
	handle := l.handle(key)
	lock, unlock := handle.Exclusive.Lock, handle.Exclusive.Unlock
	shared := !write && handle.Shared != nil
	if shared {
		lock, unlock = handle.Shared.RLock, handle.Shared.RUnlock
	}
	if l.group.Timeout == 0 || l.handles == nil {
		lock()
	} else if !l.lockInTime(handle, shared) {
		return nowIf(asked), false
	}
	for range l.group.Depth - 1 {
		lock()
	}
	started = nowIf(asked)
	record, intact := l.table.record(key), true
	for _, hold := range l.holds {
		count := enter(record, write)
		intact = touchLines(record, write, count) && intact
		l.hold(hold)
		intact = leave(record, write, count) && intact
	}
	for range l.group.Depth {
		unlock()
	}
	if !intact {
		l.violate(describeOverlap(key, write))
	}
	return started, true
}

func (l *lockWorker) lockInTime(handle *impls.Handle, shared bool) bool {
	l.deadline.timeout = l.group.Timeout
	defer l.deadline.disarm()
	if shared {
		return handle.Shared.(interface{ RLockContext(context.Context) error }).RLockContext(&l.deadline) == nil
	}
	return handle.Exclusive.(interface{ LockContext(context.Context) error }).LockContext(&l.deadline) == nil
}

// A deadline is a context that one worker uses again and again. It starts its
// timer only when a lock asks for it, and allocates only after it has expired;
// context.WithTimeout would cost more than most locks.
type deadline struct {
	timeout time.Duration
	at      time.Time // zero until armed
	timer   *time.Timer
	done    chan struct{}
}

func (d *deadline) Deadline() (time.Time, bool) {
	d.Done()
	return d.at, true
}

func (d *deadline) Done() <-chan struct{} {
	if !d.at.IsZero() {
		return d.done
	}
	d.at = time.Now().Add(d.timeout)
	if d.timer != nil {
		d.timer.Reset(d.timeout)
		return d.done
	}
	done := make(chan struct{})
	d.done, d.timer = done, time.AfterFunc(d.timeout, func() { close(done) })
	return done
}

func (d *deadline) Err() error {
	select {
	case <-d.done:
		return context.DeadlineExceeded
	default:
		return nil
	}
}

func (d *deadline) Value(any) any { return nil }

func (d *deadline) disarm() {
	if !d.at.IsZero() && !d.timer.Stop() {
		d.timer, d.done = nil, nil
	}
	d.at = time.Time{}
}
