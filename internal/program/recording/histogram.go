package recording

import (
	"cmp"
	"slices"

	"github.com/lockbench/lockbench/internal/program/recording/recfile"
)

// A histogram is pairs of a time and a count, in rising order.
type histogram recfile.Histogram

func pool(parts ...recfile.Histogram) histogram {
	all := slices.Concat(parts...)
	slices.SortFunc(all, func(a, b [2]int64) int { return cmp.Compare(a[0], b[0]) })
	return histogram(all)
}

func (h histogram) count() (count float64) {
	for _, step := range h {
		count += float64(step[1])
	}
	return count
}

func (h histogram) sum() (sum float64) {
	for _, step := range h {
		sum += float64(step[0]) * float64(step[1])
	}
	return sum
}

func (h histogram) mean() float64 { return h.sum() / max(h.count(), 1) }

// quantile is 0 if h is empty.
func (h histogram) quantile(share float64) float64 {
	left := share * h.count()
	for i, step := range h {
		left -= float64(step[1])
		if left <= 0 && step[1] > 0 || i == len(h)-1 {
			return float64(step[0])
		}
	}
	return 0
}

func (h histogram) filter(keep func(ns int64) bool) histogram {
	return slices.DeleteFunc(slices.Clone(h), func(step [2]int64) bool { return !keep(step[0]) })
}

// isLong allows for the width of a step.
func isLong(ns int64) bool { return float64(ns) >= 0.98*float64(recfile.LongHold) }

// Times are percentiles and the longest, in nanoseconds. One that the samples cannot carry is nil.
type Times struct {
	P50 *float64 `json:"p50"`
	P99 *float64 `json:"p99"`
	Max *float64 `json:"max"`
}

func timesOf(h histogram, longest int64) (t Times) {
	const fewestForP99 = 100
	if h.count() == 0 && longest == 0 {
		return t
	}
	t.Max = new(float64(longest))
	if h.count() > 0 {
		t.P50 = new(min(h.quantile(0.5), *t.Max))
	}
	if h.count() >= fewestForP99 {
		t.P99 = new(min(h.quantile(0.99), *t.Max))
	}
	return t
}
