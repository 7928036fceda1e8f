//go:build !explore

package step

import (
	"sync"
	"sync/atomic"
	"time"
)

type (
	// Bool is an atomic bool.
	Bool = atomic.Bool
	// Int32 is an atomic int32.
	Int32 = atomic.Int32
	// Int64 is an atomic int64.
	Int64 = atomic.Int64
	// Pointer is an atomic pointer.
	Pointer[T any] = atomic.Pointer[T]
	// Pool recycles queue nodes.
	Pool = sync.Pool
)

// Exploring is true when a test's scheduler is in charge.
const Exploring = false

// Offer puts a permit in the channel unless it is full.
func Offer(permit chan<- struct{}) {
	select {
	case permit <- struct{}{}:
	default:
	}
}

// Receive is Take without a done.
func Receive(permit <-chan struct{}) { <-permit }

// Take waits for a permit. It reports false if done, which may be nil, closes first.
func Take(permit, done <-chan struct{}) bool {
	if done == nil {
		<-permit
		return true
	}
	select {
	case <-permit:
		return true
	case <-done:
		return false
	}
}

// An Alarm keeps the timer of TakeWithin, so that only its first use allocates.
type Alarm struct{ timer *time.Timer }

// TakeWithin is Take, but also reports true once limit has passed.
func TakeWithin(permit, done <-chan struct{}, alarm *Alarm, limit time.Duration) bool {
	if alarm.timer == nil {
		alarm.timer = time.NewTimer(limit)
	} else {
		alarm.timer.Reset(limit)
	}
	defer alarm.timer.Stop()
	select {
	case <-permit:
	case <-alarm.timer.C:
	case <-done:
		return false
	}
	return true
}

var epoch = time.Now()

// Now returns the time since some fixed moment.
func Now() time.Duration { return time.Since(epoch) }
