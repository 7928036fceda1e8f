package results

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lockbench/lockbench/internal/subjects"
	"github.com/lockbench/lockbench/internal/text/marks"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/internal/texttable"
)

// Tables lays the summary out with a ranked table for each scenario.
func (s *Summary) Tables() []texttable.Table {
	if s.Run.Plan.SLO != nil {
		return s.sloTables()
	}
	var benchmarks, others []*CellSummary
	for _, cell := range s.Cells {
		if subjects.Of(cell).FromSource {
			benchmarks = append(benchmarks, cell)
		} else {
			others = append(others, cell)
		}
	}
	tables := benchmarkTables(benchmarks)
	for _, ranking := range Rankings(others) {
		tables = append(tables, ranking.table(s.ShowWait))
		if groups := ranking.groupTable(s.ShowWait); len(groups.Rows) > 0 {
			tables = append(tables, groups)
		}
	}
	return tables
}

// title names the scenario, with the workers counted out.
func (c *CellSummary) title() string {
	return scenarioTitle(c.With("workers", strconv.Itoa(c.Workers)), c.Oversubscribed)
}

func scenarioTitle(cell Cell, oversubscribed bool) string {
	place := marks.Oversubscribed(cell.Describe(placeDimensions()), oversubscribed)
	return place + ": " + cell.Describe(cell.paramNames())
}

func orDash(value *float64, format func(float64) string) string {
	if value == nil {
		return "-"
	}
	return format(*value)
}

// Marks in a table's cells.
const (
	splitMark   = "†"
	starvedMark = "!"
)

func (c *CellSummary) markedName() string {
	if c.Fit == SplitByKey {
		return c.Impl + " " + splitMark
	}
	return c.Impl
}

func (f *Figures) markedStall() string {
	if f.Starved {
		return starvedMark + orDash(f.MaxStallNS, units.Nanos)
	}
	return orDash(f.MaxStallNS, units.Nanos)
}

// A timeColumn is which times a table shows, and what it calls them.
type timeColumn struct {
	name string
	wait bool
	kind string
}

func (r Ranking) times(wait bool) timeColumn {
	kind := r.Cell().Value("kind")
	if wait {
		return timeColumn{"wait", true, kind}
	}
	return timeColumn{cmp.Or(map[string]string{"map": "call", "queue": "trip", "rendezvous": "phase"}[kind], "lat."), false, kind}
}

func (t timeColumn) of(f *Figures) Percentiles {
	switch {
	case t.wait:
		return f.Wait.All
	case t.kind == "queue":
		return f.Latency.Read
	}
	return f.Latency.All
}

// orBound writes a percentile, or the bound on one that was too short for the clock.
func (f *Figures) orBound(p Percentiles, value *float64, percentile float64) string {
	if value == nil && percentile <= p.underClock {
		return "<" + units.Nanos(f.resolution)
	}
	return orDash(value, units.Nanos)
}

func (r Ranking) table(wait bool) texttable.Table {
	t, times := texttable.Table{Title: r.Cell().title(), Notes: r.notes()}, r.times(wait)
	var figures func(*CellSummary) []string
	if r.Metric.HigherIsBetter {
		t.Columns, figures = r.closedLoopColumns(times)
	} else {
		t.Columns, figures = openLoopColumns(times)
	}
	for _, place := range r.Places {
		t.Add(append([]string{place.label(), place.markedName()}, figures(place.CellSummary)...)...)
	}
	for _, cell := range r.Unranked {
		switch {
		case cell.Status != OK:
			t.Add("-", cell.Impl, string(cell.Status))
		case cell.TooShort != nil:
			t.Add("-", cell.Impl, tooShortRow)
		default:
			t.Add(append([]string{"-", cell.markedName()}, figures(cell)...)...)
		}
	}
	return t
}

const tooShortRow = "withheld: the window is too short"

func (r Ranking) closedLoopColumns(times timeColumn) ([]texttable.Column, func(*CellSummary) []string) {
	reference, hasMutex := r.Find("mutex")
	versus := ">vs mutex"
	if !hasMutex && len(r.Places) > 0 {
		reference, versus = r.Places[0], ">vs first"
	}
	columns := texttable.Columns("rank", "impl", ">ops/s", ">interval", versus, ">"+times.name+" p50", ">"+times.name+" p99", ">stall", ">fair", ">CPU/op")
	return columns, func(c *CellSummary) []string {
		ratio := "-"
		if reference.Score > 0 {
			ratio = units.Times(c.OpsPerSec.Median / reference.Score)
		}
		if place, ranked := r.Find(c.Impl); ranked && c != reference.CellSummary && place.standing.CanBeRanked() && place.TiedWith(reference) {
			ratio = "tie " + ratio
		}
		fairness := orDash(c.Fairness, twoPlaces)
		if c.SchedulerBound {
			fairness = "*" + fairness
		}
		p := times.of(&c.Figures)
		return []string{
			units.Count(c.OpsPerSec.Median), c.OpsPerSec.interval(units.Count), ratio,
			c.orBound(p, p.P50, 50), c.orBound(p, p.P99, 99), c.markedStall(), fairness, orDash(c.CPUPerOp, units.Nanos),
		}
	}
}

func openLoopColumns(times timeColumn) ([]texttable.Column, func(*CellSummary) []string) {
	metric := LatencyP99
	if times.wait {
		metric = WaitP99
	}
	columns := texttable.Columns("rank", "impl", ">offered", ">achieved", ">"+times.name+" p50", ">"+times.name+" p99", ">p99 interval", ">stall", ">lag p99")
	return columns, func(c *CellSummary) []string {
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
			units.Count(c.Load.OfferedPerSec), achieved, c.orBound(p, p.P50, 50), c.orBound(p, p.P99, 99),
			perTrial.interval(units.Nanos), c.markedStall(), orDash(c.Load.Lag.P99, units.Nanos),
		}
	}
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

func (r Ranking) cells() []*CellSummary {
	var cells []*CellSummary
	for _, place := range r.Places {
		cells = append(cells, place.CellSummary)
	}
	return append(cells, r.Unranked...)
}

func (r Ranking) notes() (notes []string) {
	var saturated, timeouts, states, background []string
	for _, cell := range r.cells() {
		if cell.Load != nil && cell.Load.Saturated {
			saturated = append(saturated, describeSaturation(cell))
		}
		if cell.TimeoutRate != nil {
			timeouts = append(timeouts, cell.Impl+" "+units.Percent(*cell.TimeoutRate)+describeGroupTimeouts(cell))
		}
		if cell.Background != nil {
			background = append(background, cell.Impl+" "+twoPlaces(cell.Background.CPUs.Median))
		}
		if len(cell.States) > 0 {
			states = append(states, cell.Impl+": "+strings.Join(cell.States, " → "))
		}
	}
	notes = slices.DeleteFunc([]string{r.describeRanks(), r.describeDecision()}, func(note string) bool { return note == "" })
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

func describeGroupTimeouts(cell *CellSummary) string {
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

func (r Ranking) groupTable(wait bool) texttable.Table {
	times := r.times(wait)
	t := texttable.Table{
		Title:   "By worker group",
		Columns: texttable.Columns("group", "impl", ">ops/s", ">interval", ">"+times.name+" p50", ">"+times.name+" p99", ">"+times.name+" max", ">stall"),
	}
	for i := range r.Cell().Groups {
		for _, cell := range r.cells() {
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
			t.Add(g.Name, cell.Impl, rate, g.OpsPerSec.interval(units.Count), g.orBound(p, p.P50, 50), g.orBound(p, p.P99, 99), orDash(p.Max, units.Nanos), g.markedStall())
		}
	}
	return t
}
