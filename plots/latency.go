package plots

import (
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

const zeroCaption = "Times of 0 are drawn at the edge of the axis."

// timeAxis is logarithmic, since times span decades.
func (f *Figure) timeAxis(title string, ns []float64) axis {
	if slices.Contains(ns, 0) && !slices.Contains(f.caption, zeroCaption) {
		f.caption = append(f.caption, zeroCaption)
	}
	return valueAxis(title, ns, units.Nanos, true, 1)
}

// A curve is an implementation's percentiles. x counts nines: 2 is the 99th percentile.
type curve struct {
	name  string
	style style
	x, ns []float64
}

func percentileCurve(cell *results.CellSummary, d results.Distribution) (c curve) {
	const stepsPerNine = 16
	for step := 2; ; step++ {
		nines := float64(step) / stepsPerNine
		ns := d.Percentile(100 * (1 - math.Pow(10, -nines)))
		if ns == nil {
			return c
		}
		if cell.Resolved(ns) != nil {
			c.x, c.ns = append(c.x, nines), append(c.ns, *ns)
		}
	}
}

func percentileAxis(nines float64) axis {
	a := axis{title: "percentile", max: max(nines, 1) * 1.03, ticks: []plot.Tick{{Value: math.Log10(2), Label: "50%"}}}
	for n := 1.0; n <= a.max; n++ {
		a.ticks = append(a.ticks, plot.Tick{Value: n, Label: units.Number(units.Round(100*(1-math.Pow(10, -n)), 12)) + "%"})
	}
	return a
}

func latencyFigure(s *source) (*Figure, error) {
	s.narrow(hasWorkers)
	f := &Figure{subject: "Latency by percentile", caption: []string{"All trials pooled; each curve ends where its samples do."}}
	metric := results.LatencyP99
	if s.Metric == "wait" {
		f.subject, metric = "Wait by percentile", results.WaitP99
	}
	h := s.leastHeadline(metric)
	s.mostLit = 3 // these curves cross
	s.light(implOf, byLeast(metric), h.names...)
	f.finding = h
	if h.text != "" {
		f.caption = append(f.caption, "The title's figures are of reads and writes together, as in the table.")
	}
	paired := true
	var uneven []*results.CellSummary
	for _, facet := range facets(byGroup(s.cells)) {
		if len(f.panels) >= s.panelLimit() { // decoding the rest would be wasted
			f.cutShort = true
			break
		}
		var curves [2][]curve
		for _, cell := range facet.cells {
			if cell.Uneven {
				uneven = append(uneven, cell)
				continue
			}
			wait, d := cell.Distributions()
			if s.Metric == "wait" {
				d = wait
			}
			for access, samples := range []results.Distribution{d.Read, d.Write} {
				if c := percentileCurve(cell, samples); len(c.x) > 0 {
					c.name, c.style = cell.Impl, s.palette.style(cell.Impl)
					curves[access] = append(curves[access], c)
				}
			}
		}
		var nines float64
		var times []float64
		for _, c := range slices.Concat(curves[0], curves[1]) {
			nines, times = max(nines, slices.Max(c.x)), append(times, c.ns...)
		}
		for access, name := range accessNames(facet.cells[0].Cell) {
			paired = paired && len(curves[access]) > 0
			if len(curves[access]) > 0 {
				f.panels = append(f.panels, panel{
					title: joinTitles(facet.title, name), x: percentileAxis(nines), y: f.timeAxis(s.Metric, times), height: 210,
					data: drawCurves(curves[access]), ends: curveEnds(curves[access]),
				})
			}
		}
	}
	if len(f.panels) == 0 {
		return nil, s.unsupported("this run has too few samples for any percentile", "--sample", "1", "--duration", "1s")
	}
	f.noteLacking("their percentiles", uneven)
	if paired {
		f.columns = 2
	}
	return f, nil
}

func accessNames(cell results.Cell) [2]string {
	switch cell.Value("kind") {
	case "queue":
		return [2]string{"takes", "puts"}
	case "pool":
		return [2]string{1: "tasks"}
	case "rendezvous":
		return [2]string{1: "phases"}
	}
	return [2]string{"reads", "writes"}
}

func curveEnds(curves []curve) (ends []endLabel) {
	for _, c := range curves {
		last := len(c.x) - 1
		ends = append(ends, endLabel{name: c.name, x: c.x[last], y: c.ns[last], style: c.style})
	}
	return ends
}

func drawCurves(curves []curve) func(area) {
	return func(a area) {
		for _, c := range backToFront(curves, func(c curve) style { return c.style }) {
			points := make([]vg.Point, len(c.x))
			for i := range points {
				points[i] = a.at(c.x[i], c.ns[i])
			}
			a.StrokeLines(c.style.line(), points)
			c.style.mark(a.Canvas, points[len(points)-1], markerRadius*0.85)
		}
	}
}
