package schema

import (
	"fmt"
	"slices"
)

// A Run is the content of a result file.
type Run struct {
	Header
	Trials []Trial
	Cut    bool // the file stops within a line
	Ended  bool // the file has its end line
}

// Origins returns the runs that r's trials come from, indexed by Trial.Source.
func (r *Run) Origins() []Origin {
	if len(r.Merged) > 0 {
		return r.Merged
	}
	return []Origin{r.Origin}
}

// CellTrials are the trials of one cell, in the order in which they ran.
type CellTrials struct {
	Cell
	Trials []*Trial
}

// Failure returns the first trial that failed, or nil.
func (c CellTrials) Failure() *Trial {
	if at := slices.IndexFunc(c.Trials, func(t *Trial) bool { return t.Status != OK }); at >= 0 {
		return c.Trials[at]
	}
	return nil
}

// ByCell returns every cell that is planned or has trials, in the plan's order.
func (r *Run) ByCell() []CellTrials {
	var cells []CellTrials
	index := map[string]int{}
	find := func(cell Cell) *CellTrials {
		key := cell.Key()
		if _, seen := index[key]; !seen {
			index[key], cells = len(cells), append(cells, CellTrials{Cell: cell})
		}
		return &cells[index[key]]
	}
	for _, cell := range r.Plan.Cells {
		if r.Plan.SLO == nil { // a search plans cells without their rates
			find(cell)
		}
	}
	for i := range r.Trials {
		cell := find(r.Trials[i].Cell)
		cell.Trials = append(cell.Trials, &r.Trials[i])
	}
	return cells
}

// Partial reports whether some of the plan is missing from the run.
func (r *Run) Partial() bool {
	if r.Cut || len(MissingShards(r)) > 0 && len(r.Merged) > 0 {
		return true
	}
	if OpenEnded(r.Plan) {
		return !r.Ended
	}
	return slices.ContainsFunc(r.ByCell(), func(c CellTrials) bool { return len(c.Trials) < r.Plan.Trials && c.Failure() == nil })
}

// MissingShards names the shards, as in "2/8", of which r has siblings but no copy.
func MissingShards(r *Run) (missing []string) {
	var shards []Shard
	for _, origin := range r.Origins() {
		shards = append(shards, origin.Shard)
	}
	for _, family := range GroupBy(shards, func(s Shard) string { return fmt.Sprint(s.Plan, s.Count) }) {
		for wanted := (Shard{1, family[0].Count, family[0].Plan}); wanted.Index <= wanted.Count; wanted.Index++ {
			if !slices.Contains(family, wanted) {
				missing = append(missing, wanted.String())
			}
		}
	}
	return missing
}

// String writes the shard as --shard takes it.
func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }
