package plots

import (
	"fmt"
	"slices"

	"github.com/lockbench/lockbench/internal/text/names"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// throughputs returns the cells to draw, a cell for each worker group. With RelativeTo, which it
// spells as the run does, they are copies whose throughput is a multiple of that implementation's.
func (s *source) throughputs(f *Figure) ([]*results.CellSummary, error) {
	cells := byGroup(s.cells)
	if s.RelativeTo == "" {
		return cells, nil
	}
	impls := distinct(s.summary.Cells, implOf)
	meant := implsNamed(s.RelativeTo, impls)
	switch {
	case slices.Contains(meant, s.RelativeTo):
	case len(meant) == 1:
		s.RelativeTo = meant[0]
	case len(meant) > 1:
		return nil, fmt.Errorf("--relative-to %s could be %s; name one", s.RelativeTo, units.List(meant))
	default:
		return nil, fmt.Errorf("--relative-to: in this file: %w", names.Unknown("impl", s.RelativeTo, impls))
	}
	bases := map[string]float64{}
	for _, cell := range byGroup(s.summary.Cells) {
		if cell.Impl == s.RelativeTo && cell.OpsPerSec != nil {
			bases[cell.Scenario()] = cell.OpsPerSec.Median
		}
	}
	var ratios []*results.CellSummary
	for _, cell := range cells {
		if base, ops := bases[cell.Scenario()], cell.OpsPerSec; base > 0 {
			ratio := *cell
			ratio.OpsPerSec = &results.Estimate{Median: ops.Median / base, Low: ops.Low / base, High: ops.High / base, Confidence: ops.Confidence}
			ratios = append(ratios, &ratio)
		}
	}
	if len(ratios) == 0 {
		return nil, fmt.Errorf("--relative-to: %s has no figures beside the chosen cells; name another", s.RelativeTo)
	}
	f.caption = append(f.caption, "Each is divided by the median of "+s.RelativeTo+", whose own uncertainty is not in the others' intervals.")
	if len(ratios) < len(cells) {
		f.caption = append(f.caption, "Where "+s.RelativeTo+" has no figures, nothing is drawn.")
	}
	return ratios, nil
}

func (s *source) formatThroughput(value float64) string {
	if s.RelativeTo != "" {
		return units.Times(value)
	}
	return units.Count(value)
}

// throughputAxis covers the intervals of cells, and some more values.
func (s *source) throughputAxis(cells []*results.CellSummary, log bool, values ...float64) axis {
	for _, cell := range cells {
		values = append(values, cell.OpsPerSec.Low, cell.OpsPerSec.High)
	}
	if s.RelativeTo == "" {
		return valueAxis("operations per second", values, units.Count, log, 1)
	}
	return valueAxis("throughput against "+s.RelativeTo, append(values, 1), func(ratio float64) string { return units.Number(units.Round(ratio, 6)) + "×" }, log, 1e-4)
}
