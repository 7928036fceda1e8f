package trial

import (
	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/internal/child/clock"
)

// A plainLoop repeats operations of fixed times on uniform keys, for which one draw is enough.
type plainLoop struct {
	*lockWorker
	keys        uint64
	hold, think int64
	attempts    func(impls.Record)
}

func newPlainLoop(l *lockWorker, keys int) *plainLoop {
	g := l.group
	p := &plainLoop{lockWorker: l, keys: uint64(keys), hold: g.steps(g.WriteHold), think: g.steps(g.Think)}
	p.attempts = func(r impls.Record) {
		l.attempt.runs++
		l.attempt.intact = p.section((*[2]uint32)(r), l.attempt.write)
	}
	return p
}

func (p *plainLoop) repeat(n int) {
	for l := p.lockWorker; n > 0 && l.phase != closed; n-- {
		random := l.choices.roll()
		key, write := int(random>>32*p.keys>>32), !l.group.reads.hits(uint32(random))
		var intact bool
		if l.optimistic != nil {
			l.attempt.write = write
			intact = l.runOptimistic(key, write, p.attempts)
		} else {
			intact = p.locked(key, write)
		}
		if !intact {
			l.violate(describeOverlap(key, write))
		}
		if write {
			l.writes++
		}
		l.follow()
		l.ops++
		l.work(p.think)
	}
}

func (p *plainLoop) locked(key int, write bool) (intact bool) {
	l := p.lockWorker
	handle, record := &l.handles[0], (*[2]uint32)(l.table.words[key*l.table.stride:])
	if len(l.handles) > 1 {
		handle = &l.handles[uint32(key)%uint32(len(l.handles))]
	}
	if write || handle.Shared == nil {
		handle.Exclusive.Lock()
		intact = p.section(record, write)
		handle.Exclusive.Unlock()
		return intact
	}
	handle.Shared.RLock()
	intact = p.section(record, write)
	handle.Shared.RUnlock()
	return intact
}

func (p *plainLoop) section(r *[2]uint32, write bool) (intact bool) {
	count := enter(r[:], write)
	if p.hold > 0 {
		p.chain = clock.Work(p.chain, p.hold)
	}
	return leave(r[:], write, count)
}
