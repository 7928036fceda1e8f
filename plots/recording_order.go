package plots

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/lockbench/lockbench/internal/program/recording/hazards"
	"github.com/lockbench/lockbench/internal/text/units"
)

func sectionOfOrders(title string, report *hazards.Report) Section {
	s := Section{Title: title, Findings: []string{report.Verdict()}, Remarks: report.Remarks(), Figures: []*Figure{newOrderFigure(report, Options{})}}
	for _, h := range report.Hazards {
		s.Findings = append(s.Findings, h.Paragraph())
	}
	return s
}

// newOrderFigure gives each lock a row, outer locks first, and each order an arc. Arcs that go
// down lie on the left and those that go up on the right, so that only a cycle has both.
func newOrderFigure(report *hazards.Report, options Options) *Figure {
	const mostLocks, pitch = 24, 30
	arrows, leftOut := report.Arrows(mostLocks)
	rows, colours := inOrder(arrows), newPalette(nil, options.Dark)
	f := &Figure{subject: "Which lock was taken under which", columns: 1}
	f.finding.text = "No cycle among these orders is a hazard"
	switch {
	case len(report.Hazards) > 0:
		f.finding.text = strings.TrimSuffix(report.Hazards[0].Headline(), ".")
	case len(arrows) == 0:
		f.finding.text = "No lock of this module was taken under another"
	}
	f.caption = []string{"An arrow leads from a lock that was held to one that was then taken. Those of hazards are bold, and have the line that takes."}
	if leftOut > 0 {
		f.caption = append(f.caption, fmt.Sprintf("The picture leaves out %s.", units.Plural(leftOut, "more order")))
	}
	y := rowAxis(make([]string, max(len(rows), 1)))
	f.panels = []panel{{x: namedAxis("", []string{""}), y: y, bare: true, width: 520, height: vg.Length(max(len(rows), 3)) * pitch, data: func(a area) {
		drawOrders(a, rows, arrows, colours)
	}}}
	f.finish(options, colours.theme, []string{report.Verdict()})
	return f
}

// inOrder puts first a lock that none of those left leads to. Within a cycle it takes the one that leads to most.
func inOrder(arrows []hazards.Arrow) (rows []string) {
	var left []string
	for _, arrow := range arrows {
		for _, name := range []string{arrow.From, arrow.To} {
			if !slices.Contains(left, name) {
				left = append(left, name)
			}
		}
	}
	lateness := func(name string) int {
		var in, out int
		for _, arrow := range arrows {
			switch {
			case arrow.From == arrow.To:
			case arrow.To == name && slices.Contains(left, arrow.From):
				in++
			case arrow.From == name && slices.Contains(left, arrow.To):
				out++
			}
		}
		switch {
		case in == 0:
			return -len(arrows)
		case out == 0:
			return len(arrows)
		}
		return in - out
	}
	for len(left) > 0 {
		next := slices.MinFunc(left, func(a, b string) int { return cmp.Compare(lateness(a), lateness(b)) })
		rows, left = append(rows, next), slices.DeleteFunc(left, func(name string) bool { return name == next })
	}
	return rows
}

func drawOrders(a area, rows []string, arrows []hazards.Arrow, colours palette) {
	const boxHeight, apart = 9, 4 // halves
	var half vg.Length
	for _, name := range rows {
		half = max(half, min(a.width(name, tickSize)/2+8, a.Size().X/4))
	}
	centre, red := a.Center().X, colours.series[2]
	heightOf := func(name string) vg.Length { return a.toY(-float64(slices.Index(rows, name))) }
	reachOf := func(span int) vg.Length {
		return min(14+20*vg.Length(math.Sqrt(math.Abs(float64(span)))), a.Size().X/4-10)
	}
	for _, inHazard := range []bool{false, true} {
		for _, arrow := range slices.DeleteFunc(slices.Clone(arrows), func(arrow hazards.Arrow) bool { return arrow.InHazard != inHazard }) {
			span := slices.Index(rows, arrow.To) - slices.Index(rows, arrow.From)
			side, align := vg.Length(1), draw.XLeft
			if span > 0 {
				side, align = -1, draw.XRight
			}
			reach := reachOf(span)
			start := vg.Point{X: centre + side*half, Y: heightOf(arrow.From) + side*apart}
			end := vg.Point{X: centre + side*half, Y: heightOf(arrow.To) - side*apart}
			line := draw.LineStyle{Color: blend(a.muted, colours.paper, 0.35), Width: 0.7}
			if inHazard {
				line = draw.LineStyle{Color: red, Width: 1.8}
				at := vg.Point{X: start.X + side*(reachOf(len(rows)-1)+4), Y: (start.Y + end.Y) / 2}
				a.guide(vg.Point{X: start.X + side*reach, Y: at.Y}, at)
				a.write(a.Canvas, arrow.Position, at, tickSize, red, align)
			}
			drawArc(a, line, start, end, side*reach)
		}
	}
	for _, name := range rows {
		paint := colours.shade
		if slices.ContainsFunc(arrows, func(arrow hazards.Arrow) bool { return arrow.InHazard && arrow.From == name }) {
			paint = blend(red, colours.paper, 0.78)
		}
		y := heightOf(name)
		a.fill(paint, vg.Point{X: centre - half, Y: y - boxHeight}, vg.Point{X: centre + half, Y: y + boxHeight})
		a.write(a.Canvas, a.shorten(name, tickSize, 2*half-4), vg.Point{X: centre, Y: y}, tickSize, a.ink, draw.XCenter)
	}
}

// drawArc draws half an ellipse that bulges sideways by reach, with a head at its end.
func drawArc(a area, line draw.LineStyle, start, end vg.Point, reach vg.Length) {
	const segments = 40
	head := vg.Length(math.Copysign(4+float64(line.Width), float64(reach)))
	points := []vg.Point{start}
	for i := range segments + 1 {
		sin, cos := math.Sincos(math.Pi * float64(i) / segments)
		points = append(points, vg.Point{X: start.X + head + (reach-head)*vg.Length(sin), Y: start.Y + (end.Y-start.Y)*vg.Length(1-cos)/2})
	}
	a.StrokeLines(line, points)
	a.FillPolygon(line.Color, []vg.Point{end, end.Add(vg.Point{X: head, Y: head / 2}), end.Add(vg.Point{X: head, Y: -head / 2})})
}
