package pool

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/lockbench/lockbench/internal/system/goroutine"
)

// How long a task under CallerRuns may go on heeding its context once the workers have left. One that
// only asks for the context's error is plainly still running, and may well be about to finish.
const (
	waitersGrace = 100 * time.Millisecond
	pollersGrace = 3 * time.Second
)

// A callersContext is the context of tasks under CallerRuns, which can outlast the workers.
// Shutdown lets tasks finish, so it should not end. But Wait waits for these tasks, and one of
// them may be waiting for it to end. So it ends after a grace, which starts when the workers
// have left and a task has consulted it.
type callersContext struct {
	context.Context
	cancel         context.CancelFunc
	executor       *Executor
	waited, polled consultation
}

// A consultation is one way of asking a context whether it has ended.
type consultation struct {
	happened atomic.Bool // since the last time that no such task ran
	ending   sync.Once
}

func (c *callersContext) Done() <-chan struct{} {
	c.consult(&c.waited)
	return c.Context.Done()
}

func (c *callersContext) Err() error {
	c.consult(&c.polled)
	return c.Context.Err()
}

func (c *callersContext) consult(way *consultation) {
	if !way.happened.Load() {
		way.happened.Store(true)
		c.checkGrace()
	}
}

// checkGrace is called after either of its conditions has come true.
func (c *callersContext) checkGrace() {
	for way, grace := range map[*consultation]time.Duration{&c.waited: waitersGrace, &c.polled: pollersGrace} {
		if way.happened.Load() && c.executor.deserted.hasFired() {
			way.ending.Do(func() { time.AfterFunc(grace, c.cancel) })
		}
	}
}

// addCaller and removeCaller need the lock.
func (e *Executor) addCaller() { e.callers = append(e.callers, goroutine.ID()) }

func (e *Executor) removeCaller() {
	at := slices.Index(e.callers, goroutine.ID())
	e.callers = slices.Delete(e.callers, at, at+1)
	if len(e.callers) == 0 {
		e.callersCtx.waited.happened.Store(false)
		e.callersCtx.polled.happened.Store(false)
	}
}

func (e *Executor) callerDone() {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.removeCaller()
	e.checkTerminated()
}

// isCaller reports whether this goroutine is within a task that runs under CallerRuns.
func (e *Executor) isCaller() bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	return slices.Contains(e.callers, goroutine.ID())
}
