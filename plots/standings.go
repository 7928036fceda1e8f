package plots

import (
	"slices"

	"github.com/lockbench/lockbench/results"
)

// A standing ranks the drawn cells of one scenario by the standard of proof of the
// whole run, so that a figure agrees with the tables.
type standing struct {
	results.Ranking
	rivals int // drawn or not
}

func standings(summary *results.Summary, cells []*results.CellSummary) (found []standing) {
	drawn, scenarios := map[*results.CellSummary]bool{}, map[string]bool{}
	for _, cell := range cells {
		drawn[cell], scenarios[cell.Scenario()] = true, true
	}
	for _, r := range results.Rankings(slices.DeleteFunc(slices.Clone(summary.Cells), func(c *results.CellSummary) bool { return !scenarios[c.Scenario()] })) {
		rivals := len(r.Places)
		r.Places = slices.DeleteFunc(r.Places, func(p results.Place) bool { return !drawn[p.CellSummary] })
		r.Unranked = slices.DeleteFunc(r.Unranked, func(c *results.CellSummary) bool { return !drawn[c] })
		found = append(found, standing{r, rivals})
	}
	return found
}

// rankings returns the standings that can have a winner, without the cells that finished nothing,
// against which there is no ratio.
func rankings(summary *results.Summary, cells []*results.CellSummary) (found []results.Ranking) {
	for _, s := range standings(summary, cells) {
		s.Places = slices.DeleteFunc(s.Places, isIdle)
		if len(s.Places) > 1 && s.Places[0].TrialCount >= results.TrialsToRank(s.rivals) {
			found = append(found, s.Ranking)
		}
	}
	return found
}

func isIdle(p results.Place) bool { return p.OpsPerSec.Median == 0 }
