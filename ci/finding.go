package ci

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/ci/internal/decide"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// outline is the part of a finding that every kind of check has.
//
// An inconclusive finding that is no suspect is Blocking if a large slowdown cannot be ruled out: a side has
// under three trials, or the change looks far worse but too few trials agree or none ran in a matching machine
// state. The outcome is then "No verdict", not a regression. [blockIfMostlyUnmatched] adds one more case.
func (j judgement) outline(c sharedCell) Finding {
	f := Finding{Verdict: Verdict(j.Verdict), Suspect: j.Doubtful(), unmatched: j.Estimate.Unmatched()}
	if trials := min(len(c.base.Trials), len(c.new.Trials)); f.Verdict == Inconclusive {
		f.Blocking = !f.Suspect && j.obstacle == "" && (trials < decide.FewestToTell || j.LooksFarWorse())
	}
	if seen := j.Collapses.Seen; seen.Base+seen.New > 0 {
		f.Collapses = new(Collapses(seen))
	}
	return f
}

// finding puts a judgement into figures and words. more says how to get more evidence.
func (j judgement) finding(c sharedCell, r rule, relative bool, more string) Finding {
	f := j.outline(c)
	f.Metric, f.Group, f.Threshold, f.Reason = r.metric.Name, r.group, r.threshold, j.reason(r, more)
	f.HigherIsBetter = r.metric.isUnit() && r.metric.HigherIsBetter
	f.BaseValue, f.NewValue = medians(c.ofGroup(r.group), r.metric)
	e := j.Estimate
	if j.obstacle != "" || math.IsNaN(e.Center) {
		return f
	}
	// A side that is below the metric's floor has no true ratio to the other.
	const rounding = 1e-6
	if floor := math.Log(r.metric.Floor) + rounding; !relative && min(e.Base, e.Base+e.Center) <= floor {
		if f.BaseValue != nil && *f.BaseValue == *f.NewValue || max(e.Base, e.Base+e.Center) <= floor && r.metric.Name == results.AllocsPerOp.Name {
			f.Change = new(0.0)
		}
		return f
	}
	f.Change = new(math.Expm1(e.Center))
	if e.Gap == nil {
		f.Low, f.High = new(math.Expm1(e.Low)), new(math.Expm1(e.High))
	}
	if !relative { // the medians of all trials can point the other way, where the machine changed among them
		const digits = 12
		f.BaseValue, f.NewValue = new(units.Round(math.Exp(e.Base), digits)), new(units.Round(math.Exp(e.Base+e.Center), digits))
	}
	return f
}

// medians returns nothing unless both sides have the figure.
func medians(c sharedCell, m metric) (base, changed *float64) {
	before, after := m.values(c.base.Trials), m.values(c.new.Trials)
	if len(before) == 0 || len(after) == 0 {
		return nil, nil
	}
	return new(results.Median(before)), new(results.Median(after))
}

func (j judgement) reason(r rule, more string) string {
	e, numbers := j.Estimate, r.numbers()
	switch {
	case j.obstacle != "":
		return j.obstacle
	case j.ByCollapses && (j.Verdict != decide.Inconclusive || j.Suspicion == ""):
		factor := units.Number(units.Round(math.Exp(numbers.Collapse()), 2))
		return j.describeCounts(fmt.Sprintf("%s collapsed, by a factor of %s or more,", r.metric.Label, factor), more)
	case j.Verdict != decide.Inconclusive:
		return ""
	case j.Contradicted || j.Suspicion != "" && e.Gap == nil && e.Low <= 0 && e.High >= 0:
		return fmt.Sprintf("the first trials made it look %s, but the fresh ones shown here have not confirmed that; %s", j.Suspicion, more)
	case j.Suspicion != "":
		return fmt.Sprintf("it looks %s, but there were too few fresh trials to confirm that; %s", j.Suspicion, more)
	case e.Lost():
		return fmt.Sprintf("the new side did too few operations to give %s, where the base did enough; see its throughput", r.metric.Label)
	case e.Gap != nil && j.AgreesFarWorse():
		return "it looks far worse, but " + describeGap(*e.Gap, r.metric) + "; " + more
	case e.Gap != nil:
		return describeGap(*e.Gap, r.metric) + "; " + more
	case math.Abs(e.Center) >= numbers.Limit():
		return "it looks past the threshold, but the interval includes no change; " + more
	}
	reach := max(-e.Low, e.High)
	needed := math.Expm1(reach)
	if r.metric.HigherIsBetter {
		needed = -math.Expm1(-reach)
	}
	return "the interval reaches past the threshold; " + more + ", or accept a threshold of " + units.Percent(math.Ceil(needed*100)/100)
}

func (j judgement) describeCounts(what, more string) string {
	seen := j.Collapses.Seen
	text := fmt.Sprintf("%s in %d of %d new trials (%.0f%%) and in %d of %d of the base",
		what, seen.New, seen.NewTrials, 100*float64(seen.New)/float64(max(seen.NewTrials, 1)), seen.Base, seen.BaseTrials)
	if j.Verdict == decide.Inconclusive {
		text += ", which may yet be chance; " + more
	}
	return text
}

func describeGap(gap decide.Gap, m metric) string {
	switch gap.Kind {
	case decide.FewPairs:
		if gap.Have == 0 {
			return "no pair of trials finished"
		}
		return fmt.Sprintf("too few trials: %d of the %d pairs needed", gap.Have, gap.Need)
	case decide.FewLayouts:
		return fmt.Sprintf("too few trials in fresh layouts: %d of the %d needed", gap.Have, gap.Need)
	case decide.FewTrials:
		return fmt.Sprintf("too few trials: %d of the %d needed on each side", gap.Have, gap.Need)
	case decide.OtherSpeed:
		return fmt.Sprintf("the CPU itself ran at another speed (%s)", units.Change(gap.SpeedChange))
	case decide.OtherState:
		return fmt.Sprintf("too few trials ran in a matching machine state (base: %s; new: %s)", describeStates(gap.States[0]), describeStates(gap.States[1]))
	case decide.NoFigure:
	}
	return "the trials have too few operations to give " + m.Label + ", so raise --duration"
}

func describeStates(states []decide.State) string {
	var phrases []string
	for _, level := range decide.Levels(states) {
		phrases = append(phrases, fmt.Sprintf("%.0f at %s", level.Share*float64(len(states)), units.Nanos(level.MedianNS)))
	}
	if slices.ContainsFunc(states, func(s decide.State) bool { return s.Crowded }) {
		phrases = append(phrases, "CPUs busy with other work")
	}
	if len(phrases) == 0 {
		return units.Plural(len(states), "steady trial")
	}
	return strings.Join(phrases, ", ")
}
