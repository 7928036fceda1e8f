package plots

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/plot/vg"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// workerShares returns each worker's share of the operations, sorted, in the
// trial of median fairness. Averaging trials would hide a starved worker,
// because it is a different one each time.
func workerShares(cell *results.CellSummary) (shares []float64, index float64) {
	fairness := func(t *results.Trial) float64 {
		index, _ := results.Fairness.Of(t)
		return index
	}
	trials := slices.Clone(cell.Trials)
	slices.SortStableFunc(trials, func(a, b *results.Trial) int { return cmp.Compare(fairness(a), fairness(b)) })
	middle := trials[(len(trials)-1)/2]
	counts := slices.Sorted(slices.Values(middle.WorkerOps))
	var total float64
	for _, count := range counts {
		total += float64(count)
	}
	const mostDrawn = 64
	shares = make([]float64, min(len(counts), mostDrawn))
	for i := range shares {
		shares[i] = float64(counts[i*(len(counts)-1)/max(1, len(shares)-1)]) / max(total, 1)
	}
	return shares, fairness(middle)
}

// fairnessHeadline names those that starved a worker, or else the one with the longest stall.
func fairnessHeadline(cells []*results.CellSummary) headline {
	const mostNamed = 3
	starving := distinct(slices.DeleteFunc(slices.Clone(cells), func(c *results.CellSummary) bool { return !c.Starved }), implOf)
	stall := func(c *results.CellSummary) float64 { return *cmp.Or(c.MaxStallNS, new(0.0)) }
	worst := slices.MaxFunc(cells, func(a, b *results.CellSummary) int { return cmp.Compare(stall(a), stall(b)) })
	switch {
	case len(starving) > mostNamed:
		return headline{text: fmt.Sprintf("%d implementations starved a worker", len(starving)), names: starving}
	case len(starving) > 0:
		return headline{text: units.List(starving) + " starved a worker", names: starving}
	case stall(worst) == 0:
		return headline{}
	}
	return headline{text: fmt.Sprintf("No starvation was shown; the longest stall was %s, with %s", units.Nanos(stall(worst)), worst.Impl), names: []string{worst.Impl}}
}

func fairnessFigure(s *source) (*Figure, error) {
	if allBenchmarks(s.cells) {
		return nil, s.unsupported("this run has no workers to compare")
	}
	s.narrow(hasWorkers)
	f := &Figure{subject: "Fairness and stalls", columns: 2, caption: []string{
		"Left: a marker for each worker (at most 64, evenly picked) in the trial of median fairness, with Jain's index; the dashed line is an even share.",
		"Right: the longest stall in any trial; the bar ends at that of the median trial.",
	}}
	h := fairnessHeadline(s.cells)
	s.light(implOf, byThroughput, h.names...)
	f.finding = h
	for _, facet := range facets(s.cells) {
		sharesOf, indexOf := map[*results.CellSummary][]float64{}, map[*results.CellSummary]float64{}
		for _, cell := range facet.cells {
			sharesOf[cell], indexOf[cell] = workerShares(cell)
		}
		slices.SortStableFunc(facet.cells, func(a, b *results.CellSummary) int { return cmp.Compare(indexOf[b], indexOf[a]) })
		var shares [][]float64
		var labels []string
		var extremes, stalls []float64
		even := 1 / float64(max(1, len(facet.cells[0].Trials[0].WorkerOps)))
		for _, cell := range facet.cells {
			own, index := sharesOf[cell], indexOf[cell]
			shares = append(shares, own)
			extremes = append(extremes, own...)
			if usual := cell.Intervals[results.MaxStall.Name]; usual != nil {
				stalls = append(stalls, *cell.MaxStallNS, usual.Median)
			}
			labels = append(labels, fmt.Sprintf("%s  %.2f", cell.Impl, index))
		}
		shareAxis := valueAxis("each worker's share of the operations", append(extremes, min(1, 2*even)), units.Percent, false, 0)
		left := rowPanel(facet.title, labels, shareAxis, func(a area, row int, y float64) {
			if style := s.palette.style(facet.cells[row].Impl); len(shares[row]) > 0 {
				a.StrokeLines(style.thinLine(), []vg.Point{a.at(slices.Min(shares[row]), y), a.at(slices.Max(shares[row]), y)})
				for _, share := range shares[row] {
					style.mark(a.Canvas, a.at(share, y), markerRadius*0.8)
				}
			}
		})
		left.background = func(a area) { a.guide(a.at(even, a.y.min), a.at(even, a.y.max)) }
		right := rowPanel("", implNames(facet.cells), f.timeAxis("longest stall", stalls), func(a area, row int, y float64) {
			cell := facet.cells[row]
			style, usual := s.palette.style(cell.Impl), cell.Intervals[results.MaxStall.Name]
			if usual == nil { // too short for the clock
				return
			}
			a.fill(blend(style.color, a.paper, 0.75), a.at(0, y-0.3), a.at(usual.Median, y+0.3))
			a.StrokeLines(style.thinLine(), []vg.Point{a.at(usual.Median, y), a.at(*cell.MaxStallNS, y)})
			style.mark(a.Canvas, a.at(*cell.MaxStallNS, y), markerRadius)
		})
		f.panels = append(f.panels, left, right)
	}
	if slices.ContainsFunc(s.cells, func(c *results.CellSummary) bool { return c.SchedulerBound }) {
		f.caption = append(f.caption, "With this many workers in so short a trial, shares reflect Go's scheduler as much as the lock.")
	}
	return f, nil
}
