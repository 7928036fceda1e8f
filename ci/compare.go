package ci

import (
	"fmt"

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

func (j *judge) verdict(d docket, alpha float64) CellVerdict {
	v := CellVerdict{Cell: d.new.Cell, BaseTrials: len(d.base.Trials), NewTrials: len(d.new.Trials)}
	if failure := d.failure(); failure != nil {
		where := "the new side"
		if d.new.Failure() == nil {
			where = "the base"
		}
		v.Verdict, v.Reason, v.Evidence = Failed, fmt.Sprintf("%s on %s", failure.Status, where), failure.Evidence
		return v
	}
	v.Reason = j.obstacle(d)
	if v.Reason != "" {
		v.Verdict = Inconclusive
		return v
	}
	more := "measure both sides with more --trials, or interleave them with `lockbench ci --base-ref`"
	if j.interleaved {
		more = "raise --budget (and --trials, if you set it) or gate fewer cells"
	} else if j.inTurn {
		more = "raise --budget (and --trials, if you set it), or refresh the baseline with more --trials"
	}
	for i, judged := range j.judgements(d, alpha) {
		r, part := d.rules[i], d.ofGroup(d.rules[i].group)
		if r.isStarvation() && !judged.byTilt && !d.onlyStarvation() {
			continue
		}
		f := judged.finding(r, min(v.BaseTrials, v.NewTrials), more)
		if base, changed := r.metric.Values(part.base.Trials), r.metric.Values(part.new.Trials); len(base) > 0 && len(changed) > 0 {
			f.BaseValue, f.NewValue = new(results.Median(base)), new(results.Median(changed))
		}
		f.SchedulerBound = r.metric.Name == results.Fairness.Name && len(part.new.Trials) > 0 &&
			part.new.Trials[0].SchedulerBound(min(j.base.Plan.Duration, j.new.Plan.Duration))
		v.Metrics = append(v.Metrics, f)
	}
	v.Finding = worst(v.Metrics)
	return v
}

func (j *judge) comparison() *Comparison {
	dockets, alpha, onlyBase, onlyNew := j.dockets()
	c := &Comparison{
		Format: 1, Method: "stored", RelativeTo: j.policy.RelativeTo, Base: j.base.Origin, New: j.new.Origin,
		Cells: []CellVerdict{}, OnlyBase: onlyBase, OnlyNew: onlyNew, Warnings: j.warnings(dockets),
	}
	if j.interleaved {
		c.Method = "interleaved"
	}
	for _, d := range dockets {
		if len(d.rules) > 0 || d.failure() != nil {
			c.Cells = append(c.Cells, j.verdict(d, alpha))
		}
		c.StarvationNeeds = max(c.StarvationNeeds, j.starvationNeeds(d))
	}
	blockIfMostlyUnmatched(c.Cells)
	// A cell on one side only is not compared, but its failure still counts.
	for side, run := range []*results.Run{j.base, j.new} {
		alone := map[string]bool{}
		for _, cell := range [][]results.Cell{onlyBase, onlyNew}[side] {
			alone[cell.Key()] = true
		}
		for _, cell := range run.ByCell() {
			if alone[cell.Key()] && cell.Failure() != nil {
				d := docket{base: cell, new: results.CellTrials{Cell: cell.Cell}}
				if side == 1 {
					d.base, d.new = d.new, d.base
				}
				c.Cells = append(c.Cells, j.verdict(d, alpha))
			}
		}
	}
	return c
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
