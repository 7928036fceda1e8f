package plots

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// An endLabel names a line beside the data area, at the height at which the line ends.
type endLabel struct {
	name, value string
	x, y        float64
	style       style
}

const (
	labelRow, tightestRow = 12, 9.5
	leaderRoom            = 20
	longestEndLabel       = 150
)

// endRoom is the width that p's labels would like, beyond the overhang.
func (p *panel) endRoom(t *typesetter) (room vg.Length) {
	for _, end := range p.ends {
		room = max(room, leaderRoom+min(t.width(end.name, tickSize), longestEndLabel)+t.width("  "+end.value, tickSize)-overhang+2)
	}
	return room
}

// spread moves heights, which are in falling order, as little as it takes to keep them a pitch apart and within bounds.
func spread(heights []vg.Length, pitch, bottom, top vg.Length) (placed []vg.Length) {
	type block struct{ sum, count vg.Length } // of the heights that its labels want for its first
	first := func(b block) vg.Length { return max(min(b.sum/b.count, top), bottom+(b.count-1)*pitch) }
	var blocks []block
	for _, height := range heights {
		b := block{height, 1}
		for len(blocks) > 0 {
			above := blocks[len(blocks)-1]
			if first(above)-above.count*pitch >= first(b) {
				break
			}
			b, blocks = block{above.sum + b.sum + b.count*above.count*pitch, above.count + b.count}, blocks[:len(blocks)-1]
		}
		blocks = append(blocks, b)
	}
	for _, b := range blocks {
		for i := range int(b.count) {
			placed = append(placed, first(b)-vg.Length(i)*pitch)
		}
	}
	return placed
}

// fewerEnds keeps as many of the labels as there are rows for, those in colour first, and counts the rest in the last.
func fewerEnds(ends []endLabel, rows int) []endLabel {
	if len(ends) <= rows {
		return ends
	}
	ends = slices.Clone(ends)
	dropped := 0
	for _, dim := range []bool{true, false} {
		for i := len(ends) - 1; i >= 0 && len(ends) >= rows; i-- {
			if ends[i].style.dim == dim {
				ends, dropped = slices.Delete(ends, i, i+1), dropped+1
			}
		}
	}
	return append(ends, endLabel{name: fmt.Sprintf("and %d more", dropped), y: math.Inf(-1), style: style{dim: true}})
}

// labelEnds writes the labels in the order of their lines' ends, each joined to its own.
func (a area) labelEnds(ends []endLabel, room vg.Length) {
	ends = slices.Clone(ends)
	slices.SortStableFunc(ends, func(a, b endLabel) int { return cmp.Compare(b.y, a.y) })
	ends = fewerEnds(ends, 1+int(a.Size().Y/tightestRow))
	var wanted []vg.Length
	for _, end := range ends {
		wanted = append(wanted, a.at(end.x, end.y).Y)
	}
	for i, y := range spread(wanted, min(labelRow, a.Size().Y/vg.Length(max(len(ends)-1, 1))), a.Min.Y, a.Max.Y) {
		end, at := ends[i], vg.Point{X: a.Max.X + leaderRoom, Y: y}
		if from := a.at(end.x, end.y); end.style.color != nil {
			a.StrokeLines(draw.LineStyle{Color: end.style.color, Width: 0.5, Dashes: []vg.Length{1, 1.5}},
				[]vg.Point{from, {X: a.Max.X + 1, Y: from.Y}, {X: at.X - 8, Y: y}})
		}
		if end.style.outline != nil {
			end.style.mark(a.Canvas, at.Sub(vg.Point{X: 6}), markerRadius*0.8)
		}
		name := a.shorten(end.name, tickSize, min(longestEndLabel, room-leaderRoom))
		a.write(a.Canvas, name, at, tickSize, a.labelInk(end.style), draw.XLeft)
		if used := a.width(name+"  ", tickSize); used+a.width(end.value, tickSize) <= room-leaderRoom {
			a.write(a.Canvas, end.value, at.Add(vg.Point{X: used}), tickSize, a.muted, draw.XLeft)
		}
	}
}

// labelInk is a style's colour, moved toward the ink so that small text in it can be read.
func (t *typesetter) labelInk(s style) color.Color {
	if s.dim {
		return t.muted
	}
	return blend(s.color, t.ink, 0.2)
}

// A pointLabel names a marker, within the data area.
type pointLabel struct {
	name  string
	at    vg.Point
	style style
}

func overlaps(a, b vg.Rectangle) bool {
	return a.Min.X < b.Max.X && b.Min.X < a.Max.X && a.Min.Y < b.Max.Y && b.Min.Y < a.Max.Y
}

func boxAround(center, size vg.Point) vg.Rectangle {
	return vg.Rectangle{Min: center.Sub(size.Scale(0.5)), Max: center.Add(size.Scale(0.5))}
}

// freeBox finds the nearest place to a point for a box of some size that is within bounds and clear of all that is taken.
func freeBox(near, size vg.Point, bounds vg.Rectangle, taken []vg.Rectangle) (box vg.Rectangle, gap vg.Length, found bool) {
	const directions = 24
	for gap = 5.5; gap < bounds.Size().X; gap += 5 {
		for i := range directions {
			// To the right first, and then ever further up and down from there.
			sin, cos := math.Sincos(2 * math.Pi * float64((i+1)/2*(i%2*2-1)) / directions)
			beside := vg.Point{X: size.X / 2 * vg.Length(max(min(3*cos, 1), -1)), Y: size.Y / 2 * vg.Length(sin)}
			box = boxAround(near.Add(beside).Add(vg.Point{X: gap * vg.Length(cos), Y: gap * vg.Length(sin)}), size)
			inside := box.Min.X >= bounds.Min.X && box.Max.X <= bounds.Max.X && box.Min.Y >= bounds.Min.Y && box.Max.Y <= bounds.Max.Y
			if inside && !slices.ContainsFunc(taken, func(other vg.Rectangle) bool { return overlaps(box, other) }) {
				return box, gap, true
			}
		}
	}
	return box, gap, false
}

// labelPoints gives the nearest free places to those in colour. A label that is not beside its marker is joined to it.
func (a area) labelPoints(labels []pointLabel, taken []vg.Rectangle) {
	for _, label := range labels {
		taken = append(taken, boxAround(label.at, vg.Point{X: 8, Y: 8}))
	}
	bounds := a.Rectangle
	bounds.Max.X += overhang
	var texts []func()
	for _, label := range slices.Backward(backToFront(labels, func(l pointLabel) style { return l.style })) {
		name := a.shorten(label.name, tickSize, min(longestEndLabel, bounds.Size().X/2))
		box, gap, found := freeBox(label.at, vg.Point{X: a.width(name, tickSize) + 3, Y: 10}, bounds, taken)
		if !found {
			continue
		}
		taken = append(taken, box)
		if gap > 6 {
			nearest := vg.Point{X: min(max(label.at.X, box.Min.X), box.Max.X), Y: min(max(label.at.Y, box.Min.Y), box.Max.Y)}
			a.StrokeLines(draw.LineStyle{Color: label.style.color, Width: 0.5, Dashes: []vg.Length{1, 1.5}}, []vg.Point{label.at, nearest})
		}
		texts = append(texts, func() {
			a.fill(a.paper, box.Min.Add(vg.Point{X: 1, Y: 1}), box.Max.Sub(vg.Point{X: 1, Y: 1}))
			a.write(a.Canvas, name, vg.Point{X: box.Min.X + 1.5, Y: (box.Min.Y + box.Max.Y) / 2}, tickSize, a.labelInk(label.style), draw.XLeft)
		})
	}
	for _, write := range texts { // over all of the joining lines
		write()
	}
}
