//go:build explore

package step

import (
	"sync/atomic"
	"time"
)

// Exploring is true when a test's scheduler is in charge.
const Exploring = true

// Bool is an atomic.Bool whose every operation is a step.
type Bool struct{ value[bool] }

// Int32 is an atomic.Int32 whose every operation is a step.
type Int32 struct{ number[int32] }

// Int64 is an atomic.Int64 whose every operation is a step.
type Int64 struct{ number[int64] }

// Pointer is an atomic.Pointer whose every operation is a step.
type Pointer[T any] struct{ value[*T] }

// A value needs no real atomics: the scheduler runs one goroutine at a time.
type value[T comparable] struct{ current T }

func (v *value[T]) Load() T {
	Yield()
	return v.current
}

func (v *value[T]) Store(to T) {
	Yield()
	v.current = to
}

func (v *value[T]) CompareAndSwap(from, to T) bool {
	Yield()
	if v.current != from {
		return false
	}
	v.current = to
	return true
}

type number[T int32 | int64] struct{ value[T] }

func (n *number[T]) Add(delta T) T {
	Yield()
	n.current += delta
	return n.current
}

// A Pool hands back the item that it got last, which makes stale references to
// recycled nodes as harmful as they can be. Each execution starts it empty.
type Pool struct {
	New       func() any
	items     []any
	execution uint64
}

var executions atomic.Uint64

// Get returns a recycled or a new item.
func (p *Pool) Get() any {
	p.forgetOldItems()
	if len(p.items) == 0 {
		return p.New()
	}
	item := p.items[len(p.items)-1]
	p.items = p.items[:len(p.items)-1]
	return item
}

// Put recycles an item.
func (p *Pool) Put(item any) {
	p.forgetOldItems()
	p.items = append(p.items, item)
}

func (p *Pool) forgetOldItems() {
	if now := executions.Load(); p.execution != now {
		p.items, p.execution = nil, now
	}
}

// Offer puts a permit in the channel unless it is full.
func Offer(permit chan<- struct{}) {
	Yield()
	if len(permit) == 0 {
		permit <- struct{}{}
	}
}

// Receive is Take without a done.
func Receive(permit <-chan struct{}) { Take(permit, nil) }

// Take waits for a permit. It reports false if done, which may be nil, closes
// first. When both are ready either can win, as in a select.
func Take(permit, done <-chan struct{}) bool {
	isDone := func() bool {
		select {
		case <-done:
			return true
		default:
			return false
		}
	}
	Await(func() bool { return len(permit) > 0 || isDone() })
	if len(permit) == 0 || isDone() && running.choose(2, false) == 1 {
		return false
	}
	<-permit
	return true
}

// An Alarm needs no timer here.
type Alarm struct{}

// TakeWithin is Take, but if there is no permit when its turn comes, limit has passed.
func TakeWithin(permit, done <-chan struct{}, _ *Alarm, limit time.Duration) bool {
	Yield()
	if len(permit) > 0 {
		return Take(permit, done)
	}
	clock += limit
	return true
}

// Tick is how far the clock moves with each reading. A scenario sets it, and every execution starts with 0.
var Tick time.Duration

var clock time.Duration

// Now returns the time on a clock that only its readers move.
func Now() time.Duration {
	clock += Tick
	return clock
}

// Peek reads a number without taking a step, for the condition of an Await.
func Peek(n *Int32) int32 { return n.current }

// Peek64 is Peek for an Int64.
func Peek64(n *Int64) int64 { return n.current }
