package aqs

import (
	"context"

	"github.com/lockbench/lockbench/impls/aqs/internal/step"
)

// A Parker suspends one goroutine until another wakes it. It carries at most
// one permit: an Unpark before the Park is not lost, and two count as one.
// The zero value is ready and has no permit.
type Parker struct {
	permit step.Pointer[chan struct{}]
}

func (p *Parker) channel() chan struct{} {
	if permit := p.permit.Load(); permit != nil {
		return *permit
	}
	permit := make(chan struct{}, 1)
	p.permit.CompareAndSwap(nil, &permit)
	return *p.permit.Load()
}

// Park waits for the permit and consumes it.
func (p *Parker) Park() { step.Take(p.channel(), nil) }

// ParkContext is Park, but gives up when ctx is done and then leaves the permit alone.
func (p *Parker) ParkContext(ctx context.Context) error {
	if ctx.Err() == nil && step.Take(p.channel(), ctx.Done()) {
		return nil
	}
	return ctx.Err()
}

// Unpark makes the permit available. It never blocks.
func (p *Parker) Unpark() { step.Offer(p.channel()) }
