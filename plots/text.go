package plots

import (
	"image/color"
	"math"
	"slices"
	"strings"

	"golang.org/x/text/encoding/charmap"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/lockbench/lockbench/internal/texttable"
)

// Sizes of text, in points.
const (
	titleSize   = 14
	panelSize   = 10.5
	labelSize   = 9.5
	tickSize    = 9
	captionSize = 8
)

var sans = font.Font{Typeface: "Liberation", Variant: "Sans"}

// A typesetter measures and draws text for one file format.
type typesetter struct {
	theme
	format  string
	missing []rune // characters that the format's font lacks
}

func (t *typesetter) lacks(r rune) bool {
	if _, encodable := charmap.Windows1252.EncodeRune(r); t.format == "pdf" && !encodable {
		return true
	}
	face := font.DefaultCache.Lookup(sans, 1)
	glyph, err := face.Face.GlyphIndex(nil, r)
	return err != nil || glyph == 0
}

// width allows a full square for each missing character, which in an SVG the
// viewer takes from a font of its own.
func (t *typesetter) width(s string, size vg.Length) (width vg.Length) {
	face := font.DefaultCache.Lookup(sans, size)
	known := strings.Map(func(r rune) rune {
		if r > '~' && t.lacks(r) {
			width += size
			return -1
		}
		return r
	}, texttable.Plain(s))
	return width + face.Width(known)
}

// printable notes the missing characters. Only an SVG can keep them.
func (t *typesetter) printable(s string) string {
	return strings.Map(func(r rune) rune {
		if r <= '~' || !t.lacks(r) {
			return r
		}
		if !slices.Contains(t.missing, r) {
			t.missing = append(t.missing, r)
		}
		if t.format == "svg" {
			return r
		}
		return '?'
	}, texttable.Plain(s))
}

func textStyle(size vg.Length, paint color.Color) text.Style {
	return text.Style{Color: paint, Font: font.From(sans, size), Handler: plot.DefaultTextHandler, YAlign: -0.42}
}

// write draws one line, centred on at.Y.
func (t *typesetter) write(c draw.Canvas, s string, at vg.Point, size vg.Length, paint color.Color, align text.XAlignment) {
	s = t.printable(s)
	at.X += vg.Length(align) * t.width(s, size)
	c.FillText(textStyle(size, paint), at, s)
}

// writeUpright draws one line that reads from bottom to top, centred on at.
func (t *typesetter) writeUpright(c draw.Canvas, s string, at vg.Point, size vg.Length, paint color.Color) {
	style := textStyle(size, paint)
	style.Rotation, style.XAlign = math.Pi/2, draw.XCenter
	c.FillText(style, at, t.printable(s))
}

// shorten cuts out the middle, since names tend to differ at their ends.
func (t *typesetter) shorten(s string, size, room vg.Length) string {
	letters := []rune(s)
	for keep := min(len(letters), 400) / 2; keep > 0 && t.width(s, size) > room; keep-- {
		s = string(letters[:keep-1]) + "…" + string(letters[len(letters)-keep+1:])
	}
	return s
}

// wrap breaks s at spaces into lines that fit.
func (t *typesetter) wrap(s string, size, room vg.Length) (lines []string) {
	for word := range strings.FieldsSeq(s) {
		if last := len(lines) - 1; last >= 0 && t.width(lines[last]+" "+word, size) <= room {
			lines[last] += " " + word
		} else {
			lines = append(lines, t.shorten(word, size, room))
		}
	}
	return lines
}

func leading(size vg.Length) vg.Length { return size * 1.35 }

// paragraph draws lines downward from a top left corner and returns where they end.
func (t *typesetter) paragraph(c draw.Canvas, lines []string, at vg.Point, size vg.Length, paint color.Color) vg.Length {
	for _, line := range lines {
		t.write(c, line, vg.Point{X: at.X, Y: at.Y - leading(size)/2}, size, paint, draw.XLeft)
		at.Y -= leading(size)
	}
	return at.Y
}
