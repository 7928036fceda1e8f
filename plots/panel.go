package plots

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A panel is one pair of axes and what is drawn on them.
type panel struct {
	title string
	x, y  axis
	// The least room that the data needs, besides axes and titles. 0 is the default.
	width, height vg.Length
	rightRoom     vg.Length // for text that data writes beside its area
	ends          []endLabel
	roomy         bool // it has labels among its data, and would like to be wide
	bare          bool // it has no grid and no axes
	background    func(area)
	data          func(area)
}

// leastHeight is small, except where each name has a row.
func (p *panel) leastHeight() vg.Length {
	if p.y.named {
		return p.height * 0.75
	}
	return leastDataSide
}

// An area is a panel's data area.
type area struct {
	draw.Canvas
	*typesetter
	x, y     axis
	toX, toY func(float64) vg.Length
}

// at returns where a point lies, moved to the edge if it is out of range.
func (a area) at(x, y float64) vg.Point {
	return vg.Point{X: a.toX(a.x.clamp(x)), Y: a.toY(a.y.clamp(y))}
}

func (a area) fill(paint color.Color, from, to vg.Point) {
	a.FillPolygon(paint, []vg.Point{from, {X: to.X, Y: from.Y}, to, {X: from.X, Y: to.Y}})
}

// interval draws a line between two points with a cap on each end.
func (a area) interval(s style, from, to vg.Point) {
	const capLength = 2
	across := vg.Point{X: capLength}
	if from.X != to.X {
		across = vg.Point{Y: capLength}
	}
	a.StrokeLines(s.thinLine(), []vg.Point{from, to}, []vg.Point{from.Sub(across), from.Add(across)}, []vg.Point{to.Sub(across), to.Add(across)})
}

func (a area) guide(from, to vg.Point) {
	a.StrokeLines(draw.LineStyle{Color: a.muted, Width: 0.7, Dashes: []vg.Length{3, 2}}, []vg.Point{from, to})
}

type plotterFunc func(draw.Canvas, *plot.Plot)

func (f plotterFunc) Plot(c draw.Canvas, p *plot.Plot) { f(c, p) }

const (
	overhang        = 14 // of the last tick's label
	longestRowLabel = 260
	axisRoom        = 34 // below the data, for ticks and a title
)

// labelRoom returns the width that the y axis takes.
func (p *panel) labelRoom(t *typesetter) (room vg.Length) {
	for _, tick := range p.y.ticks {
		room = max(room, min(t.width(tick.Label, tickSize), longestRowLabel))
	}
	if p.y.title != "" {
		room += 18
	}
	return room + 8
}

// draw lays the panel out on c. Panels that are given the same labelRoom have
// their data areas in line.
func (p *panel) draw(c draw.Canvas, t *typesetter, labelRoom vg.Length) {
	endRoom := min(p.endRoom(t), c.Size().X*0.4)
	plt := plot.New()
	plt.BackgroundColor = nil
	plt.Add(plotterFunc(func(c draw.Canvas, plt *plot.Plot) {
		a := area{Canvas: c, typesetter: t, x: p.x, y: p.y}
		a.toX, a.toY = plt.Transforms(&c)
		if p.background != nil {
			p.background(a)
		}
		if !p.bare {
			p.drawGrid(a)
		}
		p.data(a)
		a.labelEnds(p.ends, endRoom+overhang)
	}))
	plt.HideAxes()
	for target, a := range map[*plot.Axis]axis{&plt.X: p.x, &plt.Y: p.y} {
		target.Min, target.Max, target.Padding = a.min, a.max, 0
		if a.log {
			target.Scale = plot.LogScale{}
		}
	}
	plt.Draw(draw.Crop(c, labelRoom, -overhang-p.rightRoom-endRoom, axisRoom, -4))
}

// drawGrid draws the grid and the labels. gonum's own axes size themselves
// panel by panel, and do not thin out labels that would collide.
func (p *panel) drawGrid(a area) {
	grid := draw.LineStyle{Color: a.grid, Width: 0.5}
	widest := vg.Length(0)
	for _, tick := range p.y.ticks {
		y := a.toY(tick.Value)
		if !p.y.named {
			a.StrokeLine2(grid, a.Min.X, y, a.Max.X, y)
		}
		label := a.shorten(tick.Label, tickSize, longestRowLabel)
		widest = max(widest, a.width(label, tickSize))
		a.write(a.Canvas, label, vg.Point{X: a.Min.X - 5, Y: y}, tickSize, a.ink, draw.XRight)
	}
	stride := p.labelStride(a)
	for i, tick := range p.x.ticks {
		x := a.toX(tick.Value)
		if !p.x.named {
			a.StrokeLine2(grid, x, a.Min.Y, x, a.Max.Y)
		}
		if i%stride == 0 {
			a.write(a.Canvas, tick.Label, vg.Point{X: x, Y: a.Min.Y - 10}, tickSize, a.ink, draw.XCenter)
		}
	}
	a.StrokeLines(draw.LineStyle{Color: a.muted, Width: 0.6}, []vg.Point{{X: a.Min.X, Y: a.Max.Y}, a.Min, {X: a.Max.X, Y: a.Min.Y}})
	a.write(a.Canvas, a.shorten(p.x.title, labelSize, a.Size().X+20), vg.Point{X: a.Center().X, Y: a.Min.Y - 25}, labelSize, a.muted, draw.XCenter)
	a.writeUpright(a.Canvas, a.shorten(p.y.title, labelSize, a.Size().Y+30), vg.Point{X: a.Min.X - widest - 16, Y: a.Center().Y}, labelSize, a.muted)
}

// labelStride returns how many x ticks each label needs to itself.
func (p *panel) labelStride(a area) int {
	for stride := 1; ; stride++ {
		collides := false
		for i := stride; i < len(p.x.ticks); i += stride {
			left, right := p.x.ticks[i-stride], p.x.ticks[i]
			collides = collides || a.toX(right.Value)-a.toX(left.Value) < (a.width(left.Label, tickSize)+a.width(right.Label, tickSize))/2+4
		}
		if !collides {
			return stride
		}
	}
}

const rowHeight = 15

// rowPanel gives each name a row.
func rowPanel(title string, names []string, x axis, drawRow func(a area, row int, y float64)) panel {
	return panel{title: title, x: x, y: rowAxis(slices.Clone(names)), height: vg.Length(max(len(names), 3)) * rowHeight, data: func(a area) {
		for row := range names {
			drawRow(a, row, -float64(row))
		}
	}}
}
