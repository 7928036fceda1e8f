package ci

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// Compare judges two saved runs. The two files of an interleaved gate, or a baseline and
// the file of a stored gate, are judged as that gate judged them; any others as stored runs.
func Compare(base, changed *results.Run, policy Policy) (*Comparison, error) {
	j, err := newJudge(base, changed, policy)
	if err != nil {
		return nil, err
	}
	return j.comparison(), nil
}

func (j *judge) comparison() *Comparison {
	l := j.lineup()
	c := &Comparison{
		Format: 1, Method: "stored", RelativeTo: j.policy.RelativeTo, Base: j.base.Origin, New: j.new.Origin,
		Cells: []CellVerdict{}, OnlyBase: l.onlyBase, OnlyNew: l.onlyNew, shard: j.new.Shard,
		MissingShards: slices.Compact(slices.Sorted(slices.Values(append(j.base.MissingShards(), j.new.MissingShards()...)))),
	}
	if j.interleaved {
		c.Method, c.UnchangedPackages = "interleaved", j.new.Plan.Unchanged
	}
	for _, cell := range l.shared {
		switch failure := cell.failure(); {
		case cell.new.Failure() != nil:
			c.Cells = append(c.Cells, failed(cell.new, len(cell.base.Trials)))
		case failure != nil:
			cause, _, _ := strings.Cut(failure.Evidence, "\n")
			c.NotJudged = append(c.NotJudged, NotJudged{cell.new.Cell, fmt.Sprintf("%s on the base alone (%s)", failure.Status, cause)})
		case !cell.isEmpty():
			c.Cells = append(c.Cells, j.verdict(cell, l.alpha))
		case len(cell.unreported) > 0:
			c.NotJudged = append(c.NotJudged, NotJudged{cell.new.Cell, "no " + units.List(cell.unreported) + " is reported"})
		}
		c.StarvationNeeds = max(c.StarvationNeeds, j.starvationNeeds(cell))
	}
	blockIfMostlyUnmatched(c.Cells)
	for _, cell := range j.new.ByCell() { // one that is new is not compared, but its failure still counts
		if cell.Failure() != nil && slices.ContainsFunc(l.onlyNew, func(alone results.Cell) bool { return alone.Key() == cell.Key() }) {
			c.Cells = append(c.Cells, failed(cell, 0))
		}
	}
	c.Warnings = append(j.warnings(l.shared), j.layoutWarnings(c, l.shared)...)
	return c
}

func failed(cell results.CellTrials, baseTrials int) CellVerdict {
	failure := cell.Failure()
	return CellVerdict{
		Cell: cell.Cell, BaseTrials: baseTrials, NewTrials: len(cell.Trials), Evidence: failure.Evidence,
		Finding: Finding{Verdict: Failed, Reason: fmt.Sprintf("%s on the new side", failure.Status)},
	}
}

// remedy says how to get more evidence.
func (j *judge) remedy() string {
	switch {
	case j.interleaved:
		return "raise --budget (and --trials, if you set it) or gate fewer cells"
	case j.inTurn:
		return "raise --budget (and --trials, if you set it), or refresh the baseline with more --trials"
	}
	return "measure both sides with more --trials, or interleave them with `lockbench ci --base-ref`"
}

func (j *judge) verdict(c sharedCell, alpha float64) CellVerdict {
	v := CellVerdict{Cell: c.new.Cell, BaseTrials: len(c.base.Trials), NewTrials: len(c.new.Trials), Unchanged: c.unchanged}
	v.Reason = j.obstacle(c)
	if v.Reason != "" {
		v.Verdict = Inconclusive
		return v
	}
	for _, r := range c.rules {
		v.Metrics = append(v.Metrics, j.findingOf(c, r, alpha))
	}
	for _, group := range c.starvable {
		if s := j.judgeStarvation(c, group, alpha); s.speaks {
			v.Metrics = append(v.Metrics, s.finding(c, group, j.remedy()))
		}
	}
	v.Finding = worst(v.Metrics)
	for _, explained := range j.new.Explained {
		if v.Verdict == Slower && explained.Cell.Scenario("machine") == v.Scenario("machine") {
			v.Explanation = &explained.Explanation
		}
	}
	return v
}

func (j *judge) findingOf(c sharedCell, r rule, alpha float64) Finding {
	if c.unchanged { // two trials of one program, whose difference is only noise
		f := Finding{Verdict: Same, Metric: r.metric.Name, Threshold: r.threshold, Change: new(0.0)}
		if values := r.metric.values(slices.Concat(c.base.Trials, c.new.Trials)); len(values) > 0 {
			f.BaseValue, f.NewValue = new(results.Median(values)), new(results.Median(values))
		}
		return f
	}
	f := j.judgeRule(c, r, alpha).finding(c, r, j.policy.RelativeTo != "", j.remedy())
	trials := c.ofGroup(r.group).new.Trials
	f.SchedulerBound = r.metric.Name == results.Fairness.Name && len(trials) > 0 && trials[0].SchedulerBound(min(j.base.Plan.Duration, j.new.Plan.Duration))
	return f
}

// blockIfMostlyUnmatched keeps the few cells that need no matching state from passing the gate for all.
func blockIfMostlyUnmatched(cells []CellVerdict) {
	var unmatched []*CellVerdict
	for i := range cells {
		if cells[i].unmatched {
			unmatched = append(unmatched, &cells[i])
		}
	}
	if 2*len(unmatched) <= len(cells) {
		return
	}
	for _, cell := range unmatched {
		for i, f := range cell.Metrics {
			cell.Metrics[i].Blocking = f.Blocking || f.unmatched && !f.Suspect
		}
		cell.Finding = worst(cell.Metrics)
	}
}
