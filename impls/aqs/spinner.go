package aqs

import (
	"math/rand/v2"
	"sync/atomic"
	"time"

	"github.com/lockbench/lockbench/impls/aqs/internal/step"
	"github.com/lockbench/lockbench/internal/system/cpu"
	"github.com/lockbench/lockbench/internal/system/goroutine"
)

// A spinner lets a goroutine watch the state of a nonfair lock before it parks,
// as long as that has been paying.
//
// It glances for a few microseconds. If the hold outlasts that, one goroutine at a time
// may linger for about as long as waking a sleeping processor takes, during which the
// lock would otherwise stand idle.
//
// A spin has paid if it won, and nobody then had to wait for at least half as long as it took.
// Otherwise one of two processors is mostly waiting, and one alone does better, since it
// moves no cache lines. Each failure raises doubt, and each step of doubt halves the
// share of goroutines that still try.
//
// All fields are hints, whose racing updates may be lost.
type spinner struct {
	doubt     atomic.Int32
	lingering atomic.Bool
	paysAt    atomic.Int64 // when the last win will have paid; 0 once that has been judged
	// served is when the queue last moved. A waiter that has been woken needs a
	// processor, and gets none while those that have one spin instead of parking.
	served atomic.Int64
}

const (
	glancePauses  = 128 // hints, which together take about 3 µs
	longestPause  = 8   // between two looks; with longer ones the lock stands idle, and spinning does not pay
	longestLinger = 80 * time.Microsecond
	longestTurn   = 250 * time.Microsecond // for which spinners may keep a woken waiter from a processor
	mostLostRaces = 4

	toleratedDoubt = 4
	mostDoubt      = toleratedDoubt + 4
	doubtPerMiss   = 2
)

// spin reports whether it acquired, for a newcomer or for the first waiter.
func (s *spinner) spin(sync *Synchronizer, r *request, first bool, done <-chan struct{}) bool {
	if step.Exploring || !cpu.Parallel() {
		return false
	}
	start := step.Now()
	if paysAt := s.paysAt.Load(); paysAt != 0 && !first {
		s.paysAt.Store(0)
		s.learn(start >= time.Duration(paysAt))
	}
	holdsUpQueue := !first && sync.HasWaiters() && (sync.FirstWaiterIsStarving() || start-time.Duration(s.served.Load()) > longestTurn)
	if doubt := s.doubt.Load(); holdsUpQueue || doubt > toleratedDoubt && rand.Uint32()>>(32+toleratedDoubt-doubt) != 0 {
		return false
	}
	won, changed := glance(&sync.state, r, first)
	if !won && !changed && !goroutine.InBubble() { // whose clock stands still
		won = s.linger(sync, r, first, done, start+longestLinger)
	}
	if won {
		now := step.Now()
		s.paysAt.Store(int64(now + (now-start)/2))
	} else {
		s.learn(false)
	}
	return won
}

func (s *spinner) learn(paid bool) {
	doubt := s.doubt.Load()
	revised := min(doubt+doubtPerMiss, mostDoubt)
	if paid {
		revised = max(doubt-1, 0)
	}
	if revised != doubt {
		s.doubt.Store(revised)
	}
}

// glance reads the state at growing intervals, and tries whenever it has changed.
func glance(state *step.Int64, r *request, first bool) (won, changed bool) {
	lost := 0
	for pause, spent := uint32(1), uint32(0); !won && spent < glancePauses && lost < mostLostRaces; pause = min(2*pause, longestPause) {
		blocked := state.Load()
		won = r.try(first)
		if won {
			break
		}
		cpu.Pause(pause)
		spent += pause
		if state.Load() != blocked {
			won = r.try(first)
			lost++
		}
	}
	return won, lost > 0
}

func (s *spinner) linger(sync *Synchronizer, r *request, first bool, done <-chan struct{}, end time.Duration) (won bool) {
	alone := s.lingering.CompareAndSwap(false, true)
	if !alone {
		return false
	}
	defer s.lingering.Store(false)
	for !won && step.Now() < end && (first || !sync.FirstWaiterIsStarving()) && !isClosed(done) {
		cpu.Pause(2 * longestPause)
		won = r.try(first)
	}
	return won
}

func isClosed(done <-chan struct{}) bool {
	select {
	case <-done:
		return true
	default:
		return false
	}
}
