package aqs

import (
	"math/rand/v2"
	"sync/atomic"

	"github.com/lockbench/lockbench/impls/aqs/internal/step"
	"github.com/lockbench/lockbench/internal/cpu"
)

// A spinner lets a newcomer to a nonfair lock watch the state for a few
// microseconds before it queues, as long as that has been paying.
//
// It fails in two ways. If the state stays as it is, holds are long, and
// spinning burns CPU. If the state changes and is gone again before the spinner
// can take it, the holder comes back faster than a cache line can move, and one
// core alone does better than two. Either way doubt rises, and each step of
// doubt halves the share of newcomers that still try.
//
// It is the newcomer that spins, not the first waiter: with more goroutines
// than processors, the first waiter is not running when the lock comes free.
type spinner struct {
	doubt atomic.Int32 // a hint: racing updates may be lost
}

const (
	longestPause   = 64 // hints; all pauses together take about 3 µs
	mostLostRaces  = 4
	toleratedDoubt = 4
	mostDoubt      = toleratedDoubt + 3
	doubtPerMiss   = 2
)

func (s *spinner) spin(state *step.Int64, r *request) bool {
	doubt := s.doubt.Load()
	if step.Exploring || !cpu.Parallel() || doubt > toleratedDoubt && rand.Uint32()>>(32+toleratedDoubt-doubt) != 0 {
		return false
	}
	won := watch(state, r)
	revised := min(doubt+doubtPerMiss, mostDoubt)
	if won {
		revised = max(doubt-1, 0)
	}
	if revised != doubt {
		s.doubt.Store(revised)
	}
	return won
}

// watch reads the state at growing intervals, and tries whenever it has changed.
func watch(state *step.Int64, r *request) bool {
	for pause, lost := uint32(1), 0; pause <= longestPause && lost < mostLostRaces; pause *= 2 {
		blocked := state.Load()
		if r.try(false) {
			return true
		}
		if cpu.Pause(pause); state.Load() != blocked {
			if r.try(false) {
				return true
			}
			lost++
		}
	}
	return false
}
