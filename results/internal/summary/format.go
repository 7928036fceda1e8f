package summary

import (
	"github.com/lockbench/lockbench/internal/text/units"
)

// OrBound writes a percentile, or the bound on one that was too short for the clock.
func OrBound(f *Figures, p Percentiles, value *float64, percentile float64) string {
	if value == nil && percentile <= p.underClock {
		return "<" + units.Nanos(f.resolution)
	}
	return OrDash(value, units.Nanos)
}

// OrDash writes a value, or a dash if there is none.
func OrDash(value *float64, format func(float64) string) string {
	if value == nil {
		return "-"
	}
	return format(*value)
}
