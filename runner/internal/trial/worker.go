package trial

import (
	"math/rand/v2"
	"time"

	"github.com/lockbench/lockbench/internal/cpu"
	"github.com/lockbench/lockbench/runner/internal/clock"
	"github.com/lockbench/lockbench/workloads"
)

// A worker is one goroutine's private state. It runs the same loop for every
// kind of workload; an operation supplies what is particular to the kind.
type worker struct {
	_      cpu.Pad
	window *window
	phase  int32 // the window's, as last seen
	counts       // since the start
	chain  uint64

	inWindow counts
	group    *group
	index    int // within the group
	// choices decides the operations, alike for every implementation. sampling
	// decides which are timed.
	choices, sampling     generator
	lastReading, maxStall int64
	load                  loadCounts
	speed                 speedometer
	violation             string
	_                     cpu.Pad
}

// A generator keeps its state inside the worker, away from other cores.
type generator struct {
	rand.Rand
	state rand.PCG
}

func (g *generator) seed(seed, stream uint64) *rand.Rand {
	g.state.Seed(seed, stream*0x9e3779b97f4a7c15)
	g.Rand = *rand.New(&g.state)
	return &g.Rand
}

type counts struct{ ops, retries, timeouts uint64 }

// A group is workers that share parameters and histograms.
type group struct {
	workloads.Group
	workers    []*worker
	keys       *workloads.KeyPicker
	recorder   *recorder
	sample     int // time one operation in this many
	stepsPerNS float64
	clockCost  int64
	lanes      []lane
	// crowded is set if there are more goroutines than processors. A worker that
	// paces then yields after each operation, and again after each turn.
	crowded     bool
	turn        int64
	passive     bool // only serves what another group offers
	arrivalSeed uint64
}

// drawWrite decides whether an operation writes.
func (g *group) drawWrite(from *generator) bool { return from.Float64() >= g.ReadRatio }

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
	for skip := w.sampling.IntN(w.group.sample); w.phase != closed; skip = w.nextSkip() {
		if fast != nil {
			fast.repeat(skip)
		} else {
			for ; skip > 0 && w.phase != closed; skip-- {
				op.once(untimed)
			}
		}
		if w.readSpeed(w.tick()); w.phase != closed {
			op.once(clock.Now())
		}
	}
	w.tick()
}

// nextSkip returns how many operations go untimed. It is random so as not to
// fall in step with the lock, and never depends on how long operations took.
func (w *worker) nextSkip() int { return w.sampling.IntN(2*w.group.sample - 1) }

// follow notices a change of phase. Call it just before counting an operation.
func (w *worker) follow() {
	if w.window.phase.Load() != w.phase {
		w.changePhase()
	}
}

func (w *worker) changePhase() {
	if w.phase == warming {
		w.inWindow = w.counts
	}
	if w.phase = w.window.phase.Load(); w.phase == closed {
		before := w.inWindow
		w.inWindow = counts{w.ops - before.ops, w.retries - before.retries, w.timeouts - before.timeouts}
	}
}

// tick reads the clock, turns the window if that is due, and notes the part of
// the gap since the last reading that lies within the window.
func (w *worker) tick() int64 {
	now := clock.Now()
	w.window.observe(now)
	w.follow()
	if w.phase != warming {
		end := now
		if w.phase == closed {
			end = min(now, w.window.closed)
		}
		w.maxStall = max(w.maxStall, end-max(w.lastReading, w.window.opened))
	}
	w.lastReading = now
	return now
}

// A timing is the readings of one timed operation. Each reading adds the
// clock's cost to every span that it ends or lies within; record takes that out.
type timing struct{ asked, started, done int64 }

// record keeps the times of an operation that was asked for within the window.
func (w *worker) record(write bool, t timing) {
	if w.follow(); w.phase == warming || t.asked < w.window.opened {
		return
	}
	cost := w.group.clockCost
	w.group.recorder.add(w.index, write, t.started-t.asked-cost, t.done-t.asked-2*cost, 1)
}

func (g *group) steps(d time.Duration) int64 { return int64(float64(d)*g.stepsPerNS + 0.5) }

func (w *worker) work(steps int64) {
	if steps > 0 {
		w.chain = clock.Work(w.chain, steps)
	}
}

// hold spends d as the group's holds are spent.
func (w *worker) hold(d time.Duration) {
	if w.group.HoldSleeps {
		time.Sleep(d)
	} else {
		w.work(w.group.steps(d))
	}
}

func (w *worker) drawHold(write bool) time.Duration {
	if write {
		return w.group.HoldDist.Draw(&w.choices.Rand, w.group.WriteHold)
	}
	return w.group.HoldDist.Draw(&w.choices.Rand, w.group.ReadHold)
}

func (w *worker) think() {
	if w.group.Think > 0 {
		w.work(w.group.steps(w.group.ThinkDist.Draw(&w.choices.Rand, w.group.Think)))
	}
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
