package pool

import (
	"slices"
	"time"

	"github.com/lockbench/lockbench/internal/system/goroutine"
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
// each side writes before it reads, so one sees the other. A worker that runs a fork may only be slow,
// so a spare starts only if that worker, and each spare that it has already, waits for another goroutine.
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
	spares []*Worker // that have not left
	// looks counts those since the stall began or last got spares.
	looks, nextCensus int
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
	defer func() { p.census.dump = nil }()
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

// relieve starts a spare in place of a stalled worker. That worker's own forks may each
// wait for a later one, so their spares double for as long as all of them are blocked.
func (p *Stealing) relieve(s *stall) {
	s.spares = slices.DeleteFunc(s.spares, func(spare *Worker) bool { return !slices.Contains(p.staff(), spare) })
	if len(s.spares) > 0 && s.worker.forks.isEmpty() || !p.allBlocked(s) {
		return
	}
	s.looks, s.nextCensus = 0, 0
	workers := slices.Clone(p.staff())
	for range max(1, min(int64(len(s.spares)), s.worker.forks.len())) {
		spare := p.newWorker()
		s.spares, workers = append(s.spares, spare), append(workers, spare)
	}
	hired := workers[len(p.staff()):]
	p.workers.Store(&workers)
	for _, spare := range hired {
		p.stopped.Go(func() { spare.standIn(s) }) // Close still waits for the stalled worker, which has yet to leave
	}
}

// allBlocked asks ever less often about a stall that turns out to be a long task.
func (p *Stealing) allBlocked(s *stall) bool {
	const longestGap = 400 // looks
	if s.at.awaited != nil && len(s.spares) == 0 {
		return true
	}
	s.looks++
	known := s.looks >= s.nextCensus && p.census.take()
	if !known {
		return false
	}
	s.nextCensus = s.looks + min(s.looks, longestGap)
	return p.census.isBlocked(s.worker) && !slices.ContainsFunc(s.spares, func(spare *Worker) bool { return !p.census.isBlocked(spare) })
}

// standIn runs forks until there are none, or the stall has ended and its own are done.
func (w *Worker) standIn(s *stall) {
	defer w.leave()
	w.goroutine.Store(goroutine.ID())
	for {
		f := w.forks.pop()
		if f == nil && s.worker.position() == s.at {
			f = w.pool.steal(anyFork)
		}
		if f == nil {
			return
		}
		w.adopt(f)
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
