package results

import "slices"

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
	if r.Cut || len(r.MissingShards()) > 0 {
		return true
	}
	if r.Plan.openEnded() {
		return !r.Ended
	}
	return slices.ContainsFunc(r.ByCell(), func(c CellTrials) bool { return len(c.Trials) < r.Plan.Trials && c.Failure() == nil })
}
