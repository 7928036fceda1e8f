package pool

import (
	"slices"
	"sync/atomic"
	"time"
)

// Join runs nothing but its fork and that fork's descendants, although they may be waiting for some
// other fork. A spare worker runs such forks for a worker that is held up in Join, which means
//
//   - parked there, or
//   - skipping: running a fork there while newer ones wait in its own deque.
//
// Nothing tells a pool that a task has blocked. So a timer looks at the workers for as long as one is
// held up with forks left to run, and takes it to have stalled if it has neither forked nor joined
// since the last look. The timer stops otherwise, and whoever forks or is held up starts it again:
// each side writes before it reads, so one sees the other.
//
// The interval is longer than two time slices, so that a preemption seldom passes for a stall.
const lookInterval = 25 * time.Millisecond

// A position changes whenever its worker forks or joins. It consists of what the worker
// writes anyway, so a Join of the newest fork pays nothing for it.
type position struct {
	skip, bottom    int64
	awaited, popped *Fork
}

func (w *Worker) position() position {
	bottom, popped := w.forks.end()
	return position{skip: w.skip.Load(), bottom: bottom, awaited: w.awaited.Load(), popped: popped}
}

func (at position) isHeldUp() bool { return at.skip != 0 || at.awaited != nil }

// A stall is a worker's stay at one position.
type stall struct {
	worker *Worker
	at     position
	spares atomic.Int32
	eased  atomic.Bool // a spare has finished a fork since the last look
}

// skipping calls join, which leaves w's newest forks waiting.
func (w *Worker) skipping(join func(*Worker, *Fork), f *Fork) {
	outer := w.skip.Load()
	w.skips++
	w.skip.Store(w.skips)
	w.pool.watch()
	join(w, f)
	w.skip.Store(outer)
}

// watch makes sure that there will be another look.
func (p *Stealing) watch() {
	if !p.watching.Load() {
		p.startTimer()
	}
}

func (p *Stealing) startTimer() {
	first := p.watching.CompareAndSwap(false, true)
	if first {
		p.timer.Reset(lookInterval)
	}
}

func (p *Stealing) look() {
	p.staffing.Lock()
	defer p.staffing.Unlock()
	p.watching.Store(false)
	forksLeft := p.hasForks()
	for _, w := range p.staff() {
		at := w.position()
		if !forksLeft || !at.isHeldUp() {
			w.stall = nil
			continue
		}
		p.watch()
		if w.stall != nil && w.stall.at == at {
			p.relieve(w.stall)
		} else {
			w.stall = &stall{worker: w, at: at}
		}
	}
}

// relieve starts a spare in place of a stalled worker. That worker's own forks
// may each wait for the next, so they get more spares for as long as none finishes.
func (p *Stealing) relieve(s *stall) {
	eased := s.eased.Swap(false)
	if s.spares.Load() > 0 && (eased || s.worker.forks.isEmpty()) {
		return
	}
	s.spares.Add(1)
	spare := p.newWorker()
	p.workers.Store(new(append(slices.Clone(p.staff()), spare)))
	p.stopped.Go(func() { spare.standIn(s) }) // Close still waits for the stalled worker, which has yet to leave
}

// standIn runs forks until there are none, or the stall has ended and its own are done.
func (w *Worker) standIn(s *stall) {
	defer w.leave()
	defer s.spares.Add(-1)
	for {
		f := w.forks.pop()
		if f == nil && s.worker.position() == s.at {
			f = w.pool.steal(anyFork)
		}
		if f == nil {
			return
		}
		w.adopt(f)
		s.eased.Store(true)
	}
}

// leave strikes off w, whose deque is empty.
func (w *Worker) leave() {
	p := w.pool
	p.staffing.Lock()
	defer p.staffing.Unlock()
	others := slices.DeleteFunc(slices.Clone(p.staff()), func(other *Worker) bool { return other == w })
	p.workers.Store(&others)
}
