package plots

import (
	"cmp"
	"slices"

	"gonum.org/v1/plot/vg"

	"github.com/lockbench/lockbench/internal/text/names"
	"github.com/lockbench/lockbench/results"
)

// sweepFlags are the flags that would sweep a parameter.
var sweepFlags = map[string][]string{
	"procs": {"--procs", "1,2,4"}, "workers": {"--workers", "1,2,4,8"}, "read-ratio": {"--read-ratio", "50%,90%,99%"},
	"hold": {"--hold", "100ns,1us,10us"}, "think": {"--think", "0,250ns,1us"}, "keys": {"--keys", "1,64,4096"},
	"stripes": {"--impl", "mutex,striped:stripes=4,16,64"},
}

// checkSwept makes sure that dimension can serve as an axis.
func (s *source) checkSwept(dimension string) error {
	values := axisValues(s.cells, dimension)
	if len(values) > 1 {
		return nil
	}
	noAxis := func(d string) bool { return d == "machine" || d == "workload" }
	known := slices.DeleteFunc(s.example().Dimensions(), noAxis)
	if s.example().Value("kind") == "lock" {
		known = append(known, "stripes")
	}
	switch {
	case len(values) == 0 && !slices.Contains(known, dimension):
		return names.Unknown("parameter", dimension, known)
	case dimension == "rate":
		return s.needsRates("this run does not sweep rate")
	}
	flags, common := sweepFlags[dimension]
	if !common {
		flags = []string{"--" + dimension, "A,B,C"}
	}
	return s.unsupported("this run does not sweep "+dimension, flags...)
}

func (s *source) newThroughputFigure(subject string) *Figure {
	return &Figure{subject: subject, caption: []string{"Medians with " + describeIntervals(s.cells) + "."}}
}

// headThroughput gives f its finding, and chooses its colours.
func (s *source) headThroughput(f *Figure, nameOf func(*results.CellSummary) string) {
	var h headline
	switch {
	case slices.ContainsFunc(s.cells, func(c *results.CellSummary) bool { return c.Load != nil }): // whose throughput is what was offered
	case len(distinct(slices.DeleteFunc(slices.Clone(s.cells), (*results.CellSummary).IsControl), implOf)) <= 1:
		h.text = scalingHeadline(s.cells)
	default:
		h = s.decisionHeadline(slices.Concat(s.cells, s.failed))
	}
	f.finding = h
	s.light(nameOf, byThroughput, h.names...)
}

func throughputFigure(s *source) (*Figure, error) {
	x := cmp.Or(s.X, "procs")
	if x == "procs" && len(axisValues(s.cells, x)) == 1 {
		return barFigure(s)
	}
	err := s.checkSwept(x)
	if err != nil {
		return nil, err
	}
	f := s.newThroughputFigure("Throughput across " + axisTitle(x))
	cells, err := s.throughputs(f)
	if err != nil {
		return nil, err
	}
	nameOf := seriesNames(s.cells, x)
	s.headThroughput(f, nameOf)
	for _, facet := range facets(cells, x) {
		if values := axisValues(facet.cells, x); len(values) > 1 {
			f.panels = append(f.panels, s.throughputLines(facet, x, values, nameOf))
		} else {
			facet.title = joinTitles(facet.title, where(facet.cells[0], []string{x}))
			f.panels = append(f.panels, s.rankedBars(facet, s.throughputAxis(facet.cells, s.Log)))
		}
	}
	if x == "procs" && slices.ContainsFunc(cells, func(c *results.CellSummary) bool { return c.Oversubscribed }) {
		f.caption = append(f.caption, "Shaded: oversubscribed, with GOMAXPROCS above the usable CPUs.")
	}
	return f, nil
}

// seriesNames joins in one line the implementations that differ only in x.
func seriesNames(cells []*results.CellSummary, x string) func(*results.CellSummary) string {
	swept := map[string]bool{}
	for _, cell := range cells {
		if name, value := splitImpl(cell.Impl, x); value != "" {
			swept[name] = true
		}
	}
	return func(c *results.CellSummary) string {
		name, value := splitImpl(c.Impl, x)
		if value == "" && swept[name] {
			return name + " (default)"
		}
		return name
	}
}

func implNames(cells []*results.CellSummary) (names []string) {
	for _, cell := range cells {
		names = append(names, cell.Impl)
	}
	return names
}

func tickLabels(dimension string, values []string) (labels []string) {
	for _, value := range values {
		labels = append(labels, tickLabel(dimension, value))
	}
	return labels
}

// A line has an estimate at each place on a named axis, or nil.
type line struct {
	name   string
	style  style
	points []*results.Estimate
}

func (l line) end(format func(float64) string) (label endLabel) {
	for at, point := range l.points {
		if point != nil {
			label = endLabel{l.name, format(point.Median), float64(at), point.Median, l.style}
		}
	}
	return label
}

func lineOf(cells []*results.CellSummary, x string, values []string) (l line) {
	l.points = make([]*results.Estimate, len(values))
	for at, value := range values {
		// An implementation without the parameter is the same at every value.
		if found := slices.IndexFunc(cells, func(c *results.CellSummary) bool { return cmp.Or(valueOf(c.Cell, x), value) == value }); found >= 0 {
			l.points[at] = cells[found].OpsPerSec
		}
	}
	return l
}

func (s *source) throughputLines(facet facet, x string, values []string, nameOf func(*results.CellSummary) string) panel {
	p := panel{title: facet.title, x: namedAxis(axisTitle(x), tickLabels(x, values))}
	p.x.min, p.x.max = -0.2, p.x.max-0.3
	var lines []line
	ideal := s.idealScaling(facet, x, values)
	for _, cells := range results.GroupBy(facet.cells, nameOf) {
		l := lineOf(cells, x, values)
		l.name, l.style = nameOf(cells[0]), s.palette.style(nameOf(cells[0]))
		if cells[0].IsControl() {
			l.name, l.style.color, l.style.dashes, l.style.dim = l.name+" (the ceiling)", s.palette.muted, []vg.Length{3, 2}, true
			ideal = idealLine{}
		}
		lines, p.ends = append(lines, l), append(p.ends, l.end(s.formatThroughput))
	}
	p.y = s.throughputAxis(facet.cells, s.Log || s.RelativeTo != "")
	ideal.fit(&p, s, facet)
	p.background = func(a area) {
		if at := slices.IndexFunc(values, func(value string) bool { return facet.oversubscribedAt(x, value) }); at >= 0 {
			a.fill(a.shade, a.at(float64(at)-0.5, a.y.min), a.at(a.x.max, a.y.max))
		}
	}
	p.data = func(a area) {
		ideal.draw(a)
		a.drawLines(lines)
	}
	return p
}

// drawLines gives intervals to the lines in colour, each nudged sideways so that they do not hide each other.
func (a area) drawLines(lines []line) {
	lines = backToFront(lines, func(l line) style { return l.style })
	lit := vg.Length(len(slices.DeleteFunc(slices.Clone(lines), func(l line) bool { return l.style.dim })))
	nudge := min(3.5, (a.toX(1)-a.toX(0))*0.35/max(lit, 1))
	next := -nudge * (lit - 1) / 2
	for _, l := range lines {
		var shift vg.Point
		if !l.style.dim {
			shift.X, next = next, next+nudge
		}
		points := make([]*vg.Point, len(l.points))
		for at, e := range l.points {
			if e == nil {
				continue
			}
			points[at] = new(a.at(float64(at), e.Median).Add(shift))
			if !l.style.dim {
				a.interval(l.style, a.at(float64(at), e.Low).Add(shift), a.at(float64(at), e.High).Add(shift))
			}
		}
		a.connect(l.style, points)
	}
}

// connect marks points and joins neighbours. A nil point breaks the line.
func (a area) connect(s style, points []*vg.Point) {
	for i := 1; i < len(points); i++ {
		if points[i-1] != nil && points[i] != nil {
			a.StrokeLines(s.line(), []vg.Point{*points[i-1], *points[i]})
		}
	}
	for _, point := range points {
		if point != nil {
			s.mark(a.Canvas, *point, markerRadius)
		}
	}
}
