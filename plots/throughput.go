package plots

import (
	"cmp"
	"slices"

	"gonum.org/v1/plot/vg"

	"github.com/lockbench/lockbench/internal/text/names"
	"github.com/lockbench/lockbench/internal/text/units"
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
	if len(axisValues(s.cells, dimension)) > 1 {
		return nil
	}
	flags, common := sweepFlags[dimension]
	if !common {
		if s.cells[0].Value(dimension) == "" {
			return names.Unknown("parameter", dimension, append(s.cells[0].Dimensions()[2:], "stripes"))
		}
		flags = []string{"--" + dimension, "A,B,C"}
	}
	return s.unsupported("this run does not sweep "+dimension, flags...)
}

const opsTitle = "operations per second"

func throughputFigure(s *source) (*Figure, error) {
	x := cmp.Or(s.X, "procs")
	if x != "procs" {
		if err := s.checkSwept(x); err != nil {
			return nil, err
		}
	}
	f := &Figure{title: "Throughput across " + axisTitle(x), caption: []string{"Medians with 95% intervals."}}
	if slices.ContainsFunc(s.cells, func(c *results.CellSummary) bool { return c.TrialCount < 6 }) {
		f.caption = []string{"Medians; under 6 trials, an interval is only their range."}
	}
	shaded := false
	for _, facet := range facets(byGroup(s.cells), x) {
		values := axisValues(facet.cells, x)
		if len(values) < 2 {
			f.panels = append(f.panels, s.rankedBars(facet, x))
			continue
		}
		f.panels = append(f.panels, s.throughputLines(f, facet, x, values))
		shaded = shaded || x == "procs" && slices.ContainsFunc(facet.cells, func(c *results.CellSummary) bool { return c.Oversubscribed })
	}
	if len(f.legend) == 0 {
		f.title = "Throughput"
	}
	if shaded {
		f.caption = append(f.caption, "Shaded: oversubscribed, with GOMAXPROCS above the usable CPUs.")
	}
	return f, nil
}

func (s *source) throughputAxis(cells []*results.CellSummary) axis {
	var values []float64
	for _, cell := range cells {
		values = append(values, cell.OpsPerSec.Low, cell.OpsPerSec.High)
	}
	return valueAxis(opsTitle, values, units.Count, s.Log, 1)
}

// rankedBars serves a single value of x, where lines would have nothing to join.
func (s *source) rankedBars(facet facet, x string) panel {
	cells := slices.Clone(facet.cells)
	slices.SortStableFunc(cells, func(a, b *results.CellSummary) int { return cmp.Compare(b.OpsPerSec.Median, a.OpsPerSec.Median) })
	title := joinTitles(facet.title, cells[0].Describe([]string{x}))
	if x == "procs" && cells[0].Oversubscribed {
		title += " (oversubscribed)"
	}
	return rowPanel(title, implNames(cells), s.throughputAxis(cells), func(a area, row int, y float64) {
		style, ops := s.palette.style(cells[row].Impl), cells[row].OpsPerSec
		a.fill(blend(style.color, a.paper, 0.75), a.at(0, y-0.3), a.at(ops.Median, y+0.3))
		a.interval(style, a.at(ops.Low, y), a.at(ops.High, y))
		style.mark(a.Canvas, a.at(ops.Median, y), markerRadius)
	})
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

func (s *source) throughputLines(f *Figure, facet facet, x string, values []string) panel {
	seriesName := func(c *results.CellSummary) string {
		name, own := splitImpl(c.Impl, x)
		if own == "" && c.Value(x) == "" && slices.ContainsFunc(facet.cells, func(other *results.CellSummary) bool {
			rest, swept := splitImpl(other.Impl, x)
			return swept != "" && rest == name
		}) {
			return name + " (default)"
		}
		return name
	}
	series := results.GroupBy(facet.cells, seriesName)
	styles := make([]style, len(series))
	for i, cells := range series {
		styles[i] = f.addToLegend(s.palette, seriesName(cells[0]), true)
	}
	p := panel{title: facet.title, x: namedAxis(axisTitle(x), tickLabels(x, values)), y: s.throughputAxis(facet.cells)}
	p.background = func(a area) {
		for i, value := range values {
			if facet.oversubscribedAt(x, value) {
				a.fill(a.shade, a.at(float64(i)-0.5, a.y.min), a.at(a.x.max, a.y.max))
				return
			}
		}
	}
	p.data = func(a area) {
		// Each series is nudged sideways so that intervals do not hide each other.
		nudge := min(3.5, (a.toX(1)-a.toX(0))*0.5/vg.Length(len(series)))
		for i, cells := range series {
			shift := vg.Point{X: nudge * (vg.Length(i) - vg.Length(len(series)-1)/2)}
			points := make([]*vg.Point, len(values))
			for at, value := range values {
				// An implementation without the parameter is the same at every value.
				matches := func(c *results.CellSummary) bool { return cmp.Or(valueOf(c.Cell, x), value) == value }
				if found := slices.IndexFunc(cells, matches); found >= 0 {
					ops := cells[found].OpsPerSec
					points[at] = new(a.at(float64(at), ops.Median).Add(shift))
					a.interval(styles[i], a.at(float64(at), ops.Low).Add(shift), a.at(float64(at), ops.High).Add(shift))
				}
			}
			a.connect(styles[i], points)
		}
	}
	return p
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
