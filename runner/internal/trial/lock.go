package trial

import (
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/internal/cpu"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/workloads"
)

// A lockSubject is a table of records and whatever guards it.
type lockSubject struct {
	impls.Instance
	spec  workloads.Spec
	table table

	mu      sync.Mutex
	workers []*lockWorker
}

func newLockSubject(instance impls.Instance, spec workloads.Spec) *lockSubject {
	s := &lockSubject{Instance: instance, spec: spec}
	switch {
	case s.Handles != nil:
		s.table = newTable(spec.Keys, spec.Lines)
	case s.Optimistic != nil:
		s.countWrites() // takes the page faults
	}
	return s
}

// A lockWorker does one worker's operations on a lockSubject.
type lockWorker struct {
	_ cpu.Pad
	*worker
	handles    []impls.Handle // nil for an optimistic table and for the control
	control    impls.Handle
	optimistic impls.Optimistic
	table      table // private and of one record unless a lock guards it
	writes     uint32

	// What a plain workload needs, in the form that is cheapest to use.
	plain plainWork

	attempt  attempt
	section  func(impls.Record) // runAttempt, bound once
	holds    []time.Duration    // of the current batch
	deadline deadline
	_        cpu.Pad
}

// An attempt is what an optimistic section is to do, and what it last found.
type attempt struct {
	write, intact bool
	asked         int64
	started       int64
	runs          uint64
}

func (s *lockSubject) prepare(w *worker) func() {
	g := w.group
	l := &lockWorker{worker: w, control: impls.Handle{Exclusive: s.Control}, optimistic: s.Optimistic, table: s.table}
	l.section = l.runAttempt
	if s.Handles != nil {
		l.handles = s.Handles()
	} else {
		l.table = newTable(1, s.spec.Lines)
		l.table.stride = 0
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.workers = append(s.workers, l)
	plain := g.ReadHold == g.WriteHold && g.HoldDist.IsFixed() && g.ThinkDist.IsFixed() && g.KeyDist.IsUniform() &&
		!g.HoldSleeps && g.Batch == 1 && g.Depth == 1 && g.Timeout == 0 && s.spec.Lines == 1
	if plain {
		l.preparePlain(s.spec.Keys)
		return func() { w.run(plainLockOperation{l}) }
	}
	l.holds = make([]time.Duration, g.Batch, g.Batch+cpu.PadSize/8)
	return func() { w.run(shapedLockOperation{l}) }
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

func (l *lockWorker) handle(key int) *impls.Handle {
	switch len(l.handles) {
	case 0:
		return &l.control
	case 1:
		return &l.handles[0]
	}
	return &l.handles[uint32(key)%uint32(len(l.handles))]
}

// optimistically runs one operation on the optimistic table and returns when
// the attempt that succeeded began.
func (l *lockWorker) optimistically(key int, write bool, asked int64) (started int64) {
	l.attempt = attempt{write: write, asked: asked}
	if write {
		l.optimistic.Write(key, l.table.record(0), l.section)
	} else {
		l.optimistic.Read(key, l.table.record(0), l.section)
	}
	if l.attempt.runs == 0 {
		l.violate("the implementation returned without running the section")
		return asked
	}
	if !l.attempt.intact {
		l.violate(describeOverlap(key, write))
	}
	l.retries += l.attempt.runs - 1
	return l.attempt.started
}

func (l *lockWorker) runAttempt(r impls.Record) {
	a := &l.attempt
	a.runs++
	a.started = nowIf(a.asked)
	count := enter(r, a.write)
	if a.intact = true; l.holds == nil {
		l.work(l.plain.holdSteps)
	} else {
		a.intact = touchLines(r, a.write, count)
		l.hold(l.holds[0])
	}
	a.intact = leave(r, a.write, count) && a.intact
}
