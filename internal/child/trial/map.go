package trial

import (
	"fmt"
	"sync/atomic"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/internal/child/clock"
	"github.com/lockbench/lockbench/internal/system/cpu"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/workloads"
)

// A mapSubject stores values whose high half is their key.
type mapSubject struct {
	impls.Map
	keys int
	size atomic.Int64 // what it should be, once the workers have stopped
}

// newMapSubject fills the map to the level at which puts and deletes balance.
func newMapSubject(m impls.Map, spec workloads.Spec, groups []*group) *mapSubject {
	s, g := &mapSubject{Map: m, keys: spec.Keys}, groups[0]
	filler := newDice(g.arrivalSeed, 0)
	for key := range uint64(spec.Keys) {
		present := chanceOf(g.DeleteRatio).hits(uint32(filler.roll()))
		if !present {
			m.Put(key, key<<32)
			s.size.Add(1)
		}
	}
	return s
}

type mapOperation struct {
	_ cpu.Pad
	*worker
	entries impls.Map
	deletes chance
	growth  int64
	_       cpu.Pad
}

func (s *mapSubject) prepare(w *worker) func() {
	op := &mapOperation{worker: w, entries: s.Map, deletes: chanceOf(w.group.DeleteRatio)}
	return func() {
		w.run(op)
		s.size.Add(op.growth)
	}
}

func (m *mapOperation) once(asked int64) {
	g := m.group
	key := uint64(g.keys.Key(m.choices.roll()))
	random := m.choices.roll()
	write := !g.reads.hits(uint32(random))
	deletes := write && m.deletes.hits(uint32(random>>32))
	started := nowIf(asked)
	switch {
	case deletes:
		deleted := m.entries.Delete(key)
		if deleted {
			m.growth--
		}
	case write:
		added := m.entries.Put(key, key<<32|m.ops&(1<<32-1))
		if added {
			m.growth++
		}
	default:
		if value, found := m.entries.Get(key); found && value>>32 != key {
			m.violate(fmt.Sprintf("a get of key %d returned a value of key %d", key, value>>32))
		}
	}
	if asked != untimed {
		if g.Rate == 0 { // nothing waits before the call; the draws are not the map's doing
			asked = started - g.clockCost
		}
		m.record(write, timing{asked, started, clock.Now()})
	}
	m.follow()
	m.ops++
	m.rest()
}

func (s *mapSubject) check(*results.Trial) string {
	found := 0
	for key := range uint64(s.keys) {
		if value, ok := s.Get(key); ok && value>>32 != key {
			return fmt.Sprintf("key %d ends with a value of key %d", key, value>>32)
		} else if ok {
			found++
		}
	}
	if want := int(s.size.Load()); found != want || s.Len() != want {
		return fmt.Sprintf("puts and deletes leave %d keys, but Get finds %d and Len says %d", want, found, s.Len())
	}
	return ""
}
