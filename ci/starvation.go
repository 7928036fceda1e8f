package ci

import (
	"fmt"
	"time"

	"github.com/lockbench/lockbench/ci/internal/decide"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// starvation is the name of the rule that no worker may newly starve. It counts trials, and has no threshold.
// Beside a cell's metrics it speaks only if it has something against the change. Where they are all off, it must give the verdict.
const starvation = "starvation"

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
func (j *judge) starvationNeeds(c sharedCell) time.Duration {
	if c.new.Workers < 2 || c.new.IsControl() || len(c.new.Trials) == 0 || len(c.starvable) == 0 {
		return 0
	}
	undisturbed := results.Trial{Cell: c.new.Cell, Background: c.new.Trials[0].Background}
	delay := undisturbed.SchedulerDelay(j.new.Host)
	if j.new.Plan.Duration > delay {
		return 0
	}
	return (2 * delay).Round(10 * time.Millisecond)
}

// A starvationJudgement has a reason if it lacks trials.
type starvationJudgement struct {
	judgement
	speaks bool
	reason string
}

func (j *judge) judgeStarvation(c sharedCell, group string, alpha float64) starvationJudgement {
	part, alone := c.ofGroup(group), len(c.rules) == 0
	for _, obstacle := range []string{part.shortfall(), j.starvationObstacle()} {
		if obstacle != "" {
			return starvationJudgement{judgement: obstructed(obstacle), speaks: alone}
		}
	}
	outcome, enough := decide.Starvation(j.evidence(part, metricNamed(results.Throughput.Name)), alpha)
	s := starvationJudgement{judgement: judgement{Outcome: outcome}, speaks: alone || outcome.ByCollapses}
	seen := min(outcome.Collapses.Seen.BaseTrials, outcome.Collapses.Seen.NewTrials)
	switch needs := j.starvationNeeds(c); {
	case !alone || outcome.ByCollapses:
	case needs > 0:
		s.judgement = obstructed("the window is too short to tell starvation; use --duration " + units.Duration(needs))
	case seen < enough:
		s.Verdict, s.Decided, s.reason = decide.Inconclusive, false, fmt.Sprintf("too few trials: %d of the %d needed on each side", seen, enough)
	}
	return s
}

func (s starvationJudgement) finding(c sharedCell, group, more string) Finding {
	f := s.outline(c)
	f.Metric, f.Group = starvation, group
	f.BaseValue, f.NewValue = medians(c.ofGroup(group), metricNamed(results.MaxStall.Name))
	switch {
	case s.obstacle != "":
		f.Reason = s.obstacle
	case s.ByCollapses:
		f.Reason = s.describeCounts("a worker starved", more)
	case s.reason != "":
		f.Reason = s.reason + "; " + more
	}
	return f
}
