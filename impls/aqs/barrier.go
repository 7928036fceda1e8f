package aqs

import (
	"context"
	"errors"
)

// ErrBrokenBarrier is what the other parties get when one gives up, when the
// action panics, or when the barrier is reset under them.
var ErrBrokenBarrier = errors.New("aqs: the barrier is broken")

// A Barrier makes a fixed number of parties wait for each other, again and
// again. Arrivals beyond that number belong to the next generation.
type Barrier struct {
	parties int
	action  func()

	mu      Mutex
	changed *Cond
	arrived int
	current *generation
}

// A generation is shared by the parties of one meeting, who may look at it long after.
type generation struct{ outcome outcome }

type outcome int

const (
	pending outcome = iota
	tripped
	broken
)

// NewBarrier returns a barrier for the given number of parties, which must be
// positive. If action is not nil, the last to arrive runs it before any go on.
func NewBarrier(parties int, action func()) *Barrier {
	if parties < 1 {
		panic("aqs: a Barrier needs at least one party")
	}
	b := &Barrier{parties: parties, action: action, current: &generation{}}
	b.changed = b.mu.NewCond()
	return b
}

// Wait waits for all parties, and returns how many arrived after the caller: 0
// for the last. Its only error is ErrBrokenBarrier.
func (b *Barrier) Wait() (later int, err error) { return b.WaitContext(context.Background()) }

// WaitContext is Wait, but when ctx is done it breaks the barrier and returns ctx's error.
func (b *Barrier) WaitContext(ctx context.Context) (later int, err error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	mine := b.current
	if mine.outcome == broken {
		return 0, ErrBrokenBarrier
	}
	if err := ctx.Err(); err != nil {
		b.end(broken)
		return 0, err
	}
	b.arrived++
	if later = b.parties - b.arrived; later == 0 {
		b.trip()
		return 0, nil
	}
	for mine.outcome == pending {
		if err := b.changed.WaitContext(ctx); err != nil && mine.outcome == pending {
			b.end(broken)
			return 0, err
		}
	}
	if mine.outcome == broken {
		return 0, ErrBrokenBarrier
	}
	return later, nil
}

func (b *Barrier) trip() {
	result := broken // unless the action returns
	defer func() { b.end(result) }()
	if b.action != nil {
		b.action()
	}
	result = tripped
}

func (b *Barrier) end(result outcome) {
	b.current.outcome, b.arrived = result, 0
	if b.changed.Broadcast(); result == tripped {
		b.current = &generation{}
	}
}

// Reset breaks the barrier for those who wait, and makes it ready again.
func (b *Barrier) Reset() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.end(broken)
	b.current = &generation{}
}

// IsBroken reports whether the barrier needs a Reset.
func (b *Barrier) IsBroken() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.current.outcome == broken
}

// Waiting returns the number of parties that have arrived in this generation.
func (b *Barrier) Waiting() int {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.arrived
}
