package plots

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

func loadFigure(s *source) (*Figure, error) {
	cells := slices.DeleteFunc(byGroup(s.cells), func(c *results.CellSummary) bool { return c.Load == nil })
	if len(cells) == 0 {
		return nil, s.needsRates("this run is a closed loop, with no offered rate")
	}
	f := &Figure{subject: "Latency against offered rate", columns: 2, caption: []string{
		"Latency counts from the intended start. p50 is of all samples; p99 is the median trial's, with " + describeIntervals(cells) + ".",
	}}
	if slices.ContainsFunc(cells, func(c *results.CellSummary) bool { return c.Load.Saturated }) {
		f.caption = append(f.caption, "Ringed: saturated, so that latency grows with the length of the trial.")
	}
	rates := slices.DeleteFunc(results.Varying(results.CellsOf(cells)), func(d string) bool { return !strings.HasSuffix(d, ".rate") })
	h := s.loadHeadline()
	s.light(implOf, byLeast(results.LatencyP99), h.names...)
	f.finding = h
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
				title: joinTitles(facet.title, percentile), height: 210, data: s.drawLoad(facet.cells, latency), ends: s.loadEnds(facet.cells, latency),
				x: valueAxis("offered operations per second", offered, units.Count, true, 1), y: f.timeAxis(percentile+" latency", times),
			})
		}
	}
	f.noteLacking("a percentile", lacking)
	return f, nil
}

// loadHeadline gives the highest rate that met an SLO, or else the lock to use.
func (s *source) loadHeadline() headline {
	if s.summary.Run.Plan.SLO != nil {
		return s.sloHeadline()
	}
	return s.decisionHeadline(slices.DeleteFunc(slices.Clone(s.cells), func(c *results.CellSummary) bool { return c.Load == nil }))
}

// sloHeadline is of the first scenario in which any met it.
func (s *source) sloHeadline() headline {
	drawn := map[string]bool{}
	for _, cell := range atMostProcs(s.cells) {
		drawn[cell.Scenario("rate")+cell.Impl] = !cell.IsControl()
	}
	met := slices.DeleteFunc(slices.Clone(s.summary.SLO), func(r results.SLOResult) bool { return r.MaxRate == nil || !drawn[r.Scenario("rate")+r.Impl] })
	if len(met) == 0 {
		return headline{}
	}
	first := results.GroupBy(met, func(r results.SLOResult) string { return r.Scenario("rate") })[0]
	best := slices.MaxFunc(first, func(a, b results.SLOResult) int { return cmp.Compare(*a.MaxRate, *b.MaxRate) })
	text := fmt.Sprintf("%s meets %s at up to %s operations a second", best.Impl, best.Objective, units.Count(*best.MaxRate))
	swept := slices.DeleteFunc(results.Varying(results.CellsOf(s.summary.Cells)), func(d string) bool { return d == "rate" })
	if place := best.Describe(swept); place != "" {
		text += " at " + place
	}
	return headline{text: text, names: []string{best.Impl}}
}

// loadEnds takes cells in the order of their rates.
func (s *source) loadEnds(cells []*results.CellSummary, latency func(*results.CellSummary) *results.Estimate) (ends []endLabel) {
	drawn := slices.DeleteFunc(slices.Clone(cells), func(c *results.CellSummary) bool { return latency(c) == nil })
	for _, series := range results.GroupBy(drawn, implOf) {
		last := series[len(series)-1]
		ends = append(ends, endLabel{name: last.Impl, x: last.Load.OfferedPerSec, y: latency(last).Median, style: s.palette.style(last.Impl)})
	}
	return ends
}

func (s *source) drawLoad(cells []*results.CellSummary, latency func(*results.CellSummary) *results.Estimate) func(area) {
	return func(a area) {
		if slo := s.summary.Run.Plan.SLO; slo != nil && float64(slo.Latency) == a.y.clamp(float64(slo.Latency)) &&
			strings.HasPrefix(a.y.title, "p"+units.Number(slo.Percentile)+" ") {
			a.guide(a.at(a.x.min, float64(slo.Latency)), a.at(a.x.max, float64(slo.Latency)))
		}
		for _, series := range backToFront(results.GroupBy(cells, implOf), func(c []*results.CellSummary) style { return s.palette.style(c[0].Impl) }) {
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
				if !look.dim {
					a.interval(look, a.at(rate, e.Low), a.at(rate, e.High))
				}
			}
			a.connect(look, points)
		}
	}
}
