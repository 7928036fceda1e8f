package runner

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/lockbench/lockbench/internal/child/clock"
	"github.com/lockbench/lockbench/internal/system/pause"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/runner/internal/machine"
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
	// The gauge after one trial serves as the gauge before the next.
	gauge    results.Probe
	gaugedAt time.Time
	standby  standby
	pauses   *pause.Watch
	lost     time.Duration
}

// NewBench returns a Bench for header's durations, seed and calibration.
func NewBench(header results.Header) *Bench {
	return &Bench{header: header, standby: newStandby(), pauses: pause.NewWatch()}
}

// Close ends the processes that were started ahead and not used.
func (b *Bench) Close() {
	b.standby.dismiss()
	b.pauses.Stop()
}

func (b *Bench) takeGauge() results.Probe {
	b.gauge, b.gaugedAt = machine.Gauge(b.header.Calibration, b.header.Host.UsableCPUs), time.Now()
	return b.gauge
}

// Trial runs one trial of cell in a fresh process. A failure of the
// implementation is a result; an error means that there is none.
// A trial during which either process was suspended is measured again.
func (b *Bench) Trial(ctx context.Context, binary Binary, cell results.Cell, round int) (results.Trial, error) {
	const mostTries = 5 // a tool that limits CPU use stops and continues its process all the time
	for try := 1; ; try++ {
		start := time.Now()
		b.pauses.Take()
		result, childPaused, err := b.tryTrial(ctx, binary, cell, round)
		paused := b.pauses.Take() || childPaused
		if err != nil || !paused || try == mostTries || result.Status == results.Violation || result.Status == results.Crash {
			return result, err
		}
		b.lost += time.Since(start)
		b.gaugedAt = time.Time{}
	}
}

// Lost returns the time that went into pauses, and into the trials that they spoiled.
func (b *Bench) Lost() time.Duration { return b.lost }

func (b *Bench) tryTrial(ctx context.Context, binary Binary, cell results.Cell, round int) (_ results.Trial, paused bool, _ error) {
	const gaugeLife = 200 * time.Millisecond
	if binary.subject == nil {
		return results.Trial{}, false, errNoBinary
	}
	measure, err := binary.subject.prepare(ctx, b, cell, round, cmp.Or(binary.layout, round+1))
	if err != nil {
		return results.Trial{}, false, err
	}
	before := b.gauge
	if time.Since(b.gaugedAt) > gaugeLife {
		before = b.takeGauge()
	}
	state := results.MachineState{Before: before}
	start, counters, ownCPU := time.Now(), machine.ReadCounters(), clock.ProcessCPU()
	measured, err := measure(func(cpu time.Duration) {
		after := machine.ReadCounters()
		state.Span, state.Steal, state.Throttled = time.Since(start), after.Steal-counters.Steal, after.Throttled-counters.Throttled
		state.LoadUnknown = after.Busy == 0
		if after.Busy > 0 {
			state.OtherCPU = after.Busy - counters.Busy - cpu - (clock.ProcessCPU() - ownCPU)
		}
	})
	if err != nil {
		return results.Trial{}, false, err
	}
	result := measured.Trial
	result.Cell, result.Round, result.At = cell, round, start.UTC().Truncate(time.Millisecond)
	result.MarkShortfall(b.header.Plan.Duration)
	err = result.SetPercentiles(b.header.Calibration)
	b.standby.settle()
	state.StepNS, state.After = result.Machine.StepNS, b.takeGauge()
	result.Machine = state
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
