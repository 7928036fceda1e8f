package runner

import (
	"context"
	"hash/fnv"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/runner/internal/clock"
	"github.com/lockbench/lockbench/runner/internal/machine"
	"github.com/lockbench/lockbench/runner/internal/trial"
)

// Host describes this machine.
func Host() results.Host { return machine.Describe() }

// NewHeader calibrates, and describes a run of plan that starts now.
func NewHeader(plan results.Plan, seed int64, command []string) results.Header {
	return results.Header{Format: results.Format, Plan: plan, Origin: results.Origin{
		Started: time.Now().UTC().Truncate(time.Millisecond), Command: command, Seed: seed,
		Host: Host(), Build: OwnBuild(), Calibration: clock.Calibrate(),
	}}
}

// A Bench runs trials one after another with the settings of one header.
type Bench struct {
	header results.Header
	// The probe after one trial serves as the probe before the next.
	probe    results.Probe
	probedAt time.Time
	standby  map[childKey][]*child
	used     map[childKey]int
	pauses   *pauseWatch
	lost     time.Duration
}

type childKey struct {
	path  string
	procs int
}

// NewBench returns a Bench for header's durations, seed and calibration.
func NewBench(header results.Header) *Bench {
	return &Bench{header: header, standby: map[childKey][]*child{}, used: map[childKey]int{}, pauses: watchPauses()}
}

// Close ends the processes that were started ahead and not used.
func (b *Bench) Close() {
	for _, children := range b.standby {
		for _, c := range children {
			c.dismiss()
		}
	}
	clear(b.standby)
	b.pauses.stop()
}

// readyChild returns a process that has finished starting. Starting is most of
// a trial's overhead and cannot overlap a window, so several start side by side.
func (b *Bench) readyChild(ctx context.Context, binary Binary, procs int) (*child, error) {
	const mostTogether, mostWaiting = 8, 32
	key := childKey{binary.path, procs}
	b.used[key]++
	if len(b.standby[key]) == 0 {
		waiting := 0
		for _, children := range b.standby {
			waiting += len(children)
		}
		together := max(1, min(b.used[key], mostTogether, mostWaiting-waiting)) // a short run wastes few
		for range together {
			c, err := binary.start(ctx, procs)
			if err != nil {
				return nil, err
			}
			b.standby[key] = append(b.standby[key], c)
		}
		for _, c := range b.standby[key] {
			c.await(heartbeatMarker) // one that died shows as a crash when it is called
		}
	}
	c := b.standby[key][0]
	b.standby[key] = b.standby[key][1:]
	return c, nil
}

func (b *Bench) takeProbe() results.Probe {
	b.probe, b.probedAt = machine.Probe(b.header.Calibration, b.header.Host.UsableCPUs), time.Now()
	return b.probe
}

// Trial runs one trial of cell in a fresh process. A failure of the
// implementation is a result; an error means that there is none.
// A trial during which either process was suspended is measured again.
func (b *Bench) Trial(ctx context.Context, binary Binary, cell results.Cell, round int) (results.Trial, error) {
	const mostTries = 5 // a tool that limits CPU use stops and continues its process all the time
	for try := 1; ; try++ {
		start := time.Now()
		b.pauses.take()
		result, childPaused, err := b.tryTrial(ctx, binary, cell, round)
		paused := b.pauses.take() || childPaused
		if err != nil || !paused || try == mostTries || result.Status == results.Violation || result.Status == results.Crash {
			return result, err
		}
		b.lost += time.Since(start)
		b.probedAt = time.Time{}
	}
}

// Lost returns the time that went into pauses, and into the trials that they spoiled.
func (b *Bench) Lost() time.Duration { return b.lost }

// A measurement is a trial as its process gives it.
type measurement struct {
	results.Trial
	cpu    time.Duration // that the process used since it was asked
	paused bool
}

// prepare does what can be done ahead of a trial, and returns the rest.
func (b *Bench) prepare(ctx context.Context, binary Binary, cell results.Cell, round int) (func() (measurement, error), error) {
	if binary.suite != nil {
		return func() (m measurement, err error) {
			m.Trial, m.cpu, err = binary.suite.Trial(ctx, cell)
			return m, err
		}, nil
	}
	ready, err := b.readyChild(ctx, binary, cell.Procs)
	// The seed leaves out the implementation, so that all get the same operations.
	scenario := fnv.New64a()
	scenario.Write([]byte(cell.Scenario()))
	plan := b.header.Plan
	config := trial.Config{
		Seed:     rand.NewPCG(uint64(b.header.Seed)^scenario.Sum64(), uint64(round)).Uint64(),
		Duration: plan.Duration, Warmup: plan.Warmup, Sample: plan.Sample, Calibration: b.header.Calibration,
		Loop: plan.Loops[cell.Workload],
	}
	return func() (measurement, error) {
		end, err := ready.call(ctx, request{Trial: &trialRequest{cell, config}})
		m := measurement{results.Trial{Status: end.status, Evidence: end.evidence}, end.cpu - end.StartupCPU, end.Paused}
		// A race build that saw a violation also exits with an error.
		if end.Trial != nil && (end.status == results.OK || end.Trial.Status != results.OK) {
			m.Trial = *end.Trial
		} else if end.status == results.OK {
			m.Status, m.Evidence = results.Crash, "the process replied without a trial"
		}
		return m, err
	}, err
}

func (b *Bench) tryTrial(ctx context.Context, binary Binary, cell results.Cell, round int) (_ results.Trial, paused bool, _ error) {
	const probeLife = 200 * time.Millisecond
	measure, err := b.prepare(ctx, binary, cell, round)
	if err != nil {
		return results.Trial{}, false, err
	}
	before := b.probe
	if time.Since(b.probedAt) > probeLife {
		before = b.takeProbe()
	}
	start, counters, ownCPU := time.Now(), machine.ReadCounters(), clock.ProcessCPU()
	measured, err := measure()
	if err != nil {
		return results.Trial{}, false, err
	}
	result := measured.Trial
	after := machine.ReadCounters()
	result.Cell, result.Round, result.At = cell, round, start.UTC().Truncate(time.Millisecond)
	result.Machine = results.MachineState{
		StepNS: result.Machine.StepNS, Before: before, Span: time.Since(start), Steal: after.Steal - counters.Steal, Throttled: after.Throttled - counters.Throttled,
	}
	result.Machine.LoadUnknown = after.Busy == 0
	if after.Busy > 0 {
		result.Machine.OtherCPU = after.Busy - counters.Busy - measured.cpu - (clock.ProcessCPU() - ownCPU)
	}
	result.Machine.After = b.takeProbe()
	result.MarkShortfall(b.header.Plan.Duration)
	err = result.SetPercentiles(b.header.Calibration)
	return result, measured.paused, err
}

// Order returns the seeded random order in which a round visits n things.
func (b *Bench) Order(round, n int) []int {
	return rand.New(rand.NewPCG(uint64(b.header.Seed), uint64(round))).Perm(n)
}

// Progress hears of each trial once it is saved, with an estimate of how many are left.
type Progress func(trial *results.Trial, left int)

// Complete runs the trials that out's plan still lacks. Each round visits every
// cell once, so that drift hits all alike. A cell that fails leaves the later rounds.
func Complete(ctx context.Context, binary Binary, out *results.Writer, progress Progress) error {
	plan, bench := out.Run.Plan, NewBench(out.Run.Header)
	defer bench.Close()
	if plan.SLO != nil {
		return search(ctx, bench, binary, out, progress)
	}
	cells := out.Run.ByCell()
	owed, left := make([][]bool, len(cells)), 0
	for i, cell := range cells {
		if cell.Failure() != nil {
			continue
		}
		owed[i] = slices.Repeat([]bool{true}, plan.Trials)
		for _, done := range cell.Trials {
			if done.Round < plan.Trials {
				owed[i][done.Round] = false
			}
		}
		left += countTrue(owed[i])
	}
	for round := range plan.Trials {
		for _, i := range bench.Order(round, len(cells)) {
			if owed[i] == nil || !owed[i][round] {
				continue
			}
			result, err := bench.Trial(ctx, binary, cells[i].Cell, round)
			if err == nil {
				err = out.Append(result)
			}
			if err != nil {
				return err
			}
			left--
			if result.Status != results.OK {
				left -= countTrue(owed[i][round+1:])
				owed[i] = nil
			}
			progress(&result, left)
		}
	}
	return nil
}

func countTrue(flags []bool) (count int) {
	for _, flag := range flags {
		if flag {
			count++
		}
	}
	return count
}
