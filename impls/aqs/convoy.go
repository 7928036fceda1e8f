package aqs

import (
	"math/rand/v2"
	"runtime"
	"sync/atomic"

	"github.com/lockbench/lockbench/impls/aqs/internal/step"
)

// A convoy forms on a fair lock when each releaser is back before its successor
// has even woken. It must queue, so from then on every acquisition costs a
// goroutine switch, however short the section.
//
// A convoyBreaker watches for that pattern, and only then has releasers yield
// the processor to the waiter that they woke. The queue drains, and the lock is
// cheap again. No call of Lock overtakes another; a yielder just makes its next
// one later. So that it gets its turn soon, a goroutine that has the lock to
// itself yields now and then for as long as any yielder has not resumed.
//
// All fields are hints, whose racing updates may be lost.
type convoyBreaker struct {
	yielders     atomic.Int32
	returns      atomic.Int32 // releasers in a row that came straight back and had to queue
	lastReleaser atomic.Int64
}

const (
	returnsInAConvoy = 16
	meanTurn         = 32 // acquisitions between two yields
)

// queued notes that the goroutine me has to queue.
func (c *convoyBreaker) queued(me int64) {
	switch returns, straightBack := c.returns.Load(), c.lastReleaser.Load() == me; {
	case straightBack && returns < returnsInAConvoy:
		c.returns.Store(returns + 1)
	case !straightBack && returns > 0:
		c.returns.Store(returns - 1)
	}
}

// released follows a release by me that found waiters or yielders.
func (c *convoyBreaker) released(me int64, wokeWaiter bool) {
	again := c.lastReleaser.Load() == me
	if !again {
		c.lastReleaser.Store(me)
	}
	inConvoy := wokeWaiter && c.returns.Load() > returnsInAConvoy/2
	if turnOver := again && c.yielders.Load() > 0 && rand.Uint32()%meanTurn == 0; (inConvoy || turnOver) && !step.Exploring {
		c.yielders.Add(1)
		runtime.Gosched()
		c.yielders.Add(-1)
	}
}
