package plots

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/lockbench/lockbench/internal/text/marks"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// A Change is how one cell differs between two runs. Figures are relative, and nil if unknown.
type Change struct {
	results.Cell
	Verdict           string
	Change, Low, High *float64
	// BandLow and BandHigh bound the changes that count as none.
	BandLow, BandHigh float64
}

// NewComparison makes the figure of the changes in one metric. basis says how they were estimated.
func NewComparison(changes []Change, metric, basis string, changed results.Origin, options Options) (*Figure, error) {
	if err := (kind{name: "compare"}).check(options); err != nil {
		return nil, err
	}
	cells := make([]results.Cell, len(changes))
	for i, change := range changes {
		cells[i] = change.Cell
	}
	if len(cells) == 0 {
		return nil, errors.New("the two runs have no cell in common; measure both with the same `lockbench run` flags")
	}
	chosen, err := options.choose(cells)
	if err != nil {
		return nil, err
	}
	highlighted, err := options.highlighted(cells)
	if err != nil {
		return nil, err
	}
	colours := newPalette(cells, options.Dark)
	lit := slices.DeleteFunc(slices.Clone(changes), func(c Change) bool {
		if highlighted != nil {
			return !highlighted(c.Cell)
		}
		return c.Verdict == "same" || c.Verdict == "inconclusive"
	})
	colours.light(distinct(lit, func(c Change) string { return c.Impl }), "")
	filter := options.describeFilter(cells)
	changes = slices.DeleteFunc(slices.Clone(changes), func(c Change) bool { return !chosen(c.Cell) })
	cells = slices.DeleteFunc(cells, func(c results.Cell) bool { return !chosen(c) })
	if len(cells) == 0 {
		return nil, errors.New("no cell has all of the chosen values; loosen --where or --impl")
	}
	x, varying := changeAxis(changes), results.Varying(cells)
	f := &Figure{subject: "Change in " + metric + " from the base", finding: headline{text: countVerdicts(changes, metric)},
		caption: []string{"The grey band is the threshold.", basis}}
	for _, rows := range results.GroupBy(changes, func(c Change) string { return c.Scenario() }) {
		var names []string
		for _, row := range rows {
			names = append(names, row.Impl)
		}
		title := marks.Oversubscribed(rows[0].Describe(varying), rows[0].Procs > changed.Host.UsableCPUs)
		p := rowPanel(title, names, x, func(a area, row int, y float64) { rows[row].draw(a, colours.style(rows[row].Impl), y) })
		p.width, p.rightRoom = 220, verdictRoom
		p.background = func(a area) {
			for row, change := range rows {
				a.fill(a.shade, a.at(change.BandLow, -float64(row)-0.5), a.at(change.BandHigh, -float64(row)+0.5))
			}
		}
		f.panels = append(f.panels, p)
	}
	f.finish(options, colours.theme, append([]string{describeWorkloads(cells), changed.Host.Hardware() + ", " + changed.Build.GoVersion + "."}, filter...))
	return f, nil
}

// countVerdicts says how many cells have each verdict, the worst first.
func countVerdicts(changes []Change, metric string) string {
	worse, better := "slower", "faster"
	if metric != results.Throughput.Name {
		worse, better = "worse", "better"
	}
	var clauses []string
	for _, verdict := range [][2]string{{"failed", "failed"}, {"slower", worse}, {"faster", better}, {"inconclusive", "inconclusive"}, {"same", "the same"}} {
		alike := slices.DeleteFunc(slices.Clone(changes), func(c Change) bool { return c.Verdict != verdict[0] })
		if len(alike) == 0 {
			continue
		}
		clause := fmt.Sprint(len(alike), " ", verdict[1])
		if subjects := distinct(alike, Change.Subject); verdict[0] == "slower" && len(subjects) <= 3 {
			clause += " (" + units.List(subjects) + ")"
		}
		clauses = append(clauses, clause)
	}
	if len(clauses) == 0 {
		return ""
	}
	return "Of " + units.Plural(len(changes), "cell") + ": " + units.List(clauses)
}

const verdictRoom = 92

func changeAxis(changes []Change) axis {
	low, high := 0.0, 0.0
	for _, change := range changes {
		low, high = min(low, 1.3*change.BandLow), max(high, 1.3*change.BandHigh)
		for _, value := range []*float64{change.Change, change.Low, change.High} {
			if value != nil && !math.IsInf(*value, 0) {
				low, high = min(low, *value), max(high, *value)
			}
		}
	}
	return linearAxis("change", low, high, func(change float64) string {
		if change > 0 {
			return "+" + units.Percent(change)
		}
		return units.Percent(change)
	})
}

func (c Change) draw(a area, look style, y float64) {
	a.StrokeLines(draw.LineStyle{Color: a.muted, Width: 0.7}, []vg.Point{a.at(0, y-0.5), a.at(0, y+0.5)})
	label, ink := c.Verdict, a.muted
	if c.Low != nil {
		a.interval(look, a.at(*c.Low, y), a.at(*c.High, y))
	}
	if c.Change != nil {
		look.mark(a.Canvas, a.at(*c.Change, y), markerRadius)
		label = units.Change(*c.Change) + " " + label
	}
	if c.Verdict != "same" && c.Verdict != "inconclusive" {
		ink = a.ink
	}
	a.write(a.Canvas, a.shorten(label, tickSize, verdictRoom+8), a.at(a.x.max, y).Add(vg.Point{X: 6}), tickSize, ink, draw.XLeft)
}
