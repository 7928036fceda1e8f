package results

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/internal/texttable"
)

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
			if result.Withheld != "" {
				t.Add(result.Impl, "no verdict: "+result.Withheld)
				continue
			}
			t.Add(result.Impl, strings.Replace(orDash(result.MaxRate, units.Count), "-", "none", 1),
				orDash(result.LatencyNS, units.Nanos), orDash(result.Missed, units.Count))
		}
		tables = append(tables, t)
	}
	return tables
}
