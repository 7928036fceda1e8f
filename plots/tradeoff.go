package plots

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// A trade is what a cell gives and what it costs.
type trade struct {
	cell *results.CellSummary
	cost *results.Estimate
}

// paretoFront returns the trades that no other beats on both counts, cheapest first.
func paretoFront(trades []trade) (front []trade) {
	trades = slices.Clone(trades)
	slices.SortStableFunc(trades, func(a, b trade) int {
		return cmp.Or(cmp.Compare(a.cost.Median, b.cost.Median), cmp.Compare(b.cell.OpsPerSec.Median, a.cell.OpsPerSec.Median))
	})
	for _, t := range trades {
		if !t.cell.IsControl() && (len(front) == 0 || t.cell.OpsPerSec.Median > front[len(front)-1].cell.OpsPerSec.Median) {
			front = append(front, t)
		}
	}
	return front
}

// tradeoffHeadline names the ends of the main scenario's front.
func (s *source) tradeoffHeadline(metric results.Metric) headline {
	var trades []trade
	for _, cell := range s.mainScenario() {
		if cost := cell.Intervals[metric.Name]; cost != nil {
			trades = append(trades, trade{cell, cost})
		}
	}
	if len(trades) < 2 {
		return headline{}
	}
	if trades[0].cell.Load != nil { // the offered rate sets the throughput
		return s.leastHeadline(metric)
	}
	front := paretoFront(trades)
	cheapest, fastest := front[0], front[len(front)-1]
	h := headline{names: []string{fastest.cell.Impl, cheapest.cell.Impl}}
	if len(trades) < len(s.mainScenario()) {
		h.detail = ofThoseDrawn
	}
	switch at := s.at(fastest.cell); {
	case len(front) == 1:
		h.text = fmt.Sprintf("By the medians, %s is best in both throughput and %s%s%s", fastest.cell.Impl, metric.Label, at, s.caveat(fastest.cell))
	default:
		h.text = fmt.Sprintf("By the medians, %s is fastest%s%s", fastest.cell.Impl, at, s.caveat(fastest.cell))
		h.detail = fmt.Sprintf("%s is lowest in %s%s. %s", cheapest.cell.Impl, metric.Label, s.caveat(cheapest.cell), h.detail)
	}
	return h
}

func tradeoffFigure(s *source) (*Figure, error) {
	metric := map[string]results.Metric{"p99-wait": results.WaitP99, "p99-latency": results.LatencyP99, "cpu": results.CPUPerOp}[s.Metric]
	if metric.Name != results.CPUPerOp.Name {
		s.narrow(hasWorkers)
	}
	f := &Figure{subject: "Throughput against " + metric.Label, caption: []string{
		"Up and left is better. The grey line is the Pareto front: nothing beats the medians on it in both. Bars are " + describeIntervals(s.cells) + ".",
	}}
	h := s.tradeoffHeadline(metric)
	s.light(implOf, byThroughput, h.names...)
	f.finding = h
	var lacking []*results.CellSummary
	for _, facet := range facets(s.cells) {
		var trades []trade
		var costs []float64
		for _, cell := range facet.cells {
			if cost := cell.Intervals[metric.Name]; cost != nil {
				trades, costs = append(trades, trade{cell, cost}), append(costs, cost.Low, cost.High)
			} else {
				lacking = append(lacking, cell)
			}
		}
		if len(trades) > 0 {
			f.panels = append(f.panels, panel{
				title: facet.title, x: f.timeAxis(metric.Label, costs), y: s.throughputAxis(facet.cells, s.Log),
				height: vg.Length(max(240, 14*len(trades))), roomy: true, data: s.drawTrades(trades),
			})
		}
	}
	if len(f.panels) == 0 {
		return nil, s.unsupported("no trial has enough samples to give "+metric.Label, "--sample", "1", "--duration", "1s")
	}
	f.noteLacking(metric.Label, lacking)
	return f, nil
}

func (s *source) drawTrades(trades []trade) func(area) {
	return func(a area) {
		var steps []vg.Point
		for _, t := range paretoFront(trades) {
			at := a.at(t.cost.Median, t.cell.OpsPerSec.Median)
			if len(steps) > 0 {
				steps = append(steps, vg.Point{X: at.X, Y: steps[len(steps)-1].Y})
			}
			steps = append(steps, at)
		}
		if len(steps) > 0 {
			steps = append(steps, vg.Point{X: a.Max.X, Y: steps[len(steps)-1].Y})
			a.StrokeLines(draw.LineStyle{Color: blend(a.muted, a.paper, 0.6), Width: 3}, steps)
		}
		var labels []pointLabel
		var bars []vg.Rectangle
		for _, t := range trades {
			style, ops := s.palette.style(t.cell.Impl), t.cell.OpsPerSec
			labels = append(labels, pointLabel{t.cell.Impl, a.at(t.cost.Median, ops.Median), style})
			if !style.dim {
				style.color = blend(style.color, a.paper, 0.4)
				for _, bar := range []vg.Rectangle{
					{Min: a.at(t.cost.Low, ops.Median), Max: a.at(t.cost.High, ops.Median)}, {Min: a.at(t.cost.Median, ops.Low), Max: a.at(t.cost.Median, ops.High)},
				} {
					a.interval(style, bar.Min, bar.Max)
					bars = append(bars, bar)
				}
			}
		}
		a.labelPoints(labels, bars)
		for _, label := range backToFront(labels, func(l pointLabel) style { return l.style }) {
			label.style.mark(a.Canvas, label.at, markerRadius*1.15)
		}
	}
}

func (f *Figure) noteLacking(what string, cells []*results.CellSummary) {
	if len(cells) > 0 {
		impls := distinct(cells, implOf)
		f.caption = append(f.caption, "Some cells of "+units.List(impls)+" are not drawn: the samples or the clock cannot give "+what+".")
	}
}
