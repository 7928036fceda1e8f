package summary

import (
	"maps"
	"slices"

	"github.com/lockbench/lockbench/results/internal/stats"
)

func (c *CellSummary) setMetrics() {
	values := map[string][]float64{}
	for _, trial := range c.Trials {
		if trial.Benchmark != nil {
			for unit, value := range trial.Benchmark.Metrics {
				values[unit] = append(values[unit], value)
			}
		}
	}
	if len(values) == 0 {
		return
	}
	c.Metrics = map[string]*stats.Estimate{}
	for unit := range values {
		c.Metrics[unit] = stats.NewEstimate(values[unit])
	}
}

// Metric returns the median of what a Go benchmark reports in a unit, or nil.
func Metric(c *CellSummary, unit string) *float64 {
	if estimate := c.Metrics[unit]; estimate != nil {
		return &estimate.Median
	}
	return nil
}

// MetricUnits returns the units that Go benchmarks report, in order.
func MetricUnits(cells []*CellSummary) []string {
	all := map[string]*stats.Estimate{}
	for _, cell := range cells {
		maps.Copy(all, cell.Metrics)
	}
	return slices.Sorted(maps.Keys(all))
}
