package trial

import (
	"math"
	"runtime"
	"time"

	"github.com/lockbench/lockbench/runner/internal/clock"
	"github.com/lockbench/lockbench/workloads"
)

const (
	// sleepMargin is how much too long a sleep can take.
	sleepMargin = int64(2 * time.Millisecond)
	longestNap  = int64(5 * time.Millisecond)
	// yieldMargin is about the time that giving up the processor and getting it back takes.
	yieldMargin = 300
	// drainTime bounds the serving of operations that were due when the window closed.
	drainTime = int64(10 * time.Millisecond)
)

type loadCounts struct{ arrivals, backlog uint64 }

// runOpenLoop does each operation when it falls due, or as soon after as the
// one before it allows. Times count from when it was due, so a stall shows in
// every operation that it delays.
func (w *worker) runOpenLoop(op operation) {
	g := w.group
	timer := w.arrivals.seed(g.arrivalSeed, g.arrivalStream(w.index))
	schedule := g.Schedule(w.index, float64(w.window.started), timer)
	for skip := 0; ; schedule.Advance() {
		due := int64(schedule.Due)
		now := w.tick()
		idle := now < due
		if idle {
			now = w.pace(due)
		}
		if w.phase == closed && (due >= w.window.closed || now > w.window.closed+drainTime) {
			w.abandon(&schedule, now)
			return
		}
		asked := int64(untimed)
		if skip--; skip < 0 {
			skip, asked = w.nextSkip(), due
		}
		op.once(asked)
		if w.phase == closed {
			w.load.backlog++
		}
		if w.phase != warming && due >= w.window.opened {
			w.load.arrivals++
			if idle {
				g.recorder.addLag(w.index, now-due)
			}
		}
	}
}

func (g *group) arrivalStream(worker int) uint64 {
	if g.Arrival.Burst() > 1 {
		return 0
	}
	return uint64(worker)
}

// pace waits until due, or until the window closes first, and returns the time.
// It sleeps only through long waits, and yields rather than spins while another
// worker might need the processor.
func (w *worker) pace(due int64) int64 {
	for {
		now := clock.Now()
		w.window.observe(now)
		w.follow()
		w.lastReading = now // waiting for an arrival is no stall
		switch left := due - now; {
		case left <= 0 || w.phase == closed && due >= w.window.closed:
			return now
		case left > sleepMargin:
			time.Sleep(time.Duration(min(left-sleepMargin*3/4, longestNap)))
		case left > yieldMargin && w.group.crowded:
			runtime.Gosched()
		}
	}
}

// abandon accounts for the operations that were due in the window and never
// started. Each is recorded as having waited until now, which is a lower bound.
// There can be billions, so they are spread evenly over a few samples.
func (w *worker) abandon(schedule *workloads.Schedule, now int64) {
	g, end := w.group, float64(w.window.closed)
	if schedule.Due >= end {
		return
	}
	w.load.backlog += uint64(math.Ceil((end - schedule.Due) / schedule.Gap))
	from := max(schedule.Due, float64(w.window.opened))
	missed := int64(math.Ceil((end - from) / schedule.Gap))
	w.load.arrivals += uint64(missed)
	left := missed / int64(g.sample)
	samples := min(left, 1000)
	for i := range samples {
		count := left / (samples - i)
		left -= count
		waited := now - int64(from+(end-from)*(float64(i)+0.5)/float64(samples))
		g.recorder.add(w.index, g.drawWrite(&w.sampling), waited, waited, count)
	}
}

// saturated reports whether a backlog is more than arrivals in flight can explain.
func (g *group) saturated(load loadCounts) bool {
	return float64(load.backlog) > 0.02*float64(load.arrivals)+float64(3*g.Workers*g.Arrival.Burst())
}
