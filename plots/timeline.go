package plots

import (
	"slices"
	"strconv"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// A moment is one trial, with its throughput relative to the median of its cell.
type moment struct {
	*results.Trial
	relative float64
}

// timelineFinding is empty if the gauge has nothing to say of one machine.
func timelineFinding(summary *results.Summary) string {
	var levels []string
	for _, level := range summary.Conditions.RoundTrips {
		levels = append(levels, units.Nanos(level.MedianNS))
	}
	switch {
	case len(levels) == 0 || len(summary.Merged) > 1:
		return ""
	case len(levels) == 1:
		return "The machine kept to one state: the round trip between cores took about " + levels[0]
	}
	return "The machine changed: the round trip between cores took " + units.List(levels)
}

func timelineFigure(s *source) (*Figure, error) {
	f := &Figure{subject: "Each trial in time order", finding: headline{text: timelineFinding(s.summary)}, columns: 1, caption: []string{
		"Each marker is a trial. If throughput moves with the round trip of a cache line between cores, the machine changed, not the lock.",
	}}
	s.light(implOf, byThroughput)
	var moments []moment
	for _, cell := range s.cells {
		f.addToLegend(s.palette, cell.Impl)
		for _, trial := range cell.Trials {
			ops, _ := results.Throughput.Of(trial)
			moments = append(moments, moment{trial, ops / max(cell.OpsPerSec.Median, 1e-9)})
		}
	}
	slices.SortStableFunc(moments, func(a, b moment) int { return a.At.Compare(b.At) })
	runs := results.GroupBy(moments, func(m moment) string { return strconv.Itoa(m.Source) })
	for _, run := range runs {
		host := ""
		if len(runs) > 1 {
			host = "Run " + strconv.Itoa(run[0].Source+1) + " on " + s.summary.Run.Origins()[run[0].Source].Host.Name
		}
		f.panels = append(f.panels, s.timelinePanels(f, host, run)...)
	}
	return f, nil
}

func (s *source) timelinePanels(f *Figure, host string, moments []moment) []panel {
	seconds := func(m moment) float64 { return m.At.Sub(moments[0].At).Seconds() }
	end := max(seconds(moments[len(moments)-1]), 0.1)
	x := linearAxis("seconds into the run", -end/1000, end, func(s float64) string { return units.Number(units.Round(s, 6)) })
	const highestShown = 2 // so that one wild trial does not flatten the rest
	relatives, trips := []float64{0.8, 1.2}, []float64(nil)
	for _, m := range moments {
		relatives = append(relatives, min(m.relative, highestShown))
		if trip := m.Machine.After.RoundTripNS; trip > 0 {
			trips = append(trips, trip)
		}
	}
	if note := "Trials above 200% are drawn at the top."; slices.Contains(relatives, highestShown) && !slices.Contains(f.caption, note) {
		f.caption = append(f.caption, note)
	}
	radius := vg.Length(markerRadius * 0.8)
	if len(moments) > 1000 {
		radius /= 2
	}
	panels := []panel{{
		title: joinTitles(host, "Throughput of each trial"), x: x, height: 170,
		y: linearAxis("of its cell's median", slices.Min(relatives), slices.Max(relatives), units.Percent),
		data: func(a area) {
			a.guide(a.at(a.x.min, 1), a.at(a.x.max, 1))
			for _, m := range moments {
				s.palette.style(m.Cell.Impl).mark(a.Canvas, a.at(seconds(m), m.relative), radius)
			}
		},
	}}
	if len(trips) == 0 {
		f.caption = append(f.caption, "There is no round trip to show: gauging it takes two free CPUs and a fine clock.")
		return panels
	}
	return append(panels, panel{
		title: joinTitles(host, "Gauge after each trial"), x: x, y: valueAxis("round trip", trips, units.Nanos, false, 0), height: 110,
		data: func(a area) {
			var line []vg.Point
			for _, m := range moments {
				if trip := m.Machine.After.RoundTripNS; trip > 0 {
					line = append(line, a.at(seconds(m), trip))
				}
			}
			a.StrokeLines(draw.LineStyle{Color: blend(a.muted, a.paper, 0.6), Width: 0.4}, line)
			for _, point := range line {
				style{color: a.muted, outline: outlines[1]}.mark(a.Canvas, point, radius/2)
			}
		},
	})
}
