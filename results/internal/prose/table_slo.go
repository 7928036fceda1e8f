package prose

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/text/texttable"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results/internal/schema"
	"github.com/lockbench/lockbench/results/internal/summary"
)

func sloTables(s *summary.Summary) (tables []texttable.Table) {
	rate := func(r summary.SLOResult) float64 { return *cmp.Or(r.MaxRate, new(0.0)) }
	for _, found := range schema.GroupBy(s.SLO, func(r summary.SLOResult) string { return r.Scenario() }) {
		slices.SortStableFunc(found, func(a, b summary.SLOResult) int { return cmp.Compare(rate(b), rate(a)) })
		scenario := summary.CellSummary{Cell: found[0].Cell, Oversubscribed: found[0].Procs > s.Host.UsableCPUs}
		t := texttable.Table{
			Title:   title(&scenario) + "; SLO " + found[0].Objective,
			Columns: texttable.Columns("impl", ">highest rate met", ">latency there", ">lowest rate missed"),
		}
		for _, result := range found {
			if result.Withheld != "" {
				t.Add(result.Impl, "no verdict: "+result.Withheld)
				continue
			}
			t.Add(result.Impl, strings.Replace(summary.OrDash(result.MaxRate, units.Count), "-", "none", 1),
				summary.OrDash(result.LatencyNS, units.Nanos), summary.OrDash(result.Missed, units.Count))
		}
		tables = append(tables, t)
	}
	return tables
}
