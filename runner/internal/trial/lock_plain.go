package trial

import (
	"sync"
	"sync/atomic"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/runner/internal/clock"
)

// plainLockOperation serves workloads of fixed times and uniform keys, where a
// few nanoseconds of the harness would show.
type plainLockOperation struct{ *lockWorker }

// plainWork is a plain workload in the form that is cheapest to use.
type plainWork struct {
	state                 uint64
	keys, readsBelow      uint64 // readsBelow is a chance out of 2³²
	holdSteps, thinkSteps int64
	// next is the coming operation. It is drawn anew only if varies is set.
	next   plainStep
	varies bool
}

type plainStep struct {
	key    int
	write  bool
	handle *impls.Handle
	record *[2]uint32
}

func (l *lockWorker) preparePlain(keys int) {
	g := l.group
	l.plain = plainWork{
		state: l.choices.Uint64(), keys: uint64(keys), readsBelow: uint64(g.ReadRatio * (1 << 32)),
		holdSteps: g.steps(g.WriteHold), thinkSteps: g.steps(g.Think), varies: keys > 1 || g.ReadRatio > 0 && g.ReadRatio < 1,
	}
	l.draw()
}

// draw takes a step of SplitMix64, shortened to one round of mixing.
func (l *lockWorker) draw() {
	p := &l.plain
	p.state += 0x9e3779b97f4a7c15
	bits := (p.state ^ p.state>>32) * 0xd6e8feb86659fd93
	key := int(bits >> 32 * p.keys >> 32)
	p.next = plainStep{key, uint64(uint32(bits^bits>>29)) >= p.readsBelow, l.handle(key), (*[2]uint32)(l.table.words[key*l.table.stride:])}
}

func (l plainLockOperation) once(asked int64) {
	step := &l.plain.next
	var started int64
	if l.optimistic != nil {
		started = l.optimistically(step.key, step.write, asked)
	} else {
		started = l.lockPlainly(step, asked)
	}
	if asked != untimed {
		l.record(step.write, timing{asked, started, clock.Now()})
	}
	if step.write {
		l.writes++
	}
	l.follow()
	l.ops++
	if l.plain.varies {
		l.draw()
	}
	if l.phase != closed {
		l.work(l.plain.thinkSteps)
	}
}

func (l *lockWorker) lockPlainly(step *plainStep, asked int64) (started int64) {
	shared := !step.write && step.handle.Shared != nil
	if shared {
		step.handle.Shared.RLock()
	} else {
		step.handle.Exclusive.Lock()
	}
	started = nowIf(asked)
	count := enter(step.record[:], step.write)
	l.work(l.plain.holdSteps)
	if !leave(step.record[:], step.write, count) {
		l.violate(describeOverlap(step.key, step.write))
	}
	if shared {
		step.handle.Shared.RUnlock()
	} else {
		step.handle.Exclusive.Unlock()
	}
	return started
}

func (l plainLockOperation) repeat(n int) {
	p := &l.plain
	if !p.varies && p.next.write && p.holdSteps == 0 && p.thinkSteps == 0 && l.optimistic == nil {
		done := n - writeEmptily(p.next.handle.Exclusive, p.next.record, &l.window.phase, l.phase, n)
		l.ops += uint64(done)
		l.writes += uint32(done)
		return
	}
	for ; n > 0 && l.phase != closed; n-- {
		l.once(untimed)
	}
}

// writeEmptily is the loop of a workload that has nothing to draw and no work
// to do, so that an operation costs little more than its lock. It stops when the
// phase changes, and returns how many of n are left. An overlap shows as a lost write.
//
//go:noinline
func writeEmptily(lock sync.Locker, record *[2]uint32, phase *atomic.Int32, seen int32, n int) int {
	for ; n > 0 && phase.Load() == seen; n-- {
		lock.Lock()
		record[0]++
		record[1]++
		lock.Unlock()
	}
	return n
}
