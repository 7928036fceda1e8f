package runner

import (
	"slices"
	"time"

	"github.com/lockbench/lockbench/internal/scenario/timescale"
	"github.com/lockbench/lockbench/results"
)

func scaleOf(cell results.Cell) (timescale.Scale, bool) {
	return timescale.OfCell(cell.Params, cell.Procs)
}

func scenariosOf(plan *results.Plan) [][]results.Cell {
	return results.GroupBy(plan.Cells, func(c results.Cell) string { return c.Scenario() })
}

// FitWindow lengthens the plan's window until every group's operations and every rare
// long hold occur in it several times. It returns what needed that, or "" if nothing did.
func FitWindow(plan *results.Plan) (reason string) {
	for _, cells := range scenariosOf(plan) {
		if scale, known := scaleOf(cells[0]); known {
			if window, event := scale.Window(); window > plan.Duration {
				plan.Duration, reason = window, event
			}
		}
	}
	return reason
}

// FitTrials lowers the number of trials of a plan with long windows, but not below what a ranking takes.
func FitTrials(plan *results.Plan) {
	const timePerCell = 10 * time.Second
	rivals := 0
	for _, cells := range scenariosOf(plan) {
		rivals = max(rivals, len(cells))
	}
	plan.Trials = min(plan.Trials, max(int(timePerCell/TrialTime(*plan)), results.TrialsToRank(rivals)))
}

// TrialTime estimates the mean trial of a plan: with starting its process, gauging the
// machine, and waiting for the operations that are under way when the window closes.
func TrialTime(plan results.Plan) time.Duration {
	const overhead = 30 * time.Millisecond // enough for a slow machine, and for a base of an older release
	if plan.TrialSpan > 0 {
		return plan.TrialSpan + overhead/3 // which counts starting its process
	}
	var drains float64
	for _, cells := range scenariosOf(&plan) {
		if scale, known := scaleOf(cells[0]); known {
			drains += float64(scale.Drain()) * float64(len(cells))
		}
	}
	return plan.Warmup + plan.Duration + overhead + time.Duration(drains/float64(max(1, len(plan.Cells))))
}

// Shortfalls returns what the plan's window is too short for, each thing once.
func Shortfalls(plan results.Plan) (found []results.Shortfall) {
	for _, cells := range scenariosOf(&plan) {
		if scale, known := scaleOf(cells[0]); known {
			short := (*results.Shortfall)(scale.Shortfall(plan.Duration, timescale.AnyGroup))
			if short != nil && !slices.Contains(found, *short) {
				found = append(found, *short)
			}
		}
	}
	return found
}

// MarkShortfalls marks the trials of a run whose window was too short.
//
// Deprecated: Trials are marked when they are measured, and those of older files by [results.Open].
func MarkShortfalls(run *results.Run) {
	for i := range run.Trials {
		run.Trials[i].MarkShortfall(run.Plan.Duration)
	}
}
