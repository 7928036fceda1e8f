package trial

import (
	"fmt"
	"sync/atomic"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/impls/striped"
	"github.com/lockbench/lockbench/internal/child/clock"
	"github.com/lockbench/lockbench/results"
)

// A rendezvousSubject's operation is one phase: all parties work, and then meet.
type rendezvousSubject struct {
	impls.Rendezvous
	arrivedAt *striped.Set[atomic.Int64] // each party's latest phase
	// All must stop after the same phase, so party 0 names it before it arrives there.
	lastPhase *atomic.Int64
}

func newRendezvousSubject(r impls.Rendezvous, parties int) *rendezvousSubject {
	return &rendezvousSubject{r, striped.New[atomic.Int64](parties), striped.New[atomic.Int64](1).For(0)}
}

func (s *rendezvousSubject) prepare(w *worker) func() {
	return func() {
		defer w.tick()
		for phase, skip := int64(1), 0; ; phase++ {
			asked := int64(untimed)
			skip--
			if skip < 0 {
				skip, asked = w.nextSkip(), w.tick()
			}
			w.hold(w.drawHold())
			if w.index == 0 && w.phase == closed {
				s.lastPhase.Store(phase)
			}
			s.meet(w, phase, asked)
			if last := s.lastPhase.Load(); last != 0 && phase >= last {
				return
			}
		}
	}
}

// meet records the time at the barrier as the wait, and the whole phase as the latency.
func (s *rendezvousSubject) meet(w *worker, phase, began int64) {
	s.arrivedAt.For(uint64(w.index)).Store(phase)
	arrived := nowIf(began)
	s.Await(w.index)
	if began != untimed {
		now := clock.Now()
		w.record(true, timing{began, began + now - arrived, now})
	}
	// Looking at one party in turn keeps the check's cost the same for any number.
	other := uint64(int64(w.index) + phase)
	if theirs := s.arrivedAt.For(other).Load(); theirs < phase {
		w.violate(fmt.Sprintf("passed phase %d while party %d was at %d", phase, other%uint64(s.arrivedAt.Len()), theirs))
	}
	w.follow()
	w.ops++
	if w.group.slow {
		w.noteEnd()
	}
}

func (s *rendezvousSubject) check(*results.Trial) string { return "" }

// account counts a phase once, not once for each party.
func (s *rendezvousSubject) account(m *results.Measure) {
	parties := s.arrivedAt.Len()
	if m.EdgeOps != 0 {
		m.EdgeOps = (m.EdgeOps + float64(m.Ops%uint64(parties))) / float64(parties)
	}
	m.Ops /= uint64(parties)
}
