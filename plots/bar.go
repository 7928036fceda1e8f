package plots

import (
	"cmp"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

func barFigure(s *source) (*Figure, error) {
	f := s.newThroughputFigure("Throughput, fastest first")
	cells, err := s.throughputs(f)
	if err != nil {
		return nil, err
	}
	s.headThroughput(f, implOf)
	// A Go benchmark has no rivals, so it shares a panel with the others.
	var along []string
	if !slices.ContainsFunc(cells, func(c *results.CellSummary) bool { return c.Impl != results.Original }) {
		along = []string{"workload"}
	}
	scales := map[string][]*results.CellSummary{} // panels that differ only in GOMAXPROCS share one
	scaleOf := func(c *results.CellSummary) string { return c.Scenario(append(along, "procs")...) }
	for _, cell := range cells {
		scales[scaleOf(cell)] = append(scales[scaleOf(cell)], cell)
	}
	for _, facet := range facets(cells, along...) {
		f.panels = append(f.panels, s.rankedBars(facet, s.throughputAxis(scales[scaleOf(facet.cells[0])], s.Log)))
	}
	return f, nil
}

func (s *source) rankedBars(facet facet, x axis) panel {
	cells := slices.Clone(facet.cells)
	slices.SortStableFunc(cells, func(a, b *results.CellSummary) int { return cmp.Compare(b.OpsPerSec.Median, a.OpsPerSec.Median) })
	base, baseImpl, contested := 0.0, cmp.Or(s.RelativeTo, results.Baseline(cells)), len(distinct(cells, implOf)) > 1
	var rows []string
	for _, cell := range cells {
		rows = append(rows, cell.Subject())
		if contested && cell.Impl == baseImpl {
			rows[len(rows)-1], base = cell.Impl, cell.OpsPerSec.Median
		}
	}
	p := rowPanel(facet.title, rows, x, func(a area, row int, y float64) {
		style, ops := s.palette.style(cells[row].Impl), cells[row].OpsPerSec
		a.fill(blend(style.color, a.paper, 0.45), a.at(0, y-0.33), a.at(ops.Median, y+0.33))
		style.color = a.ink
		a.interval(style, a.at(ops.Low, y), a.at(ops.High, y))
		at := a.at(a.x.max, y)
		a.write(a.Canvas, s.formatThroughput(ops.Median), at.Add(vg.Point{X: 36}), tickSize, a.ink, draw.XRight)
		if base > 0 && s.RelativeTo == "" {
			a.write(a.Canvas, units.Times(ops.Median/base), at.Add(vg.Point{X: 72}), tickSize, a.muted, draw.XRight)
		}
	})
	p.rightRoom = 26
	if base > 0 && s.RelativeTo == "" {
		p.rightRoom = 62
	}
	if base > 0 {
		p.background = func(a area) { a.guide(a.at(base, a.y.min), a.at(base, a.y.max)) }
	}
	return p
}
