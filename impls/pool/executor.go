package pool

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/lockbench/lockbench/impls/aqs"
	"github.com/lockbench/lockbench/impls/queue"
)

// Unbounded sets no limit on workers or on the queue.
const Unbounded = math.MaxInt

// Config sizes an Executor. A task goes to a new worker while there are fewer
// than Core, else to an idle worker or the queue, else to a new worker while
// there are fewer than Max, else to the Rejection policy.
type Config struct {
	Core, Max int
	Queue     int           // tasks that may wait; 0 hands over only to an idle worker
	KeepAlive time.Duration // for which a worker beyond Core may be idle
	Rejection Rejection
}

// A Rejection says what becomes of a task for which there is no room.
type Rejection int

// The policies. The Future of a task that is dropped fails with ErrRejected.
const (
	Abort         Rejection = iota // Submit returns ErrRejected
	CallerRuns                     // Submit runs the task itself
	Discard                        // the task is dropped
	DiscardOldest                  // the oldest queued task is dropped to make room
)

// An Executor runs tasks from one shared queue.
type Executor struct {
	config     Config
	taskCtx    context.Context
	cancelAll  context.CancelFunc
	terminated *aqs.Latch

	// One lock guards all the state, so a task's fate is decided in one step even
	// when Submit races with Shutdown or with a worker that is leaving.
	mu            aqs.Mutex
	work          *aqs.Cond
	queued        []job
	workers, idle int
	shutDown      bool
	scheduled     *queue.Delay[job] // nil until first needed
	stopTimer     context.CancelFunc
}

// A job is a task with its future.
type job interface {
	run(context.Context)
	drop(error)
	task() func(context.Context)
}

type call[T any] struct {
	*Future[T]
	do func(context.Context) (T, error)
}

func (c *call[T]) run(ctx context.Context) {
	guard(func() (err error) {
		c.value, err = c.do(ctx)
		return err
	}, c.finish)
}

func (c *call[T]) drop(reason error) { c.finish(reason) }

func (c *call[T]) task() func(context.Context) {
	return func(ctx context.Context) { _, _ = c.do(ctx) }
}

// NewExecutor returns an Executor without workers; they start as tasks come. It
// panics unless 0 ≤ Core ≤ Max, Max ≥ 1, and Queue ≥ 0.
func NewExecutor(config Config) *Executor {
	if config.Core < 0 || config.Max < max(config.Core, 1) || config.Queue < 0 {
		panic("pool: a Config needs 0 ≤ Core ≤ Max, Max ≥ 1 and Queue ≥ 0")
	}
	e := &Executor{config: config, terminated: aqs.NewLatch(1)}
	e.work = e.mu.NewCond()
	e.taskCtx, e.cancelAll = context.WithCancel(context.Background())
	return e
}

// NewFixed returns an Executor of n workers and an unbounded queue. With one
// worker, tasks run in the order of their submission.
func NewFixed(n int) *Executor { return NewExecutor(Config{Core: n, Max: n, Queue: Unbounded}) }

// NewCached returns an Executor that starts a worker whenever none is idle, and
// lets it go after a minute without work.
func NewCached() *Executor { return NewExecutor(Config{Max: Unbounded, KeepAlive: time.Minute}) }

// Submit gives e a task. Its context ends with ShutdownNow. The error is
// ErrShutdown, or ErrRejected under the Abort policy; the Future then has it too.
func Submit[T any](e *Executor, task func(context.Context) (T, error)) (*Future[T], error) {
	c := &call[T]{newFuture[T](), task}
	return c.Future, e.submit(c)
}

func (e *Executor) submit(j job) error {
	dropped, reason := e.place(j)
	switch {
	case dropped == nil:
		return nil
	case errors.Is(reason, ErrRejected) && e.config.Rejection == CallerRuns:
		j.run(e.taskCtx)
		return nil
	}
	if dropped.drop(reason); e.config.Rejection != Abort && errors.Is(reason, ErrRejected) {
		return nil
	}
	return reason
}

// place returns the job, if any, that is left without a place.
func (e *Executor) place(j job) (homeless job, reason error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	backlog := len(e.queued) - e.idle // each idle worker is about to take one
	switch {
	case e.shutDown:
		return j, ErrShutdown
	case e.workers < max(e.config.Core, 1), backlog >= e.config.Queue && e.workers < e.config.Max:
		e.workers++
		go e.serve(j)
	case backlog < e.config.Queue:
		e.queued = append(e.queued, j)
		e.work.Signal()
	case e.config.Rejection == DiscardOldest && backlog > 0:
		homeless = e.dequeue()
		e.queued = append(e.queued, j)
		return homeless, ErrRejected
	default:
		return j, ErrRejected
	}
	return nil, nil
}

func (e *Executor) dequeue() job {
	j := e.queued[0]
	e.queued[0], e.queued = nil, e.queued[1:]
	return j
}

func (e *Executor) serve(j job) {
	defer func() {
		if j != nil { // the task called runtime.Goexit, and took this goroutine along
			go func() { e.serve(e.next()) }()
		}
	}()
	for ; j != nil; j = e.next() {
		j.run(e.taskCtx)
	}
}

// next waits for a job. If it returns nil, the worker has been struck off.
func (e *Executor) next() job {
	e.mu.Lock()
	defer e.mu.Unlock()
	for expired := false; len(e.queued) == 0; {
		surplus := e.workers > e.config.Core
		if e.shutDown || surplus && expired {
			e.workers--
			e.checkTerminated()
			return nil
		}
		e.idle++
		if surplus {
			ctx, cancel := context.WithTimeout(context.Background(), e.config.KeepAlive)
			expired = e.work.WaitContext(ctx) != nil
			cancel()
		} else {
			e.work.Wait()
		}
		e.idle--
	}
	return e.dequeue()
}

func (e *Executor) checkTerminated() {
	if e.shutDown && e.workers == 0 {
		e.cancelAll()
		e.terminated.CountDown()
	}
}

// Workers returns the number of worker goroutines.
func (e *Executor) Workers() int {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.workers
}

// Shutdown refuses new tasks and lets the queued ones finish. Scheduled tasks
// that are not yet due fail with ErrShutdown. It does not wait.
func (e *Executor) Shutdown() { e.shutdown(false) }

// ShutdownNow also cancels the context of the running tasks, and returns those
// that have not started, whose Futures fail with ErrShutdown. It does not wait.
func (e *Executor) ShutdownNow() (unstarted []func(context.Context)) {
	for _, j := range e.shutdown(true) {
		unstarted = append(unstarted, j.task())
	}
	e.cancelAll()
	return unstarted
}

func (e *Executor) shutdown(now bool) (dropped []job) {
	e.mu.Lock()
	e.shutDown = true
	if now {
		dropped, e.queued = e.queued, nil
	}
	if e.scheduled != nil {
		e.stopTimer()
		dropped = append(dropped, e.scheduled.Drain()...)
	}
	e.work.Broadcast()
	e.checkTerminated()
	e.mu.Unlock()
	for _, j := range dropped {
		j.drop(ErrShutdown)
	}
	return dropped
}

// Wait waits until e has been shut down and its last worker has left.
func (e *Executor) Wait() { e.terminated.Wait() }

// WaitContext is Wait, but gives up when ctx is done.
func (e *Executor) WaitContext(ctx context.Context) error { return e.terminated.WaitContext(ctx) }
