package plots

import (
	"bytes"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding/charmap"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/lockbench/lockbench/internal/files/atomicfile"
	"github.com/lockbench/lockbench/internal/files/imagefile"
)

// Save writes the figure as SVG, PNG or PDF, as path's extension says. If it
// fails, a file that was there stays as it was.
func (f *Figure) Save(path string) (warnings []string, err error) {
	format, err := imagefile.Format(path)
	if err != nil {
		return nil, err
	}
	content, warnings, err := f.render(format)
	if err != nil {
		return nil, err
	}
	return warnings, atomicfile.WriteBytes(path, content)
}

func (f *Figure) render(format string) (content []byte, warnings []string, err error) {
	t := &typesetter{theme: f.theme, format: format}
	f, zoom := f.zoomed(t)
	l, err := f.layOut(t)
	if err != nil && f.subtitle != "" { // a small figure may still have room for one short title
		plain := *f
		plain.subtitle = ""
		if plain.title == f.finding.text {
			plain.title = f.subject
		}
		f = &plain
		l, err = f.layOut(t)
	}
	if err != nil {
		return nil, nil, err
	}
	width, height := l.width*zoom, l.height*zoom
	var canvas vg.CanvasWriterTo
	switch format {
	case "png":
		const dotsPerInch, mostPixels = 192, 100e6 // two dots to a CSS pixel, for sharp screens
		if width.Dots(dotsPerInch)*height.Dots(dotsPerInch) > mostPixels {
			return nil, nil, fmt.Errorf("the figure is too large for a PNG; write an .svg, or narrow it with --where or --impl")
		}
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dotsPerInch))}
	case "pdf":
		canvas = pdfCanvas{vgpdf.New(width, height)}
	default:
		canvas = &svgCanvas{Canvas: vgsvg.New(width, height), typesetter: t}
	}
	canvas.Push()
	canvas.Scale(float64(zoom), float64(zoom))
	f.draw(draw.NewCanvas(canvas, l.width, l.height), t, l)
	canvas.Pop()
	var out bytes.Buffer
	_, err = canvas.WriteTo(&out)
	if err != nil {
		return nil, nil, err
	}
	content = out.Bytes()
	outcome := "they are drawn as ?; an SVG keeps them"
	if format == "svg" {
		outcome = "the viewer's own fonts will have to supply them"
	}
	if len(t.missing) > 0 {
		warnings = append(warnings, fmt.Sprintf("the plot's font has no glyphs for %q, so %s", string(t.missing), outcome))
	}
	return content, warnings, nil
}

// svgCanvas tells the viewer how wide each text is, so that the layout holds in whatever font it has.
type svgCanvas struct {
	*vgsvg.Canvas
	typesetter *typesetter
	widths     []vg.Length
}

func (c *svgCanvas) FillString(face font.Face, at vg.Point, s string) {
	c.Canvas.FillString(face, at, s)
	c.widths = append(c.widths, c.typesetter.width(s, face.Font.Size))
}

func (c *svgCanvas) WriteTo(w io.Writer) (int64, error) {
	var plain, fitted bytes.Buffer
	_, err := c.Canvas.WriteTo(&plain)
	if err != nil {
		return 0, err
	}
	// Each text has this once. Users' text cannot match: its quotes are escaped.
	const family = `style="font-family:Liberation Sans`
	parts := strings.Split(plain.String(), family)
	fitted.WriteString(parts[0])
	for i, part := range parts[1:] { // Arial and Helvetica have the same widths
		fmt.Fprintf(&fitted, `textLength="%.1f" lengthAdjust="spacingAndGlyphs" %s,Arial,Helvetica,sans-serif%s`, c.widths[i], family, part)
	}
	return fitted.WriteTo(w)
}

// pdfCanvas encodes text as the PDF backend's fonts expect. Given UTF-8, it prints "µs" as "Âµs".
type pdfCanvas struct{ *vgpdf.Canvas }

func (c pdfCanvas) FillString(face font.Face, at vg.Point, s string) {
	if encoded, err := charmap.Windows1252.NewEncoder().String(s); err == nil { // the typesetter lets nothing else through
		c.Canvas.FillString(face, at, encoded)
	}
}
