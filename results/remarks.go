package results

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/subjects"
	"github.com/lockbench/lockbench/internal/text/units"
)

// Remarks returns the lines that go under the tables: how to read them, what
// failed, and what was skipped.
func (s *Summary) Remarks() (remarks []string) {
	medians := "Medians with 95% intervals."
	if slices.ContainsFunc(s.Cells, func(c *CellSummary) bool { return c.OpsPerSec != nil && c.OpsPerSec.Confidence < 0.95 }) {
		medians = "Medians with intervals."
	}
	if slices.ContainsFunc(s.Cells, (*CellSummary).isOriginal) && s.Advice == nil {
		remarks = append(remarks, medians)
	} else if len(s.Cells) > 0 && s.Run.Plan.SLO == nil {
		remarks = append(remarks, medians+" A range of ranks marks a tie: the data cannot separate them.")
	}
	if slices.ContainsFunc(s.Cells, func(c *CellSummary) bool { return c.MaxStallNS != nil }) && s.Run.Plan.SLO == nil {
		remarks = append(remarks, s.describeTimes()+" Stall is the longest that a worker or an operation was held up in any trial, by the lock or by the scheduler.")
	}
	if slices.ContainsFunc(s.Cells, func(c *CellSummary) bool { return c.Fit == SplitByKey }) && s.Run.Plan.SLO == nil {
		remarks = append(remarks, splitMark+" guards each key apart, so it serves only data that can be split by key.")
	}
	if slices.ContainsFunc(s.Cells, func(c *CellSummary) bool {
		return c.Load != nil || slices.ContainsFunc(c.Groups, func(g GroupSummary) bool { return g.Load != nil })
	}) {
		remarks = append(remarks, "In an open loop, latency counts from the intended start, and CPU time includes pacing.")
	}
	if slices.ContainsFunc(s.Cells, func(c *CellSummary) bool { return c.Load != nil && c.Intervals[LatencyP99.Name] != nil }) && s.Run.Plan.SLO == nil {
		remarks = append(remarks, "A p99 with an interval is the median trial's; other percentiles are of all samples, so one bad trial can lift p50 above it.")
	}
	for _, cell := range s.Failures() {
		if !subjects.Of(cell).Candidate { // which its own table explains
			remarks = append(remarks, fmt.Sprintf("FAILED (%s): %s: %s", cell.Status, cell.Cell, cell.cause()))
		}
	}
	return append(remarks, DescribeSkipped(s.Skipped)...)
}

func (c *CellSummary) cause() string {
	cause, _, _ := strings.Cut(c.Evidence, "\n")
	return cause
}

func (s *Summary) describeTimes() string {
	switch {
	case !slices.ContainsFunc(s.Cells, func(c *CellSummary) bool { return c.Value("kind") == "lock" }):
		return "Percentiles are of all trials."
	case s.ShowWait:
		return "Wait runs from asking to holding the lock, and leaves out what Unlock costs."
	}
	return "Latency runs from asking to the return of Unlock."
}

// DescribeSkipped returns a line for each reason to skip.
func DescribeSkipped(skipped []Skipped) (lines []string) {
	for _, alike := range GroupBy(skipped, func(s Skipped) string { return s.Reason }) {
		var names []string
		for _, cells := range GroupBy(alike, func(s Skipped) string { return s.Subject() }) {
			names = append(names, cells[0].Subject())
		}
		lines = append(lines, fmt.Sprintf("Skipped %s: %s.", units.List(names), alike[0].Reason))
	}
	return lines
}

// Provenance says in a line what measured the run, and how.
func (s *Summary) Provenance() string {
	if len(s.Cells) == 0 {
		return "No trials."
	}
	var machines []string
	for _, origin := range s.Run.Origins() {
		if machine := origin.Host.Hardware() + ", " + origin.Build.GoVersion; !slices.Contains(machines, machine) {
			machines = append(machines, machine)
		}
	}
	byTrials := func(a, b *CellSummary) int { return a.TrialCount - b.TrialCount }
	trials := units.PluralRange(slices.MinFunc(s.Cells, byTrials).TrialCount, slices.MaxFunc(s.Cells, byTrials).TrialCount, "trial")
	window := units.Duration(s.Run.Plan.Duration)
	if !subjects.Of(s.Cells[0]).TimedWindow {
		window = s.describeBenchmarkWindows()
	}
	return fmt.Sprintf("%s; %s of %s per cell", strings.Join(machines, "; "), trials, window)
}
