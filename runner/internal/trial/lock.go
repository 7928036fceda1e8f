package trial

import (
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/internal/cpu"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/runner/internal/clock"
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

func newLockSubject(impl impls.Impl, spec workloads.Spec) *lockSubject {
	s := &lockSubject{Instance: impl.Open(impls.Size{Keys: spec.Keys, Words: recordWords(spec.Lines)}), spec: spec}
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
	optimistic impls.Optimistic
	table      table // private and of one record unless a lock guards it
	writes     uint32

	// What a plain workload needs, in the form that is cheapest to use.
	state                 uint64
	keys, readsBelow      uint64 // readsBelow is a chance out of 2³²
	holdSteps, thinkSteps int64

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
	l := &lockWorker{
		worker: w, optimistic: s.Optimistic, table: s.table, state: w.choices.Uint64(),
		keys: uint64(s.spec.Keys), readsBelow: uint64(g.ReadRatio * (1 << 32)),
		holdSteps: g.steps(g.WriteHold), thinkSteps: g.steps(g.Think),
	}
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
	if s.Handles == nil && s.Optimistic == nil {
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
	if len(l.handles) == 1 {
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
		l.work(l.holdSteps)
	} else {
		a.intact = touchLines(r, a.write, count)
		l.hold(l.holds[0])
	}
	a.intact = leave(r, a.write, count) && a.intact
}

// plainLockOperation serves workloads of fixed times and uniform keys, where a
// few nanoseconds of the harness would show.
type plainLockOperation struct{ *lockWorker }

func (l plainLockOperation) once(asked int64) { l.loop(1, asked) }
func (l plainLockOperation) repeat(n int)     { l.loop(n, untimed) }

func (l *lockWorker) loop(n int, asked int64) {
	w := l.worker
	for ; n > 0; n-- {
		// One step of SplitMix64, shortened to a single mixing round.
		l.state += 0x9e3779b97f4a7c15
		bits := (l.state ^ l.state>>32) * 0xd6e8feb86659fd93
		key, write := int(bits>>32*l.keys>>32), uint64(uint32(bits^bits>>29)) >= l.readsBelow

		var started int64
		if l.optimistic != nil {
			started = l.optimistically(key, write, asked)
		} else {
			record, handle := l.table.record(key), &unguarded
			if l.handles != nil {
				handle = l.handle(key)
			}
			shared := !write && handle.Shared != nil
			if shared {
				handle.Shared.RLock()
			} else {
				handle.Exclusive.Lock()
			}
			if asked != untimed {
				started = clock.Now()
			}
			count := enter(record, write)
			w.work(l.holdSteps)
			intact := leave(record, write, count)
			if shared {
				handle.Shared.RUnlock()
			} else {
				handle.Exclusive.Unlock()
			}
			if !intact {
				w.violate(describeOverlap(key, write))
			}
		}
		if asked != untimed {
			w.record(write, timing{asked, started, clock.Now()})
		}
		if write {
			l.writes++
		}
		w.follow()
		w.ops++
		if w.phase == closed {
			return
		}
		w.work(l.thinkSteps)
	}
}

// unguarded makes the control pay for the same calls as a lock.
var unguarded = impls.Handle{Exclusive: noLock{}}

type noLock struct{}

func (noLock) Lock()   {}
func (noLock) Unlock() {}
