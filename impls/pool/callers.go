package pool

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/lockbench/lockbench/internal/system/goroutine"
)

// callersGrace is how long a task under CallerRuns may go on heeding its context once the workers have left.
const callersGrace = 100 * time.Millisecond

// A callersContext is the context of tasks under CallerRuns, which can outlast the workers.
// Shutdown lets tasks finish, so it should not end. But Wait waits for these tasks, and one of
// them may be waiting for it to end. So it ends after a grace, which starts when the workers
// have left and a task has consulted it.
type callersContext struct {
	context.Context
	executor  *Executor
	consulted atomic.Bool // since the last time that no such task ran
	ending    sync.Once
}

func (c *callersContext) Done() <-chan struct{} {
	c.consult()
	return c.Context.Done()
}

func (c *callersContext) Err() error {
	c.consult()
	return c.Context.Err()
}

func (c *callersContext) consult() {
	if !c.consulted.Load() {
		c.consulted.Store(true)
		c.checkGrace()
	}
}

// checkGrace is called after either of its conditions has come true.
func (c *callersContext) checkGrace() {
	if c.consulted.Load() && c.executor.deserted.hasFired() {
		c.ending.Do(func() { time.AfterFunc(callersGrace, c.executor.cancelAll) })
	}
}

// addCaller and removeCaller need the lock.
func (e *Executor) addCaller() { e.callers = append(e.callers, goroutine.ID()) }

func (e *Executor) removeCaller() {
	at := slices.Index(e.callers, goroutine.ID())
	e.callers = slices.Delete(e.callers, at, at+1)
	if len(e.callers) == 0 {
		e.callersCtx.consulted.Store(false)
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
