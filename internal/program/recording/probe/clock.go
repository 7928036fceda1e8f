package probe

import "sync/atomic"

// TickPeriod is the time between two calls of Tick, in nanoseconds.
const TickPeriod = 1_000_000

const (
	stopped  = 0  // the tick while the ticker does not run
	eventful = -1 // the tick of a hold that must not end by the fast path
)

// ticker is a clock that costs a load. Its wake-ups cost more than timing every hold of a calm program would,
// so it stops by itself after a while, and a program that is still busy starts it again.
var ticker struct {
	_       [64]byte
	time    atomic.Int64 // of the last tick, or stopped
	_       [64]byte
	running atomic.Uint32
	ticks   int
	longest atomic.Int64
	// history has recent ticks, by their time, each with the time of the next.
	history [1024]struct{ time, next atomic.Int64 }
}

func historyIndex(tick int64) int64 { return tick / TickPeriod % int64(len(ticker.history)) }

// Tick reports whether it is to be called again. It runs without a processor, and so writes no pointer.
func Tick() bool {
	const ticksInARow = 100
	last, current := ticker.time.Load(), now()
	if last != stopped {
		entry := &ticker.history[historyIndex(last)]
		entry.next.Store(current)
		entry.time.Store(last)
		raise(&ticker.longest, current-last)
	}
	ticker.ticks++
	if ticker.ticks%ticksInARow == 0 {
		ticker.time.Store(stopped)
		ticker.running.Store(0)
		return false
	}
	ticker.time.Store(current)
	return true
}

// LongestTick is the most by which the length of an untimed hold can fall short.
func LongestTick() int64 { return ticker.longest.Load() }

// tickAfter returns a time that came after all that happened during a tick, or 0 if that has not ended.
func tickAfter(tick int64) int64 {
	if tick == ticker.time.Load() {
		return 0
	}
	entry := &ticker.history[historyIndex(tick)]
	if next := entry.next.Load(); entry.time.Load() == tick && next-tick < TickPeriod*int64(len(ticker.history)) {
		return next
	}
	return tick + TickPeriod // a second ago, so that the error is small beside it
}

// paceTicker counts a hold that is timed for want of a tick, and starts the ticker if there are too many.
func (p *processor) paceTicker(at int64) {
	const batch, calmPeriod = 128, 10_000 // 100,000 a second
	p.untickedHolds++
	if p.untickedHolds%batch != 0 {
		return
	}
	busy := at-p.batchBegan < batch*calmPeriod
	p.batchBegan = at
	first := busy && ticker.running.CompareAndSwap(0, 1)
	if first {
		wakeTicker()
	}
}

// timingCost is what the readings of the clock, and the lock's own instructions between them, add to a timed hold.
var timingCost = func() int64 {
	var word atomic.Int32
	least := int64(1 << 62)
	for range 64 {
		before := now()
		word.CompareAndSwap(0, 1)
		word.Add(-1)
		least = min(least, now()-before)
	}
	return least
}()

// ThreadCPU returns the CPU time of the calling thread. It is nil where that is not known.
var ThreadCPU func() int64

// A cpuReading is a thread's CPU time at some moment.
type cpuReading struct{ thread, cpu, at int64 }

// refresh keeps a reading at most a tick old, for as long as holds are timed.
func (r *cpuReading) refresh(at int64) (read bool) {
	if ThreadCPU == nil || at-r.at < TickPeriod && r.thread == currentThread() {
		return false
	}
	*r = cpuReading{currentThread(), ThreadCPU(), at}
	return true
}

// descheduled returns the least time for which the system has kept this thread from a CPU since start.
func (r *cpuReading) descheduled(start, end int64) int64 {
	if ThreadCPU == nil || r.at == 0 || r.at > start || r.thread != currentThread() {
		return 0
	}
	return max(end-start-(ThreadCPU()-r.cpu), 0)
}
