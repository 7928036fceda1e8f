package plots

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Figure is a title and a subtitle, a grid of panels, a legend below them, and a caption.
type Figure struct {
	// The finding is what the data say, and the subject what is drawn. finish makes the titles of them.
	finding         headline
	subject         string
	title, subtitle string

	panels   []panel
	columns  int  // 0 chooses
	cutShort bool // there would have been more panels
	legend   []legendEntry
	caption  []string

	theme         theme
	width, height vg.Length // 0 fits the content
}

type legendEntry struct {
	name  string
	style style
}

// addToLegend lists an implementation once.
func (f *Figure) addToLegend(p palette, impl string) {
	if !slices.ContainsFunc(f.legend, func(e legendEntry) bool { return e.name == impl }) {
		f.legend = append(f.legend, legendEntry{impl, p.style(impl)})
	}
}

const (
	pointsPerPixel   = 0.75
	defaultMaxPanels = 48
)

func (o Options) panelLimit() int { return cmp.Or(o.maxPanels, defaultMaxPanels) }

func (f *Figure) finish(o Options, t theme, caption []string) {
	f.title, f.theme = cmp.Or(o.Title, f.finding.text, f.subject), t
	switch {
	case f.finding.text == "":
		f.subtitle = f.finding.detail
	case o.Title != "":
		f.subtitle = f.finding.text + ". " + f.finding.detail
	default:
		f.subtitle = f.subject + ". " + f.finding.detail
	}
	f.width, f.height = vg.Length(o.Width)*pointsPerPixel, vg.Length(o.Height)*pointsPerPixel
	f.caption = append(f.caption, caption...)
	if limit := o.panelLimit(); len(f.panels) > limit || f.cutShort {
		f.caption = append(f.caption, fmt.Sprintf("Only the first %d panels are shown; choose others with lockbench plot --where.", limit))
		f.panels = f.panels[:min(limit, len(f.panels))]
	}
}

const (
	margin        = 14
	panelGap      = 10
	legendSample  = 14
	legendRow     = 14
	leastDataSide = 70
)

// A layout is a figure's measurements, in points.
type layout struct {
	width, height, panelWidth vg.Length
	columns                   int
	labelRoom                 []vg.Length // of each column
	titleRoom, rowHeights     []vg.Length // of each row
	legendColumns             int
	legendWidth               vg.Length
	title, subtitle, caption  []string
}

// zoomed returns a smaller figure, and how much to enlarge it, if f has been given more room than
// it needs. On a slide, the text must grow along with the lines.
func (f *Figure) zoomed(t *typesetter) (*Figure, vg.Length) {
	if f.width == 0 {
		return f, 1
	}
	smaller, zoom := *f, vg.Length(2)
	smaller.width, smaller.height = 0, 0
	natural, err := smaller.layOut(t)
	if err != nil {
		return f, 1
	}
	zoom = min(zoom, f.width/natural.width)
	if f.height > 0 {
		zoom = min(zoom, f.height/natural.height)
	}
	zoom = max(zoom, 1)
	smaller.width, smaller.height = f.width/zoom, f.height/zoom
	_, err = smaller.layOut(t)
	if err != nil {
		return f, 1
	}
	return &smaller, zoom
}

func (f *Figure) layOut(t *typesetter) (layout, error) {
	l, err := f.layOutColumns(t)
	if err != nil {
		return l, err
	}
	inner := l.width - 2*margin
	l.title, l.caption = t.wrap(f.title, titleSize, inner), t.wrap(strings.Join(f.caption, " "), captionSize, inner)
	l.subtitle = t.wrap(f.subtitle, panelSize, inner)
	for _, entry := range f.legend {
		l.legendWidth = max(l.legendWidth, min(inner, legendSample+t.width(entry.name, tickSize)+12))
	}
	l.legendColumns = max(1, int(inner/max(l.legendWidth, 1)))
	fixed := 2*margin + vg.Length(len(l.title))*leading(titleSize) + vg.Length(len(l.caption))*leading(captionSize) + 12 +
		vg.Length(len(l.subtitle))*leading(panelSize) + vg.Length(math.Ceil(float64(len(f.legend))/float64(l.legendColumns)))*legendRow

	usual := vg.Length(170)
	if len(f.panels) == 1 {
		usual = 260
	}
	var wanted, least vg.Length
	for row := range slices.Chunk(f.panels, l.columns) {
		var titleRoom, height, needed vg.Length
		for i, p := range row {
			titleRoom = max(titleRoom, vg.Length(len(t.wrap(p.title, panelSize, l.panelWidth-l.titleIndent(i))))*leading(panelSize))
			height, needed = max(height, cmp.Or(p.height, usual), vg.Length(len(p.ends))*labelRow), max(needed, p.leastHeight())
		}
		l.titleRoom, l.rowHeights = append(l.titleRoom, titleRoom), append(l.rowHeights, height)
		fixed += titleRoom + axisRoom + 4 + panelGap
		wanted, least = wanted+height, max(least, needed/height)
	}
	l.height = cmp.Or(f.height, vg.Length(math.Ceil(float64(fixed+wanted)/3)*3))
	if l.height < fixed+wanted*least {
		return l, tooSmall("height", fixed+wanted*least)
	}
	for i := range l.rowHeights {
		l.rowHeights[i] *= (l.height - fixed) / wanted
	}
	return l, nil
}

func (f *Figure) layOutColumns(t *typesetter) (layout, error) {
	l := layout{columns: f.columns}
	var wanted, least vg.Length
	for _, p := range f.panels {
		room := p.labelRoom(t) + p.rightRoom + panelGap + overhang
		usual := vg.Length(230)
		if p.roomy {
			usual = 340
		}
		wanted, least = max(wanted, room+p.endRoom(t)+cmp.Or(p.width, usual)), max(least, room+cmp.Or(p.width, 2*leastDataSide))
	}
	if l.columns == 0 {
		l.columns = min(len(f.panels), 3, max(1, int(cmp.Or(f.width, 1000)/wanted)))
		if len(f.panels) == 4 {
			l.columns = min(l.columns, 2)
		}
	}
	columns := vg.Length(l.columns)
	l.width = cmp.Or(f.width, vg.Length(math.Ceil(float64(max(660, columns*wanted+2*margin))/3)*3))
	if l.width < columns*least+2*margin {
		return l, tooSmall("width", columns*least+2*margin)
	}
	l.panelWidth = (l.width - 2*margin - (columns-1)*panelGap) / columns
	l.labelRoom = make([]vg.Length, l.columns)
	for i, p := range f.panels {
		l.labelRoom[i%l.columns] = max(l.labelRoom[i%l.columns], p.labelRoom(t))
	}
	return l, nil
}

func (l layout) titleIndent(column int) vg.Length { return min(l.labelRoom[column], l.panelWidth/3) }

func tooSmall(side string, needed vg.Length) error {
	return fmt.Errorf("the figure does not fit; use a --%s of at least %.0f, or leave it out", side, math.Ceil(float64(needed/pointsPerPixel))+1)
}

func (f *Figure) draw(c draw.Canvas, t *typesetter, l layout) {
	area{Canvas: c}.fill(t.paper, c.Min, c.Max)
	top := t.paragraph(c, l.title, vg.Point{X: margin, Y: l.height - margin}, titleSize, t.ink)
	top = t.paragraph(c, l.subtitle, vg.Point{X: margin, Y: top}, panelSize, t.muted) - 8
	for row, height := range l.rowHeights {
		bottom := top - l.titleRoom[row] - height - axisRoom - 4
		for column := 0; column < l.columns && row*l.columns+column < len(f.panels); column++ {
			p, left, indent := &f.panels[row*l.columns+column], margin+vg.Length(column)*(l.panelWidth+panelGap), l.titleIndent(column)
			t.paragraph(c, t.wrap(p.title, panelSize, l.panelWidth-indent), vg.Point{X: left + indent, Y: top}, panelSize, t.ink)
			box := vg.Rectangle{Min: vg.Point{X: left, Y: bottom}, Max: vg.Point{X: left + l.panelWidth, Y: top - l.titleRoom[row]}}
			p.draw(draw.Canvas{Canvas: c.Canvas, Rectangle: box}, t, l.labelRoom[column])
		}
		top = bottom - panelGap
	}
	for row := range slices.Chunk(f.legend, l.legendColumns) {
		for column, entry := range row {
			at := vg.Point{X: margin + vg.Length(column)*l.legendWidth, Y: top - legendRow/2 + 3}
			entry.style.mark(c, at.Add(vg.Point{X: legendSample/2 - 2}), markerRadius)
			t.write(c, t.shorten(entry.name, tickSize, l.legendWidth-legendSample), at.Add(vg.Point{X: legendSample}), tickSize, t.ink, draw.XLeft)
		}
		top -= legendRow
	}
	t.paragraph(c, l.caption, vg.Point{X: margin, Y: top - 4}, captionSize, t.muted)
}
