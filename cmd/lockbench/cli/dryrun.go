package cli

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/text/marks"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/internal/texttable"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/runner"
)

// secondsLeft estimates how long the trials take that run still lacks.
func secondsLeft(run *results.Run) float64 {
	total := float64(len(run.Plan.Cells)) * float64(run.Plan.Trials)
	if run.Plan.SLO != nil {
		total *= runner.SearchSteps
	}
	return max(0, total-float64(len(run.Trials))) * runner.TrialTime(run.Plan).Seconds()
}

func describeWork(run *results.Run) string {
	plan, cells := run.Plan, units.Plural(len(run.Plan.Cells), "cell")
	if plan.SLO != nil {
		cells = fmt.Sprintf("%s × about %d rates", cells, runner.SearchSteps)
	}
	return fmt.Sprintf("%s × %s of %s, about %s", cells, units.Plural(plan.Trials, "trial"), units.Duration(plan.Duration), roughly(secondsLeft(run)))
}

func roughly(seconds float64) string {
	const day = 24 * 60 * 60
	if seconds > 2*day {
		return fmt.Sprintf("%.0f days", seconds/day)
	}
	return max(time.Second, time.Duration(seconds*1e9).Round(time.Second)).String()
}

// A dryRun is what --dry-run prints as JSON.
type dryRun struct {
	results.Plan
	ExpectedSeconds float64  `json:"expected_seconds"`
	Notes           []string `json:"notes"`
}

// printPlan shows what run would measure. Formats that have no place for notes get them on standard error.
func (a *app) printPlan(run *results.Run, notes []string, format string) error {
	if format == "json" {
		plan := run.Plan
		plan.Cells = append([]results.Cell{}, plan.Cells...)
		return a.printJSON(dryRun{plan, units.Round(secondsLeft(run), 3), append([]string{}, notes...)})
	}
	table := planTable(run.Plan)
	table.Notes = slices.Concat(results.DescribeSkipped(run.Plan.Skipped), notes, []string{describeWork(run) + "."})
	switch format {
	case "csv":
		a.sayLines(table.Notes)
		return csv.NewWriter(a.stdout).WriteAll(planRows(run.Plan))
	case "markdown":
		return a.print(table.Markdown())
	}
	return a.print(table.Text()) // benchfmt has no way to write a plan, and passes over other lines
}

func planTable(plan results.Plan) texttable.Table {
	table, usable := texttable.Table{Columns: texttable.Columns("workload", "impl", ">procs", ">workers", "parameters")}, runner.Host().UsableCPUs
	for _, cell := range plan.Cells {
		params := marks.Oversubscribed(cell.Describe(ownParams(cell)), cell.Procs > usable)
		table.Add(cell.Workload, cell.Impl, strconv.Itoa(cell.Procs), strconv.Itoa(cell.Workers), params)
	}
	return table
}

// ownParams are the parameters that have no column in every table.
func ownParams(cell results.Cell) []string {
	return slices.DeleteFunc(cell.Dimensions(), func(d string) bool { return slices.Contains([]string{"machine", "workload", "procs", "workers"}, d) })
}

// planRows has the column names of a summary's CSV.
func planRows(plan results.Plan) [][]string {
	header, params := []string{"impl", "workload", "procs", "workers"}, []string(nil)
	for _, cell := range plan.Cells {
		for _, param := range ownParams(cell) {
			if !slices.Contains(params, param) {
				header, params = append(header, texttable.CSV(strings.ReplaceAll(param, "-", "_"))), append(params, param)
			}
		}
	}
	rows := [][]string{header}
	for _, cell := range plan.Cells {
		row := []string{texttable.CSV(cell.Impl), texttable.CSV(cell.Workload), strconv.Itoa(cell.Procs), strconv.Itoa(cell.Workers)}
		for _, param := range params {
			row = append(row, texttable.CSV(cell.Value(param)))
		}
		rows = append(rows, row)
	}
	return rows
}
