package plots

import (
	"cmp"
	"hash/fnv"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/lockbench/lockbench/results"
)

type theme struct {
	paper, ink, muted, grid, shade color.Color
	// series is Okabe and Ito's palette for colour-blind readers, less its
	// yellow, which is too pale for a line.
	series [7]color.Color
}

func rgb(hex uint32) color.Color {
	return color.RGBA{uint8(hex >> 16), uint8(hex >> 8), uint8(hex), 0xff}
}

func themeFor(dark bool) theme {
	if dark {
		return theme{rgb(0x16181d), rgb(0xe8eaed), rgb(0xa0a6b0), rgb(0x363b45), rgb(0x272b33),
			[7]color.Color{rgb(0xe8eaed), rgb(0x3d8fd9), rgb(0xf0712a), rgb(0x1fb88c), rgb(0xe69f00), rgb(0xd98cb7), rgb(0x8ed3f7)}}
	}
	return theme{rgb(0xffffff), rgb(0x1a1a1a), rgb(0x5a5f66), rgb(0xe0e2e5), rgb(0xeeeff1),
		[7]color.Color{rgb(0x1a1a1a), rgb(0x0072b2), rgb(0xd55e00), rgb(0x009e73), rgb(0xe69f00), rgb(0xcc79a7), rgb(0x56b4e9)}}
}

// blend returns a colour that is share of the way from a to b.
func blend(a, b color.Color, share float64) color.Color {
	from, to := color.RGBAModel.Convert(a).(color.RGBA), color.RGBAModel.Convert(b).(color.RGBA)
	mix := func(x, y uint8) uint8 { return uint8(float64(x) + share*(float64(y)-float64(x))) }
	return color.RGBA{mix(from.R, to.R), mix(from.G, to.G), mix(from.B, to.B), 0xff}
}

// A style tells an implementation by its marker alone, so it survives greyscale.
type style struct {
	color, paper color.Color
	outline      []vg.Point
	fill         int // solid, hollow or dotted
	dashes       []vg.Length
	dim          bool // it is in the background
}

const (
	solid = iota
	hollow
	dotted
	fills
)

// ring returns a shape whose corners lie on a circle, at radii that repeat.
func ring(corners int, turn float64, radii ...float64) []vg.Point {
	points := make([]vg.Point, corners)
	for i := range points {
		sin, cos := math.Sincos(2 * math.Pi * (float64(i)/float64(corners) + turn))
		radius := radii[i%len(radii)]
		points[i] = vg.Point{X: vg.Length(radius * sin), Y: vg.Length(radius * cos)}
	}
	return points
}

var outlines = [][]vg.Point{
	ring(16, 0, 1), ring(4, 1./8, 1.25), ring(3, 0, 1.35), ring(4, 0, 1.3), ring(3, 1./2, 1.35), ring(10, 0, 1.5, 0.65),
	ring(3, 1./4, 1.35), ring(3, 3./4, 1.35), ring(8, 0, 1.55, 0.55), ring(8, 1./8, 1.55, 0.55),
	{{X: -1, Y: 1.1}, {X: 1, Y: 1.1}, {X: -1, Y: -1.1}, {X: 1, Y: -1.1}},
	{{X: -1.4, Y: 0.6}, {X: 1.4, Y: 0.6}, {X: 1.4, Y: -0.6}, {X: -1.4, Y: -0.6}},
}

// fixedSlots keeps each built-in's marker the same in the figures of any run, and its colour where that is free.
// Each list serves one kind of workload; add only at the end of one.
var fixedSlots = [][]string{
	{"mutex", "rwmutex", "spin", "cas", "striped", "striped-rw", "aqs-fair", "aqs-nonfair", "aqs-rw-fair", "aqs-rw-nonfair",
		"noop", "aqs-semaphore", "chan", "x-semaphore", "spin-tas", "ticket", "mcs", "clh", "spin-park", "monitor",
		"seqlock", "cas-ref", "cas-stamped", "rw-biased", "xsync-rb"},
	{"map-mutex", "map-rwmutex", "map-segmented", "map-sync", "map-xsync"},
	{"queue-chan", "queue-array", "queue-linked", "queue-lockfree", "queue-handoff", "queue-xsync"},
	{"pool-goroutine", "pool-fixed", "pool-single", "pool-cached", "pool-stealing", "pool-chan", "pool-ants"},
	{"barrier-waitgroup", "barrier-aqs", "barrier-latch", "barrier-exchanger", "barrier-cond", "barrier-chan"},
}

// A palette gives styles to the implementations of a run.
type palette struct {
	theme
	slots map[string]int
	// lit has the colour of each name that is not grey, counted on past the last. If it is nil, none is grey.
	lit map[string]int
}

// newPalette places other names by their hash, moving on if that marker is taken.
func newPalette(cells []results.Cell, dark bool) palette {
	p := palette{theme: themeFor(dark), slots: map[string]int{}}
	names := distinct(cells, func(c results.Cell) string { return c.Impl })
	slices.Sort(names)
	markers, taken := len(outlines)*fills, map[int]bool{}
	for _, list := range fixedSlots {
		for slot, name := range list {
			p.slots[name] = slot
			taken[slot] = taken[slot] || slices.Contains(names, name)
		}
	}
	for _, name := range names {
		if _, fixed := p.slots[name]; fixed {
			continue
		}
		slot := hashSlot(name)
		for tries := 0; taken[slot%markers] && tries < markers; tries++ {
			slot++
		}
		p.slots[name], taken[slot%markers] = slot, true
	}
	return p
}

func hashSlot(name string) int {
	hash := fnv.New32a()
	hash.Write([]byte(name))
	first := len(fixedSlots[0])
	return first + int(hash.Sum32()%uint32(len(outlines)*fills-first))
}

func (p palette) slot(name string) int {
	if slot, known := p.slots[name]; known {
		return slot
	}
	return hashSlot(name)
}

// light leaves only some names in colour, and gives no two of them the same line while there are lines left.
// The first colour, that of the ink, is for the implementation that others are compared with.
func (p *palette) light(names []string, reference string) {
	names = slices.Clone(names)
	slices.SortFunc(names, func(a, b string) int { return cmp.Or(cmp.Compare(p.slot(a), p.slot(b)), cmp.Compare(a, b)) })
	p.lit = map[string]int{}
	colours, taken := len(p.series), map[int]bool{0: true}
	var moved []string
	for _, name := range names {
		switch own := p.slot(name) % colours; {
		case name == reference:
			p.lit[name] = 0
		case taken[own]:
			moved = append(moved, name)
		default:
			p.lit[name], taken[own] = own, true
		}
	}
	free := 1
	for _, name := range moved {
		for taken[free] || free%colours == 0 {
			free++
		}
		p.lit[name], taken[free] = free, true
	}
}

func (p palette) style(name string) style {
	slot := p.slot(name)
	s := style{paper: p.paper, outline: outlines[slot%len(outlines)], fill: slot / len(outlines) % fills}
	colour, lit := p.lit[name]
	switch {
	case p.lit == nil:
		colour = slot
	case !lit:
		s.color, s.dim = blend(p.muted, p.paper, 0.4), true
		return s
	}
	s.color = p.series[colour%len(p.series)]
	s.dashes = [][]vg.Length{nil, {5, 2.5}, {1.5, 2}, {6, 2, 1.5, 2}}[colour/len(p.series)%4]
	return s
}

const markerRadius = 3.3

func (s style) line() draw.LineStyle {
	if s.dim {
		return draw.LineStyle{Color: s.color, Width: 0.8, Dashes: s.dashes}
	}
	return draw.LineStyle{Color: s.color, Width: 1.8, Dashes: s.dashes}
}

// backToFront orders items so that the grey ones are drawn first.
func backToFront[T any](items []T, styleOf func(T) style) (ordered []T) {
	for _, dim := range []bool{true, false} {
		ordered = append(ordered, slices.DeleteFunc(slices.Clone(items), func(item T) bool { return styleOf(item).dim != dim })...)
	}
	return ordered
}

func (s style) thinLine() draw.LineStyle { return draw.LineStyle{Color: s.color, Width: 0.8} }

func scaled(outline []vg.Point, at vg.Point, radius vg.Length) []vg.Point {
	points := make([]vg.Point, len(outline))
	for i, point := range outline {
		points[i] = at.Add(point.Scale(radius))
	}
	return points
}

func (s style) mark(c draw.Canvas, at vg.Point, radius vg.Length) {
	if s.dim {
		radius *= 0.7
	}
	points := scaled(s.outline, at, radius)
	if s.fill == solid {
		c.FillPolygon(s.color, points)
		return
	}
	c.FillPolygon(s.paper, points)
	c.StrokeLines(draw.LineStyle{Color: s.color, Width: radius / 3.3}, append(points, points[:2]...))
	if s.fill == dotted {
		c.FillPolygon(s.color, scaled(outlines[0], at, radius/3))
	}
}

// encircle draws a ring around a marker.
func (s style) encircle(c draw.Canvas, at vg.Point) {
	points := scaled(outlines[0], at, 2*markerRadius)
	c.StrokeLines(s.thinLine(), append(points, points[0]))
}
