package ci

import (
	"fmt"
	"slices"
	"time"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// onlyStarvation reports whether nothing else keeps a cell measured, or gives it a verdict.
func (d docket) onlyStarvation() bool {
	return !slices.ContainsFunc(d.rules, func(r rule) bool { return !r.isStarvation() })
}

// starvationObstacle says why the runs' counts of starvation cannot be compared, or returns "".
func (j *judge) starvationObstacle() string {
	switch {
	case j.new.Build.Harness == 0:
		return "the new side's lockbench is too old to tell starvation"
	case j.base.Plan.Duration != j.new.Plan.Duration: // a longer window has room for a longer wait
		return "starvation is judged only between runs of one --duration"
	}
	return ""
}

// starvationNeeds returns a window that can tell a starved worker from one that
// waits for a processor, or 0 if that of the run can or the cell has no such question.
func (j *judge) starvationNeeds(d docket) time.Duration {
	if d.new.Workers < 2 || d.new.IsControl() || len(d.new.Trials) == 0 || !slices.ContainsFunc(d.rules, rule.isStarvation) {
		return 0
	}
	undisturbed := results.Trial{Cell: d.new.Cell, Background: d.new.Trials[0].Background}
	delay := undisturbed.SchedulerDelay(j.new.Host)
	if j.new.Plan.Duration > delay {
		return 0
	}
	return (2 * delay).Round(10 * time.Millisecond)
}

func (j *judge) judgeStarvation(d docket, e evidence, r rule, alpha float64) judgement {
	counted := judgement{verdict: Same, shift: noShift("it is counted, not measured"), decided: true}
	obstacle := j.starvationObstacle()
	if obstacle == "" {
		counted = counted.withTilt(e.tilt(r), alpha)
	}
	if !d.onlyStarvation() || counted.byTilt {
		return counted
	}
	seen, enough := min(counted.tilt.BaseTrials, counted.tilt.NewTrials), e.firstLook(alpha)
	switch needs := j.starvationNeeds(d); {
	case obstacle != "":
		counted.verdict, counted.obstacle = Inconclusive, obstacle
	case needs > 0:
		counted.verdict, counted.obstacle = Inconclusive, "the window is too short to tell starvation; use --duration "+units.Duration(needs)
	case seen < enough:
		counted.verdict, counted.decided = Inconclusive, false
		counted.shift = noShift(fmt.Sprintf("too few trials: %d of the %d needed on each side", seen, enough))
	}
	return counted
}
