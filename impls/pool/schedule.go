package pool

import (
	"context"
	"time"

	"github.com/lockbench/lockbench/impls/queue"
)

// Schedule submits a task at the given time. Tasks are submitted in order of
// time, and for equal times in the order of these calls. Its only error is ErrShutdown.
func Schedule[T any](e *Executor, at time.Time, task func(context.Context) (T, error)) (*Future[T], error) {
	c := &call[T]{newFuture[T](), task}
	return c.Future, e.schedule(c, at)
}

// AtFixedRate runs a task at first, first+period, and so on. Runs never
// overlap; one that is late starts as soon as the last has ended.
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
	s := &series{newFuture[struct{}](), e, ctx.Err, task, first, after}
	return s.Future, e.schedule(s, first)
}

type series struct {
	*Future[struct{}]
	executor *Executor
	stopped  func() error
	do       func(context.Context) error
	due      time.Time
	after    func(due time.Time) time.Time
}

func (s *series) run(ctx context.Context) {
	if err := s.stopped(); err != nil {
		s.finish(err)
		return
	}
	guard(func() error { return s.do(ctx) }, func(err error) {
		if err != nil {
			s.finish(err)
			return
		}
		s.due = s.after(s.due)
		_ = s.executor.schedule(s, s.due) // a refusal fails the future
	})
}

func (s *series) drop(reason error) { s.finish(reason) }

func (s *series) task() func(context.Context) { return func(ctx context.Context) { _ = s.do(ctx) } }

func (e *Executor) schedule(j job, at time.Time) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.shutDown {
		j.drop(ErrShutdown)
		return ErrShutdown
	}
	if e.scheduled == nil {
		var ctx context.Context
		ctx, e.stopTimer = context.WithCancel(context.Background())
		e.scheduled = queue.NewDelay[job]()
		go e.submitWhenDue(ctx)
	}
	e.scheduled.Put(j, at)
	return nil
}

func (e *Executor) submitWhenDue(ctx context.Context) {
	for {
		j, err := e.scheduled.TakeContext(ctx)
		if err != nil {
			return
		}
		_ = e.submit(j) // a refusal fails the future
	}
}
