package prose

import (
	"slices"
	"strconv"
	"strings"

	"github.com/lockbench/lockbench/internal/text/texttable"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results/internal/rank"
	"github.com/lockbench/lockbench/results/internal/schema"
	"github.com/lockbench/lockbench/results/internal/summary"
)

// benchmarkTables has a table for each package, or with swapped locks a ranked one for each scenario.
func benchmarkTables(cells []*summary.CellSummary) (tables []texttable.Table) {
	for _, alike := range schema.GroupBy(cells, func(c *summary.CellSummary) string { return c.Scenario("workload", "procs") }) {
		if !slices.ContainsFunc(alike, func(c *summary.CellSummary) bool { return c.IsSwapped() }) {
			tables = append(tables, scalingTable(alike))
			continue
		}
		for _, ranking := range rank.Rankings(alike) {
			tables = append(tables, swapTable(ranking))
		}
	}
	return tables
}

const bytesUnit = "B/op"

var costColumns = texttable.Columns(">time/op", ">CPU/op", ">allocs/op", ">"+bytesUnit)

func costs(c *summary.CellSummary) []string {
	allocs := func(n float64) string { return units.Count(float64(int64(n*100+0.5)) / 100) }
	return []string{units.Nanos(1e9 / c.OpsPerSec.Median), summary.OrDash(c.CPUPerOp, units.Nanos), summary.OrDash(c.AllocsPerOp, allocs), summary.OrDash(summary.Metric(c, bytesUnit), units.Count)}
}

// ownMetrics lists what the benchmark itself reports, or is "".
func ownMetrics(c *summary.CellSummary) string {
	var figures []string
	for _, unit := range summary.MetricUnits([]*summary.CellSummary{c}) {
		if unit != bytesUnit {
			figures = append(figures, units.Count(*summary.Metric(c, unit))+" "+unit)
		}
	}
	return strings.Join(figures, ", ")
}

func scalingTable(cells []*summary.CellSummary) texttable.Table {
	t := texttable.Table{
		Title:   cells[0].Describe(slices.DeleteFunc(cells[0].Dimensions(), func(d string) bool { return d == "workload" || d == "procs" })),
		Columns: append(texttable.Columns("benchmark", ">procs", ">ops/s", ">interval", ">scaling"), costColumns...),
	}
	for _, series := range schema.GroupBy(cells, func(c *summary.CellSummary) string { return c.Workload }) {
		slices.SortFunc(series, func(a, b *summary.CellSummary) int { return a.Procs - b.Procs })
		for _, c := range series {
			row, scaling := []string{c.Workload, strconv.Itoa(c.Procs)}, "-"
			if c.OpsPerSec == nil {
				t.Add(append(row, string(c.Status))...)
				continue
			}
			if first := series[0]; first.OpsPerSec != nil && len(series) > 1 {
				scaling = units.Times(c.OpsPerSec.Median / first.OpsPerSec.Median)
			}
			t.Add(slices.Concat(row, []string{units.Count(c.OpsPerSec.Median), interval(c.OpsPerSec, units.Count), scaling}, costs(c))...)
			if own := ownMetrics(c); own != "" {
				t.Add("", "", own)
			}
		}
	}
	return t
}

func swapTable(r rank.Ranking) texttable.Table {
	cell := r.Cell()
	where := cell.Describe([]string{"machine", "workload", "procs"})
	if cell.Oversubscribed {
		where += " (oversubscribed)"
	}
	t := texttable.Table{
		Title:   where + ": " + cell.Describe(cell.Dimensions()[3:]),
		Columns: append(texttable.Columns("rank", "impl", ">ops/s", ">interval", ">vs original"), costColumns...),
	}
	if verdict := r.Verdict(); verdict != "" {
		t.Notes = append(t.Notes, verdict)
	}
	original, hasOriginal := r.Find(schema.Original)
	for _, p := range r.Places {
		ratio := "-"
		if hasOriginal {
			ratio = units.Times(r.Advantage(p, original))
		}
		if hasOriginal && p.IsSwapped() && rank.CanBeRanked(p) && p.TiedWith(original) {
			ratio = "tie " + ratio
		}
		t.Add(append([]string{label(p), p.Impl, units.Count(p.OpsPerSec.Median), interval(p.OpsPerSec, units.Count), ratio}, costs(p.CellSummary)...)...)
		if own := ownMetrics(p.CellSummary); own != "" {
			t.Add("", "", own)
		}
	}
	for _, c := range r.Unranked {
		t.Add("-", c.Impl, string(c.Status))
	}
	failed := slices.DeleteFunc(slices.Clone(r.Unranked), func(c *summary.CellSummary) bool { return !c.IsSwapped() })
	for _, alike := range schema.GroupBy(failed, cause) {
		var names []string
		for _, c := range alike {
			names = append(names, c.Impl)
		}
		t.Notes = append(t.Notes, "With "+units.List(names)+", "+strings.TrimSuffix(cause(alike[0]), ".")+".")
	}
	return t
}
