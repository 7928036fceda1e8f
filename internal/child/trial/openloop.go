package trial

import (
	"math"
	"math/rand/v2"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/lockbench/lockbench/internal/child/clock"
	"github.com/lockbench/lockbench/internal/system/cpu"
	"github.com/lockbench/lockbench/workloads"
)

const (
	// sleepMargin is how much too long a sleep can take.
	sleepMargin = int64(2 * time.Millisecond)
	longestNap  = int64(5 * time.Millisecond)
	// yieldMargin is about the time that giving up the processor and getting it back takes.
	yieldMargin = 500
	// yieldInterval bounds how long a pacing worker keeps others from its processor.
	yieldInterval = int64(50 * time.Microsecond)
	// drainTime bounds the serving of operations that were due when the window closed.
	drainTime = int64(10 * time.Millisecond)
)

// A lane is one stream of arrivals. A group has one for each processor that it
// can use, and whichever of its workers is running there serves it. A worker
// holds the lane only while it waits for the next arrival, so if it blocks in
// its operation another takes over. With a stream for each worker instead, all
// would have to poll through the scheduler, whose lock then adds milliseconds.
type lane struct {
	_     cpu.Pad
	taken atomic.Bool // stays set once the lane has ended
	workloads.Schedule
	random rand.PCG
	paced  bool // a worker was ready before the next arrival, so any lateness is the pacer's
	_      cpu.Pad
}

// laneCount is 0 for a closed loop.
func laneCount(g workloads.Group) int {
	if g.Rate == 0 {
		return 0
	}
	return min(g.Workers, runtime.GOMAXPROCS(0))
}

// startLanes makes the group's schedules, which begin at start.
func (g *group) startLanes(start int64) {
	for i := range g.lanes {
		l, stream := &g.lanes[i], uint64(i)
		if g.Arrival.Burst() > 1 {
			stream = 0
		}
		l.random.Seed(g.arrivalSeed, stream*0x9e3779b97f4a7c15)
		l.Schedule = g.Schedule(i, len(g.lanes), float64(start), rand.New(&l.random))
	}
}

// runOpenLoop does each operation when it falls due, or as soon after as a
// worker is free. Times count from when it was due, so a stall shows in every
// operation that it delays.
func (w *worker) runOpenLoop(op operation) {
	g := w.group
	for at, skip, yieldAt := w.index, 0, int64(0); ; {
		l := g.takeLane(&at)
		if l == nil {
			w.idleUntil(w.look())
			if w.phase == closed {
				return
			}
			runtime.Gosched()
			continue
		}
		due := int64(l.Due)
		now, arrived := w.pace(l, yieldAt)
		switch {
		case w.phase == closed && (due >= w.window.closed || now > w.window.closed+drainTime):
			w.abandon(&l.Schedule, now)
			continue
		case !arrived:
			l.taken.Store(false)
			g.rest(due - now)
			yieldAt = clock.Now() + g.turn
			continue
		}
		paced := l.paced
		l.paced = false
		l.Advance()
		l.taken.Store(false)
		asked := int64(untimed)
		skip--
		if skip < 0 {
			skip, asked = w.nextSkip(), due
		}
		op.once(asked)
		w.load.due++
		if w.phase != warming && due >= w.window.opened {
			w.load.arrivals++
			if paced {
				g.recorder.addLag(w.index, now-due)
			}
		}
		// The release may have woken a waiter, which then needs this processor.
		yieldAt = 0
		w.tick()
	}
}

// takeLane starts looking at the lane that the worker had last, which is in its cache.
func (g *group) takeLane(at *int) *lane {
	for range g.lanes {
		l := &g.lanes[*at%len(g.lanes)]
		claimed := !l.taken.Load() && l.taken.CompareAndSwap(false, true)
		if claimed {
			return l
		}
		*at++
	}
	return nil
}

// pace spins until the lane's next arrival. It stops early when the window closes, when there is
// time to sleep, or when it is time to yield and there is time for that.
func (w *worker) pace(l *lane, yieldAt int64) (now int64, arrived bool) {
	for g, due := w.group, int64(l.Due); ; {
		now = w.look()
		w.idleUntil(now)
		l.paced = l.paced || now < due
		switch left := due - now; {
		case left <= 0 || w.phase == closed && due >= w.window.closed:
			return now, true
		case g.canSleep(left), g.crowded && now >= yieldAt && left > yieldMargin:
			return now, false
		}
	}
}

// canSleep is false with several lanes, since another may have an earlier arrival.
func (g *group) canSleep(left int64) bool { return left > sleepMargin && len(g.lanes) == 1 }

func (g *group) rest(left int64) {
	if g.canSleep(left) {
		time.Sleep(time.Duration(min(left-sleepMargin*3/4, longestNap)))
	} else {
		runtime.Gosched()
	}
}

// abandon accounts for a lane's operations that were due in the window and never
// started. Each is recorded as having waited until now, which is a lower bound.
// There can be billions, so they are spread evenly over a few samples.
func (w *worker) abandon(schedule *workloads.Schedule, now int64) {
	g, end := w.group, float64(w.window.closed)
	if schedule.Due >= end {
		return
	}
	w.load.due += uint64(math.Ceil((end - schedule.Due) / schedule.Gap))
	from := max(schedule.Due, float64(w.window.opened))
	missed := int64(math.Ceil((end - from) / schedule.Gap))
	w.load.arrivals += uint64(missed)
	left := missed / int64(g.sample)
	samples := min(left, 1000)
	for i := range samples {
		count := left / (samples - i)
		left -= count
		waited := now - int64(from+(end-from)*(float64(i)+0.5)/float64(samples))
		g.recorder.add(w.index, !g.reads.hits(uint32(w.sampling.roll())), waited, waited, count)
	}
}
