// Package pool runs tasks on goroutines that it reuses: from a shared queue in an Executor, or from a deque per
// worker in a Stealing pool. Package impls lists the pools as subjects to measure.
//
// A pool works in a testing/synctest bubble. Like a channel, it must then be
// used from that bubble alone. Pools, Futures, Workers and Forks must not be
// copied, and go vet reports it.
package pool

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
)

// The reasons for which a task does not run.
var (
	ErrRejected = errors.New("pool: no worker or queue had room for the task")
	ErrShutdown = errors.New("pool: shut down")
)

// A PanicError is the outcome of a task that panicked, or that called
// runtime.Goexit, in which case Value is nil.
type PanicError struct {
	Value any
	Stack []byte
}

func (e *PanicError) Error() string { return fmt.Sprintf("pool: a task panicked: %v", e.Value) }

// A Future is the outcome of a task. Every Future completes, also if its task never runs.
type Future[T any] struct {
	done  event
	value T
	err   error
}

// Wait waits for the outcome.
func (f *Future[T]) Wait() (T, error) { return f.WaitContext(context.Background()) }

// WaitContext is Wait, but gives up when ctx is done. The task goes on. An
// outcome that is already there is returned even if ctx is done.
func (f *Future[T]) WaitContext(ctx context.Context) (value T, err error) {
	err = f.done.wait(ctx)
	if err != nil {
		return value, err
	}
	return f.value, f.err
}

// IsDone reports whether Wait would return at once.
func (f *Future[T]) IsDone() bool { return f.done.hasFired() }

func (f *Future[T]) finish(err error) {
	f.err = err
	f.done.fire()
}

// guard runs task and gives then its error, however it ends.
func guard(task func() error, then func(error)) {
	var err error
	returned := false
	defer func() {
		if !returned {
			err = &PanicError{recover(), debug.Stack()}
		}
		then(err)
	}()
	err, returned = task(), true
}
