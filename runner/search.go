package runner

import (
	"context"
	"math"
	"time"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// The search widens by this factor until it has a rate that meets the SLO and
// one that misses it, and then halves the gap until they are this close.
const (
	searchStride    = 4
	searchPrecision = 1.15
	highestRate     = 1e9
	// SearchSteps is about how many rates a search tries for each cell.
	SearchSteps = 8
)

// search looks for the highest rate at which each planned cell meets the plan's
// SLO. Its state is the trials in the file, so it can be resumed. The cells
// take their steps side by side, in shuffled rounds.
func search(ctx context.Context, bench *Bench, binary Binary, out *results.Writer, progress Progress) error {
	plan := out.Run.Plan
	for round := 0; ; round++ {
		done := map[string]results.CellTrials{}
		for _, cell := range out.Run.ByCell() {
			done[cell.Key()] = cell
		}
		var turns []results.CellTrials
		for _, cell := range plan.Cells {
			step, open := nextStep(plan, cell, done)
			if open {
				turns = append(turns, step)
			}
		}
		if len(turns) == 0 {
			return out.End()
		}
		for _, i := range bench.Order(round, len(turns)) {
			result, err := bench.Trial(ctx, binary, turns[i].Cell, len(turns[i].Trials))
			if err == nil {
				err = out.Append(result)
			}
			if err != nil {
				return err
			}
			progress(&result, max(1, SearchSteps*plan.Trials-round)*len(turns))
		}
	}
}

// nextStep replays a cell's search up to the first rate that lacks trials.
func nextStep(plan results.Plan, cell results.Cell, done map[string]results.CellTrials) (step results.CellTrials, open bool) {
	// Below this rate, a trial has too few samples for the percentile.
	lowest := units.Round(10/(1-plan.SLO.Percentile/100)*float64(max(1, plan.Sample))/plan.Duration.Seconds(), 3)
	// Nor may its bursts or long holds be too rare for the window, unless they are at any rate.
	for !fitsWindow(plan.Duration, cell, lowest) && fitsWindow(plan.Duration, cell, highestRate) {
		lowest = units.Round(lowest*searchPrecision, 3)
	}
	rate, _ := units.Magnitude(cell.Value("rate"))
	for met, missed := 0.0, math.Inf(1); ; {
		rate = math.Ceil(units.Round(min(max(rate, lowest), highestRate), 3))
		if rate <= met || rate >= missed || missed <= met*searchPrecision {
			return step, false
		}
		at := cell.With("rate", units.Number(rate))
		step = (results.CellTrials{Cell: at, Trials: done[at.Key()].Trials})
		if step.Failure() != nil || len(step.Trials) < plan.Trials {
			return step, step.Failure() == nil
		}
		if _, ok := plan.SLO.Judge(step.Trials); ok {
			met, rate = rate, min(rate*searchStride, math.Sqrt(rate*missed))
		} else {
			missed, rate = rate, max(rate/searchStride, math.Sqrt(rate*met))
		}
	}
}

func fitsWindow(window time.Duration, cell results.Cell, rate float64) bool {
	scale, known := scaleOf(cell.With("rate", units.Number(math.Ceil(min(rate, highestRate)))))
	return !known || scale.Shortfall(window, "") == nil
}
