// Package stats has the medians, intervals and tests that figures and ranks rest on.
package stats

import (
	"math"
	"slices"

	"golang.org/x/perf/benchmath"
)

const (
	confidence = 0.95
	// negligible is a difference too small to rank by: building the same source
	// again can move a tight loop that far.
	negligible = 0.02
)

func sample(values []float64) *benchmath.Sample {
	return benchmath.NewSample(slices.Clone(values), &benchmath.DefaultThresholds) // NewSample sorts
}

// Interval returns the median of some values, an interval around it, and how sure that is.
func Interval(values []float64) (median, low, high, sureness float64) {
	summary := benchmath.AssumeNothing.Summary(sample(values), confidence)
	if math.IsInf(summary.Lo, 0) || math.IsInf(summary.Hi, 0) {
		return summary.Center, slices.Min(values), slices.Max(values), 1 - math.Pow(0.5, float64(len(values)-1))
	}
	return summary.Center, summary.Lo, summary.Hi, summary.Confidence
}

// Median returns the middle of values, or 0 if there are none.
func Median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[len(sorted)/2] + sorted[(len(sorted)-1)/2]) / 2
}

// pairErrorRate shares the error rate among all pairs of some rivals, so that equal
// ones get any false rank in under 5% of runs, however many there are.
func pairErrorRate(rivals int) float64 {
	return (1 - confidence) / float64(max(1, rivals*(rivals-1)/2))
}

// chanceOfNoOverlap is how often two samples of one distribution lie wholly apart.
func chanceOfNoOverlap(n, m int) float64 {
	chance := 2.0
	for i := 1; i <= min(n, m); i++ {
		chance *= float64(i) / float64(max(n, m)+i)
	}
	return chance
}

// TrialsToRank returns the fewest trials of each with which some implementations can be told apart.
func TrialsToRank(rivals int) int {
	trials := 1
	for chanceOfNoOverlap(trials, trials) >= pairErrorRate(rivals) {
		trials++
	}
	return trials
}

// Separable reports whether the trials of two of some rivals differ, by a
// Mann-Whitney test, and by more than a negligible amount.
func Separable(a, b []float64, rivals int) bool {
	errorRate := pairErrorRate(rivals)
	if chanceOfNoOverlap(len(a), len(b)) >= errorRate {
		return false
	}
	if medianA, medianB := Median(a), Median(b); math.Abs(medianA-medianB) <= negligible*max(medianA, medianB) {
		return false
	}
	if slices.Max(a) < slices.Min(b) || slices.Max(b) < slices.Min(a) {
		return true
	}
	// With tied values the library's answer depends on the order of its arguments.
	x, y := sample(a), sample(b)
	return benchmath.AssumeNothing.Compare(x, y).P < errorRate && benchmath.AssumeNothing.Compare(y, x).P < errorRate
}

// Jain is 1 when all counts are equal, and 1/n when one of n has everything.
func Jain(counts []uint64) (float64, bool) {
	var sum, squares float64
	for _, count := range counts {
		sum += float64(count)
		squares += float64(count) * float64(count)
	}
	return sum * sum / max(1, squares*float64(len(counts))), sum > 0
}
