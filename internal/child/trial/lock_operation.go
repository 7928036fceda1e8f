package trial

import (
	"context"
	"time"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/internal/child/clock"
	"github.com/lockbench/lockbench/internal/system/cpu"
)

// A lockWorker does one worker's operations on a lockSubject. It is the full loop, which
// makes the same draws whatever the parameters are, so that those do not change its
// own cost. The cheaper loops leave their timed operations to it.
type lockWorker struct {
	_ cpu.Pad
	*worker
	handles    []impls.Handle   // of the control, if that is the subject
	optimistic impls.Optimistic // nil for a lock
	table      table            // private and of one record unless a lock guards it
	scratch    impls.Record     // for an optimistic table
	timed      bool             // acquisitions can be given up
	writes     uint32

	next     step
	attempt  attempt
	section  func(impls.Record) // one attempt on an optimistic table
	deadline deadline
	_        cpu.Pad
}

// A step is an operation's choices. They are drawn ahead, outside the time that is measured.
type step struct {
	key    int
	write  bool
	hold   int64
	holds  *timeTable
	handle *impls.Handle
}

// An attempt is what an optimistic section last found.
type attempt struct {
	write, intact  bool
	asked, started int64
	runs           uint64
}

func (l *lockWorker) draw() {
	g, next := l.group, &l.next
	next.key = g.keys.Key(l.choices.roll())
	random := l.choices.roll()
	next.write, next.holds = !g.reads.hits(uint32(random)), &g.readHolds
	if next.write {
		next.holds = &g.writeHolds
	}
	next.hold = next.holds.draw(uint32(random >> 32))
	if len(l.handles) > 1 {
		next.handle = &l.handles[uint32(next.key)%uint32(len(l.handles))]
	}
}

func (l *lockWorker) once(asked int64) {
	batch, write := l.group.Batch, l.next.write
	started, acquired := int64(0), true
	if l.optimistic != nil {
		started = l.optimistically(asked)
	} else {
		started, acquired = l.underLock(asked)
	}
	if asked != untimed {
		l.record(write, timing{asked, started, clock.Now()})
	}
	l.follow()
	if acquired {
		l.ops += uint64(batch)
	} else {
		l.timeouts += uint64(batch)
	}
	if write && acquired {
		l.writes += uint32(batch)
	}
	l.draw()
	l.rest()
	for ; batch > 1 && l.phase != closed; batch-- {
		l.think(l.group.thinks.draw(uint32(l.choices.roll())))
	}
}

// underLock runs a batch of sections. If the acquisition times out, it returns
// when that happened instead of when the sections began.
func (l *lockWorker) underLock(asked int64) (started int64, acquired bool) {
	g, next := l.group, &l.next
	shared, depth := !next.write && next.handle.Shared != nil, g.Depth
	if l.timed {
		inTime := l.lockInTime(next.handle, shared)
		if !inTime {
			return nowIf(asked), false
		}
		depth--
	}
	for ; depth > 0; depth-- {
		if shared {
			next.handle.Shared.RLock()
		} else {
			next.handle.Exclusive.Lock()
		}
	}
	started = nowIf(asked)
	record := l.table.record(next.key)
	intact := l.runSection(record)
	for range g.Batch - 1 {
		next.hold = next.holds.draw(uint32(l.choices.roll()))
		intact = l.runSection(record) && intact
	}
	for range g.Depth {
		if shared {
			next.handle.Shared.RUnlock()
		} else {
			next.handle.Exclusive.Unlock()
		}
	}
	if !intact {
		l.violate(describeOverlap(next.key, next.write))
	}
	return started, true
}

// runSection reports whether it had the record as it should.
func (l *lockWorker) runSection(r impls.Record) bool {
	write := l.next.write
	count := enter(r, write)
	intact := touchLines(r, write, count)
	if l.next.hold > 0 {
		l.hold(l.next.hold)
	}
	return leave(r, write, count) && intact
}

func (l *lockWorker) lockInTime(handle *impls.Handle, shared bool) bool {
	l.deadline.timeout = l.group.Timeout
	defer l.deadline.disarm()
	var err error
	if shared {
		err = handle.Shared.(interface{ RLockContext(context.Context) error }).RLockContext(&l.deadline)
	} else {
		err = handle.Exclusive.(interface{ LockContext(context.Context) error }).LockContext(&l.deadline)
	}
	if err != nil && !l.deadline.at.IsZero() {
		l.giveUps.add(delays{1, l.group.Timeout, l.group.Timeout + time.Since(l.deadline.at)})
	}
	return err == nil
}

// optimistically runs one operation on the optimistic table and returns when
// the attempt that succeeded began.
func (l *lockWorker) optimistically(asked int64) (started int64) {
	l.attempt.asked, l.attempt.started = asked, asked
	intact := l.runOptimistic(l.next.key, l.next.write, l.section)
	if !intact {
		l.violate(describeOverlap(l.next.key, l.next.write))
	}
	return l.attempt.started
}

// runOptimistic reports whether the attempt that succeeded had its record as it should.
func (l *lockWorker) runOptimistic(key int, write bool, section func(impls.Record)) (intact bool) {
	l.attempt.runs = 0
	if write {
		l.optimistic.Write(key, l.scratch, section)
	} else {
		l.optimistic.Read(key, l.scratch, section)
	}
	if l.attempt.runs == 0 {
		l.violate(skippedSection)
		return true
	}
	l.retries += l.attempt.runs - 1
	return l.attempt.intact
}

const skippedSection = "the implementation returned without running the section"

func (l *lockWorker) runAttempt(r impls.Record) {
	l.attempt.runs++
	l.attempt.started = nowIf(l.attempt.asked)
	l.attempt.intact = l.runSection(r)
}
