package results

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lockbench/lockbench/internal/subjects"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/internal/texttable"
)

// benchmarkTables has a table for each package, or with swapped locks a ranked one for each scenario.
func benchmarkTables(cells []*CellSummary) (tables []texttable.Table) {
	for _, alike := range GroupBy(cells, func(c *CellSummary) string { return c.Scenario("workload", "procs") }) {
		if !subjects.AnyCandidate(alike) {
			tables = append(tables, scalingTable(alike))
			continue
		}
		for _, ranking := range Rankings(alike) {
			tables = append(tables, ranking.swapTable())
		}
	}
	return tables
}

const bytesUnit = "B/op"

var costColumns = texttable.Columns(">time/op", ">CPU/op", ">allocs/op", ">"+bytesUnit)

func (c *CellSummary) costs() []string {
	allocs := func(n float64) string { return units.Count(float64(int64(n*100+0.5)) / 100) }
	return []string{units.Nanos(1e9 / c.OpsPerSec.Median), orDash(c.CPUPerOp, units.Nanos), orDash(c.AllocsPerOp, allocs), orDash(c.metric(bytesUnit), units.Count)}
}

// ownMetrics lists what the benchmark itself reports, or is "".
func (c *CellSummary) ownMetrics() string {
	var figures []string
	for _, unit := range metricUnits([]*CellSummary{c}) {
		if unit != bytesUnit {
			figures = append(figures, units.Count(*c.metric(unit))+" "+unit)
		}
	}
	return strings.Join(figures, ", ")
}

// leastShownWait is the lock wait, in nanoseconds an operation, that earns a table its column.
const leastShownWait = 0.05

func scalingTable(cells []*CellSummary) texttable.Table {
	t := texttable.Table{
		Title:   cells[0].Describe(slices.DeleteFunc(cells[0].Dimensions(), func(d string) bool { return d == "workload" || d == "procs" })),
		Columns: append(texttable.Columns("benchmark", ">procs", ">ops/s", ">interval", ">scaling"), costColumns...),
	}
	waits := slices.ContainsFunc(cells, func(c *CellSummary) bool { return c.LockWaitPerOp != nil && *c.LockWaitPerOp >= leastShownWait })
	if waits {
		t.Columns = append(t.Columns, texttable.Columns(">lock wait")...)
	}
	for _, series := range GroupBy(cells, func(c *CellSummary) string { return c.Workload }) {
		slices.SortFunc(series, func(a, b *CellSummary) int { return a.Procs - b.Procs })
		for _, c := range series {
			row, scaling := []string{c.Workload, strconv.Itoa(c.Procs)}, "-"
			if c.OpsPerSec == nil {
				t.Add(append(row, string(c.Status))...)
				continue
			}
			if first := series[0]; first.OpsPerSec != nil && len(series) > 1 {
				scaling = units.Times(c.OpsPerSec.Median / first.OpsPerSec.Median)
			}
			row = slices.Concat(row, []string{units.Count(c.OpsPerSec.Median), c.OpsPerSec.interval(units.Count), scaling}, c.costs())
			if waits {
				row = append(row, orDash(c.LockWaitPerOp, func(ns float64) string { return units.Nanos(math.Round(10*ns) / 10) }))
			}
			t.Add(row...)
			if own := c.ownMetrics(); own != "" {
				t.Add("", "", own)
			}
		}
	}
	return t
}

func (r Ranking) swapTable() texttable.Table {
	cell := r.Cell()
	t := texttable.Table{
		Title:   scenarioTitle(cell.Cell, cell.Oversubscribed),
		Columns: append(texttable.Columns("rank", "impl", ">ops/s", ">interval", ">vs original"), costColumns...),
	}
	if text := r.Verdict(); text != "" {
		t.Notes = append(t.Notes, text)
	}
	original, hasOriginal := r.Find(Original)
	for _, p := range r.Places {
		ratio := "-"
		if hasOriginal {
			ratio = units.Times(r.Advantage(p, original))
		}
		if hasOriginal && subjects.Of(p).Candidate && p.standing.CanBeRanked() && p.TiedWith(original) {
			ratio = "tie " + ratio
		}
		t.Add(append([]string{p.label(), p.Impl, units.Count(p.OpsPerSec.Median), p.OpsPerSec.interval(units.Count), ratio}, p.costs()...)...)
		if own := p.ownMetrics(); own != "" {
			t.Add("", "", own)
		}
	}
	for _, c := range r.Unranked {
		t.Add("-", c.Impl, string(c.Status))
	}
	failed := slices.DeleteFunc(slices.Clone(r.Unranked), (*CellSummary).isOriginal)
	for _, alike := range GroupBy(failed, (*CellSummary).cause) {
		var names []string
		for _, c := range alike {
			names = append(names, c.Impl)
		}
		t.Notes = append(t.Notes, "With "+units.List(names)+", "+strings.TrimSuffix(alike[0].cause(), ".")+".")
	}
	return t
}
