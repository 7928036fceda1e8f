package plots

import (
	"slices"

	"github.com/lockbench/lockbench/internal/subjects"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// recommendations words the run's decisions.
func recommendations(summary *results.Summary) (found []string) {
	for _, d := range summary.Decide(summary.Cells) {
		switch {
		case subjects.Of(d.Cell).JudgedWhole:
			found = append(found, d.String())
		case summary.Run.Plan.SLO == nil: // else the findings are the answer
			scope := where(d.Cell, []string{"machine", "workload", "procs"})
			found = append(found, joinTitles(scope, d.String()+describeFailures(summary, d.Cell)))
		}
	}
	return found
}

// describeFailures names the implementations that failed in a cell's workload.
func describeFailures(summary *results.Summary, of *results.CellSummary) string {
	failures := slices.DeleteFunc(summary.Failures(), func(c *results.CellSummary) bool {
		return c.Machine != of.Machine || c.Workload != of.Workload
	})
	if len(failures) == 0 {
		return ""
	}
	return " " + units.List(distinct(failures, implOf)) + " failed; see the findings."
}
