package pool

import (
	"context"
	"time"
)

// Schedule submits a task at the given time. Tasks are submitted in order of
// time, and for equal times in the order of these calls. Its only error is ErrShutdown.
//
// Under CallerRuns no task is rejected. One extra goroutine stands in for the
// caller; while it too is busy, due tasks queue beyond the queue's bound.
func Schedule[T any](e *Executor, at time.Time, task func(context.Context) (T, error)) (*Future[T], error) {
	c := &call[T]{do: task}
	return &c.Future, e.schedule(c, at)
}

// AtFixedRate runs a task at first, first+period, and so on. Runs never
// overlap; one that is late is submitted as soon as the last has ended, and
// can have the room that this leaves.
//
// The series goes on until the task returns an error or panics, a run is
// rejected, e is shut down, or ctx is found done when a run falls due. The
// Future then fails with that cause. It panics unless period is positive.
func (e *Executor) AtFixedRate(ctx context.Context, first time.Time, period time.Duration, task func(context.Context) error) (*Future[struct{}], error) {
	return e.repeat(ctx, first, period, task, func(due time.Time) time.Time { return due.Add(period) })
}

// WithFixedDelay is AtFixedRate, but leaves delay between the end of one run and the start of the next.
func (e *Executor) WithFixedDelay(ctx context.Context, first time.Time, delay time.Duration, task func(context.Context) error) (*Future[struct{}], error) {
	return e.repeat(ctx, first, delay, task, func(time.Time) time.Time { return time.Now().Add(delay) })
}

func (e *Executor) repeat(ctx context.Context, first time.Time, gap time.Duration, task func(context.Context) error, after func(time.Time) time.Time) (*Future[struct{}], error) {
	if gap <= 0 {
		panic("pool: a period or delay must be positive")
	}
	s := &series{stopped: ctx.Err, do: task, due: first, after: after}
	return &s.Future, e.schedule(s, first)
}

func (e *Executor) schedule(j job, at time.Time) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.shutDown {
		j.drop(ErrShutdown)
		return ErrShutdown
	}
	e.scheduled.add(j, at)
	if e.scheduled.first().job == j {
		e.setTimer()
	}
	return nil
}

// resume schedules the next run of s, if s is not nil. Whoever ran s calls it in
// the step in which it gives up its place, so that s never competes with itself.
func (e *Executor) resume(s *series) {
	switch {
	case s == nil:
	case e.shutDown:
		s.drop(ErrShutdown)
	default:
		e.scheduled.add(s, s.due)
		e.submitDue()
	}
}

func (e *Executor) setTimer() {
	wait := time.Until(e.scheduled.first().due)
	if e.timer != nil {
		e.timer.Reset(wait)
		return
	}
	e.timer = time.AfterFunc(wait, func() {
		e.mu.Lock()
		defer e.mu.Unlock()
		e.submitDue()
	})
}

// submitDue moves jobs out of the timetable under the lock, so that a shutdown
// finds each in one place or the other. It runs none of them.
func (e *Executor) submitDue() {
	for now := time.Now(); !e.scheduled.isEmpty() && !e.scheduled.first().due.After(now); {
		j := e.scheduled.take()
		sleeper, placed := e.place(j)
		switch {
		case placed:
			sleeper.wake()
		case e.config.Rejection != CallerRuns:
			j.drop(ErrRejected)
		case e.standsIn:
			e.queued.push(j)
		default:
			e.startStandIn(j)
		}
	}
	if !e.scheduled.isEmpty() {
		e.setTimer()
	}
}

// startStandIn runs j in place of the caller that a scheduled task lacks. The
// stand-in is replaced for as long as the queue is over its bound.
func (e *Executor) startStandIn(j job) {
	e.standsIn = true
	go func() {
		e.mu.Lock()
		e.addCaller()
		e.mu.Unlock()
		var unfinished *series
		defer func() { // also after runtime.Goexit
			e.mu.Lock()
			defer e.mu.Unlock()
			e.standsIn = false
			e.removeCaller()
			if e.backlog() > e.config.Queue {
				e.startStandIn(e.queued.pop())
			}
			e.resume(unfinished)
			e.checkTerminated()
		}()
		unfinished = j.run(&e.callersCtx)
	}()
}
