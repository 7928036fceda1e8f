package pool

import (
	"context"
	"sync/atomic"
)

// An event happens once. It gets a channel only if somebody has to wait, so the
// usual one costs a word, and shares nothing between synctest bubbles.
type event struct {
	signal atomic.Pointer[chan struct{}] // nil, the waiters' channel, or happened
}

// happened is only ever compared.
var happened = new(chan struct{})

func (e *event) fire() {
	signal := e.signal.Swap(happened)
	if signal != nil && signal != happened {
		close(*signal)
	}
}

func (e *event) hasFired() bool { return e.signal.Load() == happened }

// wait fails only if ctx is done and the event has not happened.
func (e *event) wait(ctx context.Context) error {
	if e.signal.Load() == nil {
		signal := make(chan struct{})
		e.signal.CompareAndSwap(nil, &signal)
	}
	signal := e.signal.Load()
	if signal == happened {
		return nil
	}
	select {
	case <-*signal:
	case <-ctx.Done():
	}
	if e.hasFired() {
		return nil
	}
	return ctx.Err()
}
