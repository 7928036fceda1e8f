package plots

import (
	"math"
	"slices"

	"gonum.org/v1/plot"
)

// An axis is a range with its ticks.
type axis struct {
	title    string
	min, max float64
	ticks    []plot.Tick
	log      bool
	named    bool // the ticks name categories, so it has no grid
}

// valueAxis covers values. A linear one includes 0. A log one starts no lower
// than floor, and what lies below is drawn at its edge.
func valueAxis(title string, values []float64, format func(float64) string, log bool, floor float64) axis {
	if len(values) == 0 {
		values = []float64{floor}
	}
	low, high := slices.Min(values), slices.Max(values)
	if log {
		return logAxis(title, max(low, floor), max(high, floor), format)
	}
	return linearAxis(title, min(low, 0), max(high, 0), format)
}

func linearAxis(title string, low, high float64, format func(float64) string) axis {
	if high <= low {
		high = low + 1
	}
	const mostTicks = 6
	margin := (high - low) / 25
	high += margin
	if low != 0 {
		low -= margin
	}
	step := math.Pow(10, math.Floor(math.Log10((high-low)/mostTicks)))
	for i := 0; (high-low)/step > mostTicks; i++ {
		step *= []float64{2, 2.5, 2}[i%3]
	}
	a := axis{title: title, min: low, max: high}
	for i := math.Ceil(low / step); i*step <= high; i++ {
		a.ticks = append(a.ticks, plot.Tick{Value: i * step, Label: format(math.Abs(i*step) * sign(i))})
	}
	return a
}

// sign is never negative for a zero, whose label would read -0.
func sign(value float64) float64 {
	if value < 0 {
		return -1
	}
	return 1
}

func logAxis(title string, low, high float64, format func(float64) string) axis {
	margin := max(1.15, math.Pow(high/low, 0.04), math.Sqrt(3*low/high))
	a := axis{title: title + " (log scale)", min: low / margin, max: high * margin, log: true}
	if a.max/a.min < 200 {
		a.ticks = a.logTicks(format, 1, 2, 5)
	} else {
		a.ticks = a.logTicks(format, 1)
	}
	if len(a.ticks) < 2 { // one tick gives no scale
		a.ticks = a.logTicks(format, 1, 2, 3, 5, 7)
	}
	return a
}

func (a axis) logTicks(format func(float64) string, multiples ...float64) (ticks []plot.Tick) {
	stride := math.Ceil(math.Log10(a.max/a.min) / 7)
	for power := math.Floor(math.Log10(a.min)/stride) * stride; power <= math.Log10(a.max); power += stride {
		for _, multiple := range multiples {
			if value := multiple * math.Pow(10, power); value >= a.min && value <= a.max {
				ticks = append(ticks, plot.Tick{Value: value, Label: format(value)})
			}
		}
	}
	return ticks
}

// namedAxis puts names at 0, 1, 2, …
func namedAxis(title string, names []string) axis {
	a := axis{title: title, min: -0.5, max: float64(len(names)) - 0.5, named: true}
	for i, name := range names {
		a.ticks = append(a.ticks, plot.Tick{Value: float64(i), Label: name})
	}
	return a
}

// rowAxis puts names from the top down, at 0, -1, -2, …
func rowAxis(names []string) axis {
	a := namedAxis("", names)
	a.min, a.max = -a.max, -a.min
	for i := range a.ticks {
		a.ticks[i].Value *= -1
	}
	return a
}

func (a axis) clamp(value float64) float64 { return min(max(value, a.min), a.max) }
