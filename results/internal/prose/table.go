// Package prose lays a summary out for people: tables, and the remarks under them.
package prose

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/lockbench/lockbench/internal/text/texttable"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results/internal/rank"
	"github.com/lockbench/lockbench/results/internal/schema"
	"github.com/lockbench/lockbench/results/internal/stats"
	"github.com/lockbench/lockbench/results/internal/summary"
)

func describeSaturation(c *summary.CellSummary) string {
	return fmt.Sprintf("%s (backlog %s)", c.Impl, units.Count(c.Load.Backlog))
}

// Tables lays the summary out with a ranked table for each scenario.
func Tables(s *summary.Summary) []texttable.Table {
	if s.Run.Plan.SLO != nil {
		return sloTables(s)
	}
	var benchmarks, others []*summary.CellSummary
	for _, cell := range s.Cells {
		if cell.IsBenchmark() {
			benchmarks = append(benchmarks, cell)
		} else {
			others = append(others, cell)
		}
	}
	tables := benchmarkTables(benchmarks)
	for _, ranking := range rank.Rankings(others) {
		tables = append(tables, table(ranking, s.ShowWait))
		if groups := groupTable(ranking, s.ShowWait); len(groups.Rows) > 0 {
			tables = append(tables, groups)
		}
	}
	return tables
}

// title names the scenario, with the workers counted out.
func title(c *summary.CellSummary) string {
	where := c.Describe([]string{"machine", "workload", "procs"})
	if c.Oversubscribed {
		where += " (oversubscribed)"
	}
	cell := c.With("workers", strconv.Itoa(c.Workers))
	return where + ": " + cell.Describe(cell.Dimensions()[3:])
}

const splitMark = "†"

func markedName(c *summary.CellSummary) string {
	if c.Fit == schema.SplitByKey {
		return c.Impl + " " + splitMark
	}
	return c.Impl
}

func markedStall(f *summary.Figures) string {
	if f.Starved {
		return rank.StarvedMark + summary.OrDash(f.MaxStallNS, units.Nanos)
	}
	return summary.OrDash(f.MaxStallNS, units.Nanos)
}

// A timeColumn is which times a table shows, and what it calls them.
type timeColumn struct {
	name string
	wait bool
	kind string
}

func times(r rank.Ranking, wait bool) timeColumn {
	kind := r.Cell().Value("kind")
	if wait {
		return timeColumn{"wait", true, kind}
	}
	return timeColumn{cmp.Or(map[string]string{"map": "call", "queue": "trip", "rendezvous": "phase"}[kind], "lat."), false, kind}
}

func (t timeColumn) of(f *summary.Figures) summary.Percentiles {
	switch {
	case t.wait:
		return f.Wait.All
	case t.kind == "queue":
		return f.Latency.Read
	}
	return f.Latency.All
}

func table(r rank.Ranking, wait bool) texttable.Table {
	t, times := texttable.Table{Title: title(r.Cell()), Notes: notes(r)}, times(r, wait)
	var figures func(*summary.CellSummary) []string
	if r.Metric.HigherIsBetter {
		t.Columns, figures = closedLoopColumns(r, times)
	} else {
		t.Columns, figures = openLoopColumns(times)
	}
	for _, place := range r.Places {
		t.Add(append([]string{label(place), markedName(place.CellSummary)}, figures(place.CellSummary)...)...)
	}
	for _, cell := range r.Unranked {
		switch {
		case cell.Status != schema.OK:
			t.Add("-", cell.Impl, string(cell.Status))
		case cell.TooShort != nil:
			t.Add("-", cell.Impl, tooShortRow)
		default:
			t.Add(append([]string{"-", markedName(cell)}, figures(cell)...)...)
		}
	}
	return t
}

const tooShortRow = "withheld: the window is too short"

func closedLoopColumns(r rank.Ranking, times timeColumn) ([]texttable.Column, func(*summary.CellSummary) []string) {
	reference, hasMutex := r.Find("mutex")
	versus := ">vs mutex"
	if !hasMutex && len(r.Places) > 0 {
		reference, versus = r.Places[0], ">vs first"
	}
	columns := texttable.Columns("rank", "impl", ">ops/s", ">interval", versus, ">"+times.name+" p50", ">"+times.name+" p99", ">stall", ">fair", ">CPU/op")
	return columns, func(c *summary.CellSummary) []string {
		ratio := "-"
		if reference.Score > 0 {
			ratio = units.Times(c.OpsPerSec.Median / reference.Score)
		}
		if place, ranked := r.Find(c.Impl); ranked && c != reference.CellSummary && rank.CanBeRanked(place) && place.TiedWith(reference) {
			ratio = "tie " + ratio
		}
		fairness := summary.OrDash(c.Fairness, schema.TwoPlaces)
		if c.SchedulerBound {
			fairness = "*" + fairness
		}
		p := times.of(&c.Figures)
		return []string{
			units.Count(c.OpsPerSec.Median), interval(c.OpsPerSec, units.Count), ratio,
			summary.OrBound(&c.Figures, p, p.P50, 50), summary.OrBound(&c.Figures, p, p.P99, 99), markedStall(&c.Figures), fairness, summary.OrDash(c.CPUPerOp, units.Nanos),
		}
	}
}

func openLoopColumns(times timeColumn) ([]texttable.Column, func(*summary.CellSummary) []string) {
	metric := schema.LatencyP99
	if times.wait {
		metric = schema.WaitP99
	}
	columns := texttable.Columns("rank", "impl", ">offered", ">achieved", ">"+times.name+" p50", ">"+times.name+" p99", ">p99 interval", ">stall", ">lag p99")
	return columns, func(c *summary.CellSummary) []string {
		if c.Load == nil {
			return []string{"not an open loop"}
		}
		achieved := units.Count(c.Load.AchievedPerSec)
		if c.Load.Saturated {
			achieved = "saturated " + achieved
		}
		// The ranking is by the median trial, which one hiccup of the machine cannot move.
		p, perTrial := times.of(&c.Figures), c.Intervals[metric.Name]
		if perTrial != nil {
			p.P99 = &perTrial.Median
		}
		return []string{
			units.Count(c.Load.OfferedPerSec), achieved, summary.OrBound(&c.Figures, p, p.P50, 50), summary.OrBound(&c.Figures, p, p.P99, 99),
			interval(perTrial, units.Nanos), markedStall(&c.Figures), summary.OrDash(c.Load.Lag.P99, units.Nanos),
		}
	}
}

func interval(e *stats.Estimate, format func(float64) string) string {
	if e == nil || e.Confidence == 0 {
		return "-"
	}
	return format(e.Low) + "–" + format(e.High)
}

func label(p rank.Place) string {
	if p.Best == p.Worst {
		return strconv.Itoa(p.Best)
	}
	return fmt.Sprintf("%d–%d", p.Best, p.Worst)
}

func notes(r rank.Ranking) (notes []string) {
	var saturated, timeouts, states, background []string
	for _, cell := range rank.Cells(r) {
		if cell.Load != nil && cell.Load.Saturated {
			saturated = append(saturated, describeSaturation(cell))
		}
		if cell.TimeoutRate != nil {
			timeouts = append(timeouts, cell.Impl+" "+units.Percent(*cell.TimeoutRate)+describeGroupTimeouts(cell))
		}
		if cell.Background != nil {
			background = append(background, cell.Impl+" "+schema.TwoPlaces(cell.Background.CPUs.Median))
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
	if len(background) > 0 {
		notes = append(notes, "Work done by the background, in CPUs: "+strings.Join(background, ", ")+".")
	}
	if len(states) > 0 {
		notes = append(notes, "States reached by "+strings.Join(states, "; ")+".")
	}
	return notes
}

func describeGroupTimeouts(cell *summary.CellSummary) string {
	var rates []string
	for _, group := range cell.Groups {
		if group.TimeoutRate != nil && *group.TimeoutRate > 0 {
			rates = append(rates, group.Name+" "+units.Percent(*group.TimeoutRate))
		}
	}
	if len(rates) == 0 {
		return ""
	}
	return " (" + strings.Join(rates, ", ") + ")"
}

func groupTable(r rank.Ranking, wait bool) texttable.Table {
	times := times(r, wait)
	t := texttable.Table{
		Title:   "By worker group",
		Columns: texttable.Columns("group", "impl", ">ops/s", ">interval", ">"+times.name+" p50", ">"+times.name+" p99", ">"+times.name+" max", ">stall"),
	}
	for i := range r.Cell().Groups {
		for _, cell := range rank.Cells(r) {
			if i >= len(cell.Groups) {
				continue
			}
			g := cell.Groups[i]
			if g.TooShort != nil {
				t.Add(g.Name, cell.Impl, tooShortRow)
				continue
			}
			rate, p := units.Count(g.OpsPerSec.Median), times.of(&g.Figures)
			if g.Load != nil && g.Load.Saturated {
				rate = "saturated " + rate
			}
			t.Add(g.Name, cell.Impl, rate, interval(g.OpsPerSec, units.Count), summary.OrBound(&g.Figures, p, p.P50, 50), summary.OrBound(&g.Figures, p, p.P99, 99), summary.OrDash(p.Max, units.Nanos), markedStall(&g.Figures))
		}
	}
	return t
}
