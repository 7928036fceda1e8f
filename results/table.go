package results

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lockbench/lockbench/internal/texttable"
	"github.com/lockbench/lockbench/internal/units"
)

// Tables lays the summary out with a ranked table for each scenario.
func (s *Summary) Tables() []texttable.Table {
	if s.Run.Plan.SLO != nil {
		return s.sloTables()
	}
	var tables []texttable.Table
	for _, ranking := range Rankings(s.Cells) {
		tables = append(tables, ranking.table())
		if groups := ranking.groupTable(); len(groups.Rows) > 0 {
			tables = append(tables, groups)
		}
	}
	return tables
}

// title names the scenario, with the workers counted out.
func (c *CellSummary) title() string {
	where := c.Describe([]string{"machine", "workload", "procs"})
	if c.Oversubscribed {
		where += " (oversubscribed)"
	}
	cell := c.With("workers", strconv.Itoa(c.Workers))
	return where + ": " + cell.Describe(cell.Dimensions()[3:])
}

func orDash(value *float64, format func(float64) string) string {
	if value == nil {
		return "-"
	}
	return format(*value)
}

func (r Ranking) table() texttable.Table {
	t := texttable.Table{Title: r.Cell().title()}
	reference, hasMutex := r.Find("mutex")
	versus := ">vs mutex"
	if !hasMutex && len(r.Places) > 0 {
		reference, versus = r.Places[0], ">vs first"
	}
	t.Columns = texttable.Columns("rank", "impl", ">ops/s", ">interval", versus, ">wait p50", ">wait p99", ">fairness", ">CPU/op")
	timing := func(c *CellSummary) Percentiles { return c.Wait.All }
	if name, own := map[string]string{"map": "call", "queue": "trip", "rendezvous": "phase"}[r.Cell().Value("kind")]; own {
		t.Columns[5].Title, t.Columns[6].Title = name+" p50", name+" p99"
		timing = (*CellSummary).MainLatency
	}
	figures := func(c *CellSummary, place *Place) []string {
		ratio := "-"
		if reference.Score > 0 {
			ratio = units.Times(c.OpsPerSec.Median / reference.Score)
		}
		if place != nil && c != reference.CellSummary && c.TrialCount >= fewestToRank && place.TiedWith(reference) {
			ratio = "tie " + ratio
		}
		fairness := orDash(c.Fairness, twoPlaces)
		if c.SchedulerBound {
			fairness = "*" + fairness
		}
		return []string{
			units.Count(c.OpsPerSec.Median), c.OpsPerSec.interval(units.Count), ratio,
			orDash(timing(c).P50, units.Nanos), orDash(timing(c).P99, units.Nanos), fairness, orDash(c.CPUPerOp, units.Nanos),
		}
	}
	if !r.Metric.HigherIsBetter {
		t.Columns = texttable.Columns("rank", "impl", ">offered", ">achieved", ">lat. p50", ">lat. p99", ">p99 interval", ">lag p99")
		figures = loadFigures
	}
	for _, place := range r.Places {
		t.Add(append([]string{place.label(), place.Impl}, figures(place.CellSummary, &place)...)...)
	}
	for _, cell := range r.Unranked {
		if cell.Status == OK {
			t.Add(append([]string{"-", cell.Impl}, figures(cell, nil)...)...)
		} else {
			t.Add("-", cell.Impl, string(cell.Status))
		}
	}
	t.Notes = r.notes()
	return t
}

func (e *Estimate) interval(format func(float64) string) string {
	if e == nil || e.Confidence == 0 {
		return "-"
	}
	return format(e.Low) + "–" + format(e.High)
}

func (p Place) label() string {
	if p.Best == p.Worst {
		return strconv.Itoa(p.Best)
	}
	return fmt.Sprintf("%d–%d", p.Best, p.Worst)
}

func loadFigures(c *CellSummary, _ *Place) []string {
	if c.Load == nil {
		return []string{"not an open loop"}
	}
	achieved := units.Count(c.Load.AchievedPerSec)
	if c.Load.Saturated {
		achieved = "saturated " + achieved
	}
	// The ranking is by the median trial, which one hiccup of the machine cannot move.
	p99, perTrial := c.MainLatency().P99, c.Intervals[LatencyP99.Name]
	if perTrial != nil {
		p99 = &perTrial.Median
	}
	return []string{
		units.Count(c.Load.OfferedPerSec), achieved, orDash(c.MainLatency().P50, units.Nanos), orDash(p99, units.Nanos),
		perTrial.interval(units.Nanos), orDash(c.Load.Lag.P99, units.Nanos),
	}
}

func (r Ranking) cells() []*CellSummary {
	var cells []*CellSummary
	for _, place := range r.Places {
		cells = append(cells, place.CellSummary)
	}
	return append(cells, r.Unranked...)
}

func (r Ranking) notes() (notes []string) {
	var saturated, timeouts, states []string
	for _, cell := range r.cells() {
		if cell.Load != nil && cell.Load.Saturated {
			saturated = append(saturated, describeSaturation(cell))
		}
		if cell.TimeoutRate != nil {
			timeouts = append(timeouts, cell.Impl+" "+units.Percent(*cell.TimeoutRate))
		}
		if len(cell.States) > 0 {
			states = append(states, cell.Impl+": "+strings.Join(cell.States, " → "))
		}
	}
	if verdict := r.Verdict(); verdict != "" {
		notes = append(notes, verdict)
	}
	if len(saturated) > 0 {
		notes = append(notes, "Could not keep up, so latency grows with --duration: "+strings.Join(saturated, ", ")+".")
	}
	if len(timeouts) > 0 {
		notes = append(notes, "Timed out: "+strings.Join(timeouts, ", ")+".")
	}
	if len(states) > 0 {
		notes = append(notes, "States reached by "+strings.Join(states, "; ")+".")
	}
	return notes
}

func (r Ranking) groupTable() texttable.Table {
	t := texttable.Table{
		Title:   "By worker group",
		Columns: texttable.Columns("group", "impl", ">ops/s", ">interval", ">wait p50", ">wait p99", ">wait max", ">stall"),
	}
	for i := range r.Cell().Groups {
		for _, cell := range r.cells() {
			if i >= len(cell.Groups) {
				continue
			}
			g := cell.Groups[i]
			rate := units.Count(g.OpsPerSec.Median)
			if g.Load != nil && g.Load.Saturated {
				rate = "saturated " + rate
			}
			t.Add(g.Name, cell.Impl, rate, g.OpsPerSec.interval(units.Count), orDash(g.Wait.All.P50, units.Nanos),
				orDash(g.Wait.All.P99, units.Nanos), orDash(g.Wait.All.Max, units.Nanos), orDash(g.MaxStallNS, units.Nanos))
		}
	}
	return t
}

func (s *Summary) sloTables() (tables []texttable.Table) {
	rate := func(r SLOResult) float64 { return *cmp.Or(r.MaxRate, new(0.0)) }
	for _, found := range GroupBy(s.SLO, func(r SLOResult) string { return r.Scenario() }) {
		slices.SortStableFunc(found, func(a, b SLOResult) int { return cmp.Compare(rate(b), rate(a)) })
		scenario := CellSummary{Cell: found[0].Cell, Oversubscribed: found[0].Procs > s.Host.UsableCPUs}
		t := texttable.Table{
			Title:   scenario.title() + "; SLO " + found[0].Objective,
			Columns: texttable.Columns("impl", ">highest rate met", ">latency there", ">lowest rate missed"),
		}
		for _, result := range found {
			t.Add(result.Impl, strings.Replace(orDash(result.MaxRate, units.Count), "-", "none", 1),
				orDash(result.LatencyNS, units.Nanos), orDash(result.Missed, units.Count))
		}
		tables = append(tables, t)
	}
	return tables
}

// Remarks returns the lines that go under the tables: how to read them, what
// failed, and what was skipped.
func (s *Summary) Remarks() (remarks []string) {
	if len(s.Cells) > 0 && s.Run.Plan.SLO == nil {
		remarks = append(remarks, "Medians with 95% intervals. A range of ranks marks a tie: the data cannot separate them.")
	}
	if slices.ContainsFunc(s.Cells, func(c *CellSummary) bool { return c.Load != nil }) {
		remarks = append(remarks, "In an open loop, latency counts from the intended start, and CPU time includes pacing.")
	}
	for _, cell := range s.Failures() {
		cause, _, _ := strings.Cut(cell.Evidence, "\n")
		remarks = append(remarks, fmt.Sprintf("FAILED (%s): %s: %s", cell.Status, cell.Cell, cause))
	}
	return append(remarks, DescribeSkipped(s.Skipped)...)
}

// DescribeSkipped returns a line for each reason to skip.
func DescribeSkipped(skipped []Skipped) (lines []string) {
	for _, alike := range GroupBy(skipped, func(s Skipped) string { return s.Reason }) {
		var names []string
		for _, cells := range GroupBy(alike, func(s Skipped) string { return s.Impl }) {
			names = append(names, cells[0].Impl)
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
	return fmt.Sprintf("%s; %s of %s per cell", strings.Join(machines, "; "), trials, units.Duration(s.Run.Plan.Duration))
}
