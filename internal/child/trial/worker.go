package trial

import (
	"time"

	"github.com/lockbench/lockbench/internal/child/clock"
	"github.com/lockbench/lockbench/internal/system/cpu"
)

// A worker is one goroutine's private state. It runs the same loop for every
// kind of workload; an operation supplies what is particular to the kind.
type worker struct {
	_           cpu.Pad
	window      *window
	group       *group
	phase, news int32 // the window's, as last seen
	counts            // since the start
	chain       uint64
	// choices decides the operations, alike for every implementation. sampling
	// decides which are timed.
	choices, sampling dice

	inWindow, atClose counts
	index             int // within the group
	stalls            stallWatch
	rhythm            rhythm
	load              loadCounts
	speed             speedometer
	sleeps, giveUps   delays
	naps              delays      // thinks that slept to their end
	alarm             *time.Timer // ends a nap; nil unless thinks sleep
	violation         string
	_                 cpu.Pad
}

type counts struct{ ops, retries, timeouts uint64 }

// An operation is one worker's share of a workload.
type operation interface {
	// once does one operation, counts it and thinks. Unless asked is untimed, it
	// also records the operation's times, counted from asked.
	once(asked int64)
}

// A repeater has a faster way to do up to n untimed operations. It must stop
// once the window has closed.
type repeater interface{ repeat(n int) }

// untimed stands in for a reading of the clock.
const untimed = -1

// run does operations until the window closes.
func (w *worker) run(op operation) {
	if w.group.Rate > 0 {
		w.runOpenLoop(op)
		return
	}
	fast, _ := op.(repeater)
	stride := 1
	for skip := w.sampling.below(w.group.sample); w.phase != closed; {
		n, start := min(skip, stride), w.stalls.lastReading
		skip -= n
		if fast != nil {
			fast.repeat(n)
		} else {
			for left := n; left > 0 && w.phase != closed; left-- {
				op.once(untimed)
			}
		}
		now := w.tick()
		stride = min(nextStride(stride, n, now-start), w.group.longestRun)
		w.readSpeed(now)
		if skip == 0 && w.phase != closed {
			op.once(clock.Now())
			skip = w.nextSkip()
		}
	}
	w.tick()
}

// nextSkip returns how many operations go untimed. It is random so as not to
// fall in step with the lock, and never depends on how long operations took.
func (w *worker) nextSkip() int { return w.sampling.below(2*w.group.sample - 1) }

// follow notices the window's news. Call it just before counting an operation.
func (w *worker) follow() {
	if w.window.news.Load() != w.news {
		w.catchUp()
	}
}

// catchUp leaves a pulse that the worker itself sends for its next operation, so
// that pulses go on for as long as operations are slow.
//
//go:noinline
func (w *worker) catchUp() {
	w.news = w.window.news.Load()
	w.tick()
}

func (w *worker) followPhase() {
	if w.window.phase() != w.phase {
		w.changePhase()
	}
}

func (w *worker) changePhase() {
	if w.phase == warming {
		w.inWindow = w.counts
	}
	w.phase = w.window.phase()
	if w.phase == closed {
		before := w.inWindow
		w.atClose, w.inWindow = w.counts, counts{w.ops - before.ops, w.retries - before.retries, w.timeouts - before.timeouts}
	}
}

// look reads the clock, and turns the window if that is due.
func (w *worker) look() int64 {
	now := clock.Now()
	w.window.observe(now)
	w.followPhase()
	return now
}

// A timing is the readings of one timed operation. Each reading adds the
// clock's cost to every span that it ends or lies within; record takes that out.
type timing struct{ asked, started, done int64 }

// record keeps the times of an operation that was asked for within the window.
// Any other counts for nothing, but takes the same steps, which warms them up.
func (w *worker) record(write bool, t timing) {
	w.followPhase()
	count, cost := int64(0), w.group.clockCost
	if w.phase != warming && t.asked >= w.window.opened {
		count = 1
	}
	if w.phase != closed && t.started-t.asked < w.window.duration/promptShare {
		w.load.lastPrompt = t.done
	}
	w.group.recorder.add(w.index, write, t.started-t.asked-cost, t.done-t.asked-2*cost, count)
}

func (g *group) steps(d time.Duration) int64 { return int64(float64(d)*g.stepsPerNS + 0.5) }

func (w *worker) work(steps int64) {
	if steps > 0 {
		w.chain = clock.Work(w.chain, steps)
	}
}

// hold spends a time that was drawn from one of the group's tables of holds.
func (w *worker) hold(length int64) {
	if w.group.HoldSleeps {
		w.sleeps.sleep(time.Duration(length))
	} else if length > 0 {
		w.chain = clock.Work(w.chain, length)
	}
}

// drawHold is for kinds whose operations do not differ in reading and writing.
func (w *worker) drawHold() int64 { return w.group.writeHolds.draw(uint32(w.choices.roll())) }

// rest ends an operation that has been counted, and thinks.
func (w *worker) rest() {
	if w.group.slow {
		w.noteEnd()
	}
	w.think(w.group.thinks.draw(uint32(w.choices.roll())))
}

// thinkPiece is the longest that a worker thinks without a look at the clock.
const thinkPiece = 50 * time.Microsecond

// think spends a time that was drawn from the group's table of thinks.
func (w *worker) think(length int64) {
	if length > w.group.longThink {
		w.thinkLong(length)
	} else if length > 0 {
		w.chain = clock.Work(w.chain, length)
	}
}

// thinkLong stops when the window closes, and is no stall.
func (w *worker) thinkLong(length int64) {
	w.tick()
	if w.group.ThinkSleeps {
		w.nap(time.Duration(length))
		return
	}
	for piece := max(w.group.longThink, 1); length > 0 && w.phase != closed; length -= piece {
		w.work(min(length, piece))
		w.idleUntil(w.look())
	}
}

// nap sleeps until length has passed or the window has closed.
func (w *worker) nap(length time.Duration) {
	start := time.Now()
	w.alarm.Reset(length)
	select {
	case <-w.alarm.C:
		w.naps.add(delays{1, length, time.Since(start)})
	case <-w.window.ended:
		w.alarm.Stop()
	}
	w.idleUntil(w.look())
}

// violate keeps the first sign that the implementation is wrong.
func (w *worker) violate(evidence string) {
	if w.violation == "" {
		w.violation = evidence
	}
}

// nowIf reads the clock only for a timed operation.
func nowIf(asked int64) int64 {
	if asked == untimed {
		return untimed
	}
	return clock.Now()
}
