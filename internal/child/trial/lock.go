package trial

import (
	"fmt"
	"slices"
	"sync"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/internal/system/cpu"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/workloads"
)

// A lockSubject is a table of records and whatever guards it.
type lockSubject struct {
	impls.Instance
	spec  workloads.Spec
	table table
	loop  results.Loop

	mu      sync.Mutex
	workers []*lockWorker
}

func newLockSubject(instance impls.Instance, spec workloads.Spec, loop results.Loop) *lockSubject {
	s := &lockSubject{Instance: instance, spec: spec, loop: loop}
	switch {
	case s.Handles != nil:
		s.table = newTable(spec.Keys, spec.Lines)
	case s.Optimistic != nil:
		s.countWrites() // takes the page faults
	}
	return s
}

func (s *lockSubject) prepare(w *worker) func() {
	l := &lockWorker{worker: w, optimistic: s.Optimistic, table: s.table, timed: w.group.Timeout > 0 && s.Handles != nil}
	l.section = l.runAttempt
	if s.Handles != nil {
		l.handles = s.Handles()
	} else {
		l.handles = append(make([]impls.Handle, 0, cpu.PadSize/8), impls.Handle{Exclusive: s.Control})
		if own, ok := s.Control.(impls.PerWorker); ok {
			l.handles[0].Exclusive = own.Locker()
		}
		l.table = newTable(1, s.spec.Lines)
		l.table.stride, l.scratch = 0, l.table.record(0)
	}
	l.next.handle = &l.handles[0]
	l.draw()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.workers = append(s.workers, l)
	var op operation = l
	switch g := w.group; {
	case s.loop == results.ShortLoop:
		op = newShortLoop(l)
	case s.loop == results.PlainLoop && !g.slow && g.Think <= thinkPiece:
		op = newPlainLoop(l, s.spec.Keys)
	}
	return func() { w.run(op) }
}

func (s *lockSubject) countWrites() (writes uint32) {
	scratch := make(impls.Record, recordWords(s.spec.Lines))
	var count uint32
	note := func(r impls.Record) { count = r[0] }
	for key := range s.spec.Keys {
		if s.Optimistic != nil {
			s.Optimistic.Read(key, scratch, note)
		} else {
			note(s.table.record(key))
		}
		writes += count
	}
	return writes
}

func (s *lockSubject) check(result *results.Trial) string {
	if s.Control != nil {
		return ""
	}
	for _, handle := range s.workers[0].handles {
		if lock, ok := handle.Exclusive.(impls.Stateful); ok {
			for _, state := range lock.States() {
				if !slices.Contains(result.States, state) {
					result.States = append(result.States, state)
				}
			}
		}
	}
	var made uint32
	for _, l := range s.workers {
		made += l.writes
	}
	if kept := s.countWrites(); kept != made {
		return fmt.Sprintf("the workers made %d writes, but the table holds %d", made, kept)
	}
	return ""
}

func fitOf(impl impls.Impl) results.Fit {
	switch {
	case impl.Kind() != impls.KindLock || (results.Cell{Impl: impl.Name}).IsControl():
		return ""
	case impl.Traits.Has(impls.SplitByKey):
		return results.SplitByKey
	case impl.Traits.Has(impls.Retries) || impl.Traits.Has(impls.PerGoroutine):
		return results.Adapted
	}
	return results.DropIn
}
