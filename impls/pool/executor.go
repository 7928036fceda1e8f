package pool

import (
	"context"
	"math"
	"sync"
	"time"

	"github.com/lockbench/lockbench/internal/system/cpu"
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
	CallerRuns                     // Submit runs the task itself; see also Schedule
	Discard                        // the task is dropped
	DiscardOldest                  // the oldest queued task is dropped to make room
)

// An Executor runs tasks from one shared queue.
type Executor struct {
	// One lock guards all the state, so a task's fate is decided in one step even
	// when Submit races with Shutdown, the timer, or a worker that is leaving.
	// What every task changes shares the lock's cache line.
	mu     sync.Mutex
	queued jobQueue
	idle   idleStack
	waking int // workers that were taken from idle, and are about to look at the queue
	_      cpu.Pad

	workers   int
	callers   []int64 // the goroutine of each task that runs under CallerRuns
	standsIn  bool    // the stand-in has a task, and is or will soon be among the callers
	shutDown  bool
	scheduled timetable
	timer     *time.Timer // for the earliest of scheduled; nil until first needed

	config        Config
	taskCtx       context.Context
	callersCtx    callersContext
	cancelWorkers context.CancelFunc // that of callersCtx ends both
	deserted      event              // it is shut down and has no workers
	terminated    event              // nor does any task run under CallerRuns
}

// NewExecutor returns an Executor without workers; they start as tasks come. It
// panics unless 0 ≤ Core ≤ Max, Max ≥ 1, and Queue ≥ 0.
func NewExecutor(config Config) *Executor {
	if config.Core < 0 || config.Max < max(config.Core, 1) || config.Queue < 0 {
		panic("pool: a Config needs 0 ≤ Core ≤ Max, Max ≥ 1 and Queue ≥ 0")
	}
	e := &Executor{config: config}
	e.callersCtx.executor = e
	e.callersCtx.Context, e.callersCtx.cancel = context.WithCancel(context.Background())
	e.taskCtx, e.cancelWorkers = context.WithCancel(e.callersCtx.Context)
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
//
// A task under CallerRuns can outlast the workers after Shutdown. Its context
// then ends 100 ms after they have left or its Done is first called, whichever is later, or 3 s after if only Err is.
func Submit[T any](e *Executor, task func(context.Context) (T, error)) (*Future[T], error) {
	c := &call[T]{do: task}
	return &c.Future, e.submit(c)
}

// Execute is Submit for a task whose outcome nobody waits for, and allocates
// nothing. As there is no Future to fail, a task that a policy drops goes
// unreported, and one that panics ends the program, as after a go statement.
// But a task that CallerRuns gives to the caller panics there, as a plain call does.
func (e *Executor) Execute(task func(context.Context)) error { return e.submit(action(task)) }

func (e *Executor) submit(j job) error {
	e.mu.Lock()
	if e.shutDown {
		e.mu.Unlock()
		j.drop(ErrShutdown)
		return ErrShutdown
	}
	sleeper, placed := e.place(j)
	if !placed && e.config.Rejection == CallerRuns {
		e.addCaller()
	}
	e.mu.Unlock()
	switch {
	case placed:
		sleeper.wake()
	case e.config.Rejection == CallerRuns:
		defer e.callerDone()
		j.run(&e.callersCtx)
	case e.config.Rejection == Abort:
		j.drop(ErrRejected)
		return ErrRejected
	default:
		j.drop(ErrRejected)
	}
	return nil
}

// place finds room for j. The caller holds the lock, and must wake the sleeper, which may be nil.
func (e *Executor) place(j job) (sleeper *runner, placed bool) {
	backlog := e.backlog()
	switch {
	case e.workers < max(e.config.Core, 1):
		e.hire(j)
	case backlog >= 0 && !e.idle.isEmpty():
		e.queued.push(j)
		return e.rouse(), true
	case backlog < e.config.Queue:
		e.queued.push(j)
	case e.workers < e.config.Max:
		e.hire(j)
	case e.config.Rejection == DiscardOldest && backlog > 0:
		e.queued.pop().drop(ErrRejected)
		e.queued.push(j)
	default:
		return nil, false
	}
	return nil, true
}

// backlog counts the queued jobs for which no worker is on its way.
func (e *Executor) backlog() int { return e.queued.count - e.waking }

func (e *Executor) checkTerminated() {
	if !e.shutDown || e.workers > 0 {
		return
	}
	first := !e.deserted.hasFired()
	e.deserted.fire()
	if len(e.callers) > 0 || e.standsIn {
		if first { // a caller may be waiting for what a worker's task left watching its context
			time.AfterFunc(waitersGrace, e.cancelWorkers)
		}
		e.callersCtx.checkGrace()
		return
	}
	e.callersCtx.cancel()
	e.terminated.fire()
}

// Workers returns the number of worker goroutines.
func (e *Executor) Workers() int {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.workers
}

// Shutdown refuses new tasks and lets the queued ones finish. Scheduled tasks
// that are due are submitted first, and the rest fail with ErrShutdown. It does not wait.
func (e *Executor) Shutdown() {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.submitDue()
	e.stop(e.scheduled.drain())
}

// ShutdownNow also cancels the context of the running tasks, and returns those
// that have not started, whose Futures fail with ErrShutdown. It does not wait.
func (e *Executor) ShutdownNow() (unstarted []func(context.Context)) {
	e.mu.Lock()
	defer e.mu.Unlock()
	dropped := append(e.queued.drain(), e.scheduled.drain()...)
	for _, j := range dropped {
		unstarted = append(unstarted, j.task())
	}
	e.stop(dropped)
	e.callersCtx.cancel()
	return unstarted
}

func (e *Executor) stop(dropped []job) {
	e.shutDown = true
	for _, j := range dropped {
		j.drop(ErrShutdown)
	}
	if e.timer != nil {
		e.timer.Stop()
	}
	for !e.idle.isEmpty() {
		e.rouse().wake()
	}
	e.checkTerminated()
}

// Wait waits until e has been shut down and its last task has ended, also one
// that runs under CallerRuns. Called by such a task, it waits only for the workers.
func (e *Executor) Wait() { _ = e.WaitContext(context.Background()) }

// WaitContext is Wait, but gives up when ctx is done, unless Wait would return at once.
func (e *Executor) WaitContext(ctx context.Context) error {
	if e.isCaller() {
		return e.deserted.wait(ctx)
	}
	return e.terminated.wait(ctx)
}
