package prose

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results/internal/schema"
	"github.com/lockbench/lockbench/results/internal/summary"
)

func isUnswappedBenchmark(c *summary.CellSummary) bool { return c.IsBenchmark() && !c.IsSwapped() }

// describeBenchmarkWindows gives a range if slow iterations or set-up made some windows long.
func describeBenchmarkWindows(s *summary.Summary) string {
	asked := float64(s.Run.Plan.Duration)
	longest := asked
	for _, cell := range s.Cells {
		if isUnswappedBenchmark(cell) {
			longest = max(longest, summary.MedianWindow(cell))
		}
	}
	if longest > 2*asked {
		return units.Nanos(asked) + " to " + units.Nanos(longest)
	}
	return "about " + units.Nanos(asked)
}

// Remarks returns the lines that go under the tables: how to read them, what
// failed, and what was skipped.
func Remarks(s *summary.Summary) (remarks []string) {
	if slices.ContainsFunc(s.Cells, isUnswappedBenchmark) && s.Advice == nil {
		remarks = append(remarks, "Medians with 95% intervals.")
	} else if len(s.Cells) > 0 && s.Run.Plan.SLO == nil {
		remarks = append(remarks, "Medians with 95% intervals. A range of ranks marks a tie: the data cannot separate them.")
	}
	if slices.ContainsFunc(s.Cells, func(c *summary.CellSummary) bool { return c.MaxStallNS != nil }) && s.Run.Plan.SLO == nil {
		remarks = append(remarks, describeTimes(s)+" Stall is the longest that a worker or an operation was held up in any trial, by the lock or by the scheduler.")
	}
	if slices.ContainsFunc(s.Cells, func(c *summary.CellSummary) bool { return c.Fit == schema.SplitByKey }) && s.Run.Plan.SLO == nil {
		remarks = append(remarks, splitMark+" guards each key apart, so it serves only data that can be split by key.")
	}
	if slices.ContainsFunc(s.Cells, func(c *summary.CellSummary) bool {
		return c.Load != nil || slices.ContainsFunc(c.Groups, func(g summary.GroupSummary) bool { return g.Load != nil })
	}) {
		remarks = append(remarks, "In an open loop, latency counts from the intended start, and CPU time includes pacing.")
	}
	for _, cell := range s.Failures() {
		if !cell.IsSwapped() { // which its own table explains
			remarks = append(remarks, fmt.Sprintf("FAILED (%s): %s: %s", cell.Status, cell.Cell, cause(cell)))
		}
	}
	return append(remarks, DescribeSkipped(s.Skipped)...)
}

func cause(c *summary.CellSummary) string {
	cause, _, _ := strings.Cut(c.Evidence, "\n")
	return cause
}

func describeTimes(s *summary.Summary) string {
	switch {
	case !slices.ContainsFunc(s.Cells, func(c *summary.CellSummary) bool { return c.Value("kind") == "lock" }):
		return "Percentiles are of all trials."
	case s.ShowWait:
		return "Wait runs from asking to holding the lock, and leaves out what Unlock costs."
	}
	return "Latency runs from asking to the return of Unlock."
}

// DescribeSkipped returns a line for each reason to skip.
func DescribeSkipped(skipped []schema.Skipped) (lines []string) {
	for _, alike := range schema.GroupBy(skipped, func(s schema.Skipped) string { return s.Reason }) {
		var names []string
		for _, cells := range schema.GroupBy(alike, func(s schema.Skipped) string { return s.Subject() }) {
			names = append(names, cells[0].Subject())
		}
		lines = append(lines, fmt.Sprintf("Skipped %s: %s.", units.List(names), alike[0].Reason))
	}
	return lines
}

// Provenance says in a line what measured the run, and how.
func Provenance(s *summary.Summary) string {
	if len(s.Cells) == 0 {
		return "No trials."
	}
	var machines []string
	for _, origin := range s.Run.Origins() {
		if machine := origin.Host.Hardware() + ", " + origin.Build.GoVersion; !slices.Contains(machines, machine) {
			machines = append(machines, machine)
		}
	}
	byTrials := func(a, b *summary.CellSummary) int { return a.TrialCount - b.TrialCount }
	trials := units.PluralRange(slices.MinFunc(s.Cells, byTrials).TrialCount, slices.MaxFunc(s.Cells, byTrials).TrialCount, "trial")
	window := units.Duration(s.Run.Plan.Duration)
	if s.Cells[0].IsBenchmark() {
		window = describeBenchmarkWindows(s)
	}
	return fmt.Sprintf("%s; %s of %s per cell", strings.Join(machines, "; "), trials, window)
}
