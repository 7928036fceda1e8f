// Package pool runs tasks on goroutines that it reuses: from a shared queue in
// an Executor, or from a deque per worker in a Stealing pool.
package pool

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"

	"github.com/lockbench/lockbench/impls/aqs"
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
	done  *aqs.Latch
	value T
	err   error
}

func newFuture[T any]() *Future[T] { return &Future[T]{done: aqs.NewLatch(1)} }

// Wait waits for the outcome.
func (f *Future[T]) Wait() (T, error) {
	f.done.Wait()
	return f.value, f.err
}

// WaitContext is Wait, but gives up when ctx is done. The task goes on.
func (f *Future[T]) WaitContext(ctx context.Context) (value T, err error) {
	if err := f.done.WaitContext(ctx); err != nil {
		return value, err
	}
	return f.value, f.err
}

// IsDone reports whether Wait would return at once.
func (f *Future[T]) IsDone() bool { return f.done.Count() == 0 }

func (f *Future[T]) finish(err error) {
	f.err = err
	f.done.CountDown()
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
