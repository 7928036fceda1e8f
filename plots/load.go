package plots

import (
	"cmp"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

func loadFigure(s *source) (*Figure, error) {
	cells := slices.DeleteFunc(byGroup(s.cells), func(c *results.CellSummary) bool { return c.Load == nil })
	if len(cells) == 0 {
		return nil, s.unsupported("this run is a closed loop, with no offered rate", "--rate", "100k,300k,1M")
	}
	f := &Figure{title: "Latency against offered rate", columns: 2, caption: []string{
		"Latency counts from the intended start. p50 is of all samples; p99 is the median trial's, with a 95% interval.",
	}}
	if slices.ContainsFunc(cells, func(c *results.CellSummary) bool { return c.Load.Saturated }) {
		f.caption = append(f.caption, "Ringed: saturated, so that latency grows with the length of the trial.")
	}
	rates := slices.DeleteFunc(results.Varying(results.CellsOf(cells)), func(d string) bool { return !strings.HasSuffix(d, ".rate") })
	var lacking []*results.CellSummary
	for _, facet := range facets(cells, append(rates[:min(len(rates), 1)], "rate")...) {
		slices.SortStableFunc(facet.cells, func(a, b *results.CellSummary) int { return cmp.Compare(a.Load.OfferedPerSec, b.Load.OfferedPerSec) })
		for _, percentile := range []string{"p50", "p99"} {
			latency := func(c *results.CellSummary) *results.Estimate {
				return c.TrialP99()
			}
			if percentile == "p50" {
				latency = func(c *results.CellSummary) *results.Estimate {
					if p50 := c.MainLatency().P50; p50 != nil {
						return &results.Estimate{Median: *p50, Low: *p50, High: *p50}
					}
					return nil
				}
			}
			var offered, times []float64
			for _, cell := range facet.cells {
				offered = append(offered, cell.Load.OfferedPerSec)
				if e := latency(cell); e != nil {
					times = append(times, e.Low, e.High)
				} else {
					lacking = append(lacking, cell)
				}
			}
			f.panels = append(f.panels, panel{
				title: joinTitles(facet.title, percentile), height: 210, data: s.drawLoad(facet.cells, latency),
				x: valueAxis("offered operations per second", offered, units.Count, true, 1), y: f.timeAxis(percentile+" latency", times),
			})
		}
	}
	for _, cell := range cells {
		f.addToLegend(s.palette, cell.Impl, true)
	}
	f.noteLacking("a percentile", lacking)
	return f, nil
}

func (s *source) drawLoad(cells []*results.CellSummary, latency func(*results.CellSummary) *results.Estimate) func(area) {
	return func(a area) {
		if slo := s.summary.Run.Plan.SLO; slo != nil && float64(slo.Latency) == a.y.clamp(float64(slo.Latency)) &&
			strings.HasPrefix(a.y.title, "p"+units.Number(slo.Percentile)+" ") {
			a.guide(a.at(a.x.min, float64(slo.Latency)), a.at(a.x.max, float64(slo.Latency)))
		}
		for _, series := range results.GroupBy(cells, func(c *results.CellSummary) string { return c.Impl }) {
			look, points := s.palette.style(series[0].Impl), make([]*vg.Point, len(series))
			for i, cell := range series {
				e, rate := latency(cell), cell.Load.OfferedPerSec
				if e == nil {
					continue
				}
				points[i] = new(a.at(rate, e.Median))
				if cell.Load.Saturated {
					look.encircle(a.Canvas, *points[i])
				}
				a.interval(look, a.at(rate, e.Low), a.at(rate, e.High))
			}
			a.connect(look, points)
		}
	}
}
