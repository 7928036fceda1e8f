package trial

import (
	"math"
	"runtime"
	"time"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/internal/scenario/timescale"
	"github.com/lockbench/lockbench/internal/system/cpu"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/workloads"
)

// A group is workers that share parameters and histograms. They only read it.
type group struct {
	_ cpu.Pad
	workloads.Group
	workers  []*worker
	keys     *workloads.KeyPicker
	reads    chance
	recorder *recorder
	sample   int // time one operation in this many
	// longestRun is the most operations between two readings of the clock, whatever sample is.
	longestRun int
	stepsPerNS float64
	clockCost  int64
	longThink  int64 // in steps; 0 if thinks sleep
	slow       bool  // operations are so few that each one's end is noted
	lanes      []lane
	// crowded is set if there are more goroutines than processors. A worker that
	// paces then yields after each operation, and again after each turn.
	crowded     bool
	turn        int64
	passive     bool // only serves what another group offers
	uncounted   int  // operations that can be finished and not yet counted
	arrivalSeed uint64

	// Times are in steps of work, but those that sleep are in nanoseconds.
	readHolds, writeHolds, thinks timeTable
	_                             cpu.Pad
}

// newGroups also makes the workers. The caller must free the groups' recorders.
func newGroups(spec workloads.Spec, config Config, win *window) (groups []*group, workers []*worker, err error) {
	for i := range spec.Groups {
		g := newGroup(spec, i, config)
		g.recorder, err = newRecorder(g.Workers, g.ReadRatio > 0, g.ReadRatio < 1, g.Rate > 0)
		if err != nil {
			return groups, nil, err
		}
		for index := range g.Workers {
			stream := uint64(len(workers))
			w := &worker{window: win, group: g, index: index, choices: newDice(config.Seed, stream), sampling: newDice(config.Seed+1, stream)}
			if g.ThinkSleeps {
				w.alarm = time.NewTimer(math.MaxInt64)
			}
			g.workers, workers = append(g.workers, w), append(workers, w)
		}
		groups = append(groups, g)
	}
	return groups, workers, nil
}

func newGroup(spec workloads.Spec, index int, config Config) *group {
	params, procs := spec.Groups[index], runtime.GOMAXPROCS(0)
	g := &group{
		Group: params, keys: params.KeyDist.Picker(spec.Keys), sample: config.Sample, lanes: make([]lane, laneCount(params)),
		stepsPerNS: 1 / config.Calibration.StepNS, clockCost: int64(config.Calibration.ClockCostNS), slow: timescale.Of(spec, procs).IsSlow(index),
		crowded: spec.Workers()+spec.Background > procs || spec.Kind == string(impls.KindPool), arrivalSeed: config.Seed + 2 + uint64(index),
	}
	if config.Loop == results.FullLoop {
		g.keys.Widen()
	}
	// Workers of one group can stand in for each other. Any others need the processor at once.
	if len(spec.Groups) == 1 && spec.Kind != string(impls.KindPool) {
		g.turn = yieldInterval
	}
	usual := sampleInterval(spec, params, config.Calibration)
	if g.sample == 0 {
		g.sample = usual
	}
	g.longestRun, g.longThink = 2*usual-1, g.steps(thinkPiece)
	if spec.Kind == string(impls.KindQueue) { // producers write and consumers read
		g.ReadRatio, g.passive = float64(index), index == 1
	}
	if spec.Kind == string(impls.KindPool) {
		g.uncounted = g.Workers
	}
	g.reads = chanceOf(g.ReadRatio)
	holdUnits := g.stepsPerNS
	if g.HoldSleeps {
		holdUnits = 1
	}
	g.readHolds.fill(g.HoldDist, g.ReadHold, holdUnits)
	g.writeHolds.fill(g.WriteHoldDist, g.WriteHold, holdUnits)
	thinkUnits := g.stepsPerNS
	if g.ThinkSleeps {
		thinkUnits, g.longThink = 1, 0
	}
	g.thinks.fill(g.ThinkDist, g.Think, thinkUnits)
	return g
}

// sampleInterval times operations as often as keeps the cost near 2% of the
// cheapest possible operation. It does not depend on the implementation, so all
// cells of a scenario pay alike.
func sampleInterval(spec workloads.Spec, g workloads.Group, calibration results.Calibration) int {
	const (
		budget      = 0.02
		cheapestOp  = 12 // ns
		recordingNS = 30
	)
	if g.Rate > 0 || g.HoldSleeps || g.ThinkSleeps && g.Think > 0 {
		return 1 // pacing and sleeping read the clock for every operation anyway
	}
	hold := g.ReadRatio*float64(g.ReadHold) + (1-g.ReadRatio)*float64(g.WriteHold)
	operation := (hold + float64(g.Think) + cheapestOp) * float64(g.Batch) * math.Exp2(float64(spec.Levels))
	return int(min(math.Ceil((4*calibration.ClockCostNS+recordingNS)/(budget*operation)), 1024))
}
