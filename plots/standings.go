package plots

import (
	"slices"

	"github.com/lockbench/lockbench/results"
)

// standings ranks the drawn cells of each scenario by the standard of proof of the
// whole run, so that a figure agrees with the tables.
func standings(summary *results.Summary, cells []*results.CellSummary) (found []results.Ranking) {
	drawn, scenarios := map[*results.CellSummary]bool{}, map[string]bool{}
	for _, cell := range cells {
		drawn[cell], scenarios[cell.Scenario()] = true, true
	}
	for _, r := range results.Rankings(slices.DeleteFunc(slices.Clone(summary.Cells), func(c *results.CellSummary) bool { return !scenarios[c.Scenario()] })) {
		r.Places = slices.DeleteFunc(r.Places, func(p results.Place) bool { return !drawn[p.CellSummary] })
		r.Unranked = slices.DeleteFunc(r.Unranked, func(c *results.CellSummary) bool { return !drawn[c] })
		found = append(found, r)
	}
	return found
}
