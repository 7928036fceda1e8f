package probe

import (
	"slices"
	"sync/atomic"
	"time"

	"github.com/lockbench/lockbench/internal/system/cpu"
)

var epoch = time.Now()

// now is positive, except in a testing/synctest bubble, where no time is real.
func now() int64 { return int64(time.Since(epoch)) + 1 }

// clockCost is what reading the clock adds to the time between two readings.
var clockCost = func() int64 {
	gaps := make([]int64, 101)
	for i := range gaps {
		before := now()
		gaps[i] = now() - before
	}
	slices.Sort(gaps)
	return gaps[len(gaps)/2]
}()

const tickPeriod = time.Millisecond

// ticker is a clock that costs a load. Its wake-ups cost more than timing every hold of a calm program
// would, so it runs only while acquisitions are too many for that. It is late whenever every processor is
// busy, so a tick bounds a time and does not tell it.
var ticker struct {
	_               cpu.Pad
	time            atomic.Int64 // of the last tick, or stopped
	_               cpu.Pad
	running, wanted atomic.Bool
	longest         atomic.Int64 // of the ticks that have ended
	// history has recent ticks, by their time, each with the time of the next.
	history [4096]struct{ time, next atomic.Int64 }
}

const stopped = 0

// Acquisitions a second, by one goroutine or by all, at which the ticker starts, and at which it stops.
const tooManyToTime, fewEnoughToTime = 200_000, 100_000

func historyIndex(tick int64) int64 { return tick / int64(tickPeriod) % int64(len(ticker.history)) }

// startTicking uses a timer and no goroutine of its own, which a test for leaks would report.
func startTicking() {
	ticker.wanted.Store(true)
	first := ticker.running.CompareAndSwap(false, true)
	if first {
		hideOrdering()
		defer showOrdering()
		tick()
	}
}

// paceTicker starts or stops the ticker for the whole program's rate.
func paceTicker(perSecond float64) {
	if perSecond > tooManyToTime {
		startTicking()
	} else if perSecond < fewEnoughToTime {
		ticker.wanted.Store(false)
	}
}

func tick() {
	last, current := ticker.time.Load(), now()
	if last != stopped {
		entry := &ticker.history[historyIndex(last)]
		entry.next.Store(current)
		entry.time.Store(last)
		raise(&ticker.longest, current-last)
	}
	if !ticker.wanted.Load() {
		ticker.time.Store(stopped)
		ticker.running.Store(false)
		return
	}
	ticker.time.Store(current)
	time.AfterFunc(tickPeriod, tick)
}

// longestTick is the most by which the length of an untimed hold can fall short.
func longestTick() int64 {
	var open int64
	if began := ticker.time.Load(); began != stopped {
		open = now() - began
	}
	return max(open, ticker.longest.Load())
}

// tickAfter returns a time that came after all that happened during a tick, or 0 if that has not ended.
func tickAfter(tick int64) int64 {
	if tick == ticker.time.Load() {
		return 0
	}
	entry := &ticker.history[historyIndex(tick)]
	if next := entry.next.Load(); entry.time.Load() == tick && next-tick < int64(tickPeriod)*int64(len(ticker.history)) {
		return next
	}
	return tick + int64(tickPeriod) // seconds ago, so that the error is small beside it
}
