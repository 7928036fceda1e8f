package plots

import (
	"slices"
	"strconv"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/lockbench/lockbench/results"
)

// An idealLine is the throughput that one implementation would have if each further CPU added as much as its first.
// The zero value draws nothing.
type idealLine struct {
	name   string
	values []float64
}

// idealScaling is that of the reference, or else of the fastest with the fewest processors.
func (s *source) idealScaling(facet facet, x string, values []string) (ideal idealLine) {
	if x != "procs" || s.RelativeTo != "" || slices.ContainsFunc(facet.cells, func(c *results.CellSummary) bool { return c.Load != nil }) {
		return ideal
	}
	first := slices.DeleteFunc(slices.Clone(facet.cells), func(c *results.CellSummary) bool { return c.Value(x) != values[0] })
	from, base := first[0], results.Baseline(first)
	for _, cell := range first {
		if cell.Impl == base || base == "" && cell.OpsPerSec.Median > from.OpsPerSec.Median {
			from = cell
		}
	}
	if from.OpsPerSec.Median == 0 {
		return ideal
	}
	usable := max(s.summary.Run.Origins()[from.Trials[0].Source].Host.UsableCPUs, 1)
	workers := map[int]int{}
	for _, cell := range facet.cells {
		workers[cell.Procs] = cell.Workers
	}
	running := func(procs int) float64 { return float64(min(procs, usable, workers[procs])) }
	for _, value := range values {
		procs, _ := strconv.Atoi(value) // which Cell.Value wrote
		ideal.values = append(ideal.values, from.OpsPerSec.Median*running(procs)/running(from.Procs))
	}
	ideal.name = "ideal scaling"
	if len(first) > 1 {
		ideal.name += " of " + from.Impl
	}
	return ideal
}

// fit makes room for the line and its label, unless that would flatten the data. It then leaves at the top.
func (l idealLine) fit(p *panel, s *source, facet facet) {
	const mostStretch = 2
	if len(l.values) == 0 || slices.Max(l.values) > mostStretch*p.y.max {
		return
	}
	last := len(l.values) - 1
	p.y = s.throughputAxis(facet.cells, s.Log, l.values...)
	p.ends = append(p.ends, endLabel{name: l.name, x: float64(last), y: l.values[last], style: style{color: s.palette.muted, dim: true}})
}

func (l idealLine) draw(a area) {
	for i := 1; i < len(l.values); i++ {
		from, to := a.at(float64(i-1), l.values[i-1]), vg.Point{X: a.toX(float64(i)), Y: a.toY(max(l.values[i], a.y.min))}
		if l.values[i] <= a.y.max {
			a.guide(from, to)
			continue
		}
		exit := from.Add(to.Sub(from).Scale((a.Max.Y - from.Y) / (to.Y - from.Y)))
		a.guide(from, exit)
		a.write(a.Canvas, a.shorten(l.name, tickSize, a.Max.X-exit.X), exit.Add(vg.Point{X: 4, Y: -5}), tickSize, a.muted, draw.XLeft)
		return
	}
}
