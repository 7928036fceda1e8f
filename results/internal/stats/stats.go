// Package stats has the medians, intervals and tests that figures and ranks rest on.
package stats

import (
	"math"
	"slices"

	"golang.org/x/perf/benchmath"
)

// Jain is 1 when all counts are equal, and 1/n when one of n has everything.
func Jain(counts []uint64) (float64, bool) {
	var sum, squares float64
	for _, count := range counts {
		sum += float64(count)
		squares += float64(count) * float64(count)
	}
	return sum * sum / max(1, squares*float64(len(counts))), sum > 0
}

const (
	confidence = 0.95
	// negligible is a difference too small to rank by: building the same source
	// again can move a tight loop that far.
	negligible = 0.02
)

// An Estimate is a median over trials, with an interval that assumes nothing
// about their distribution.
type Estimate struct {
	Median float64 `json:"median"`
	Low    float64 `json:"low"`
	High   float64 `json:"high"`
	// Confidence is at least 0.95 from six trials on. With fewer, the interval
	// is the whole range, and this says how little that is worth.
	Confidence float64 `json:"confidence"`
}

func sample(values []float64) *benchmath.Sample {
	return benchmath.NewSample(slices.Clone(values), &benchmath.DefaultThresholds) // NewSample sorts
}

// NewEstimate summarizes values. It returns nil if there are none.
func NewEstimate(values []float64) *Estimate {
	if len(values) == 0 {
		return nil
	}
	summary := benchmath.AssumeNothing.Summary(sample(values), confidence)
	if math.IsInf(summary.Lo, 0) || math.IsInf(summary.Hi, 0) {
		return &Estimate{summary.Center, slices.Min(values), slices.Max(values), 1 - math.Pow(0.5, float64(len(values)-1))}
	}
	return &Estimate{summary.Center, summary.Lo, summary.Hi, summary.Confidence}
}

// Median returns the middle of values, or 0 if there are none.
func Median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[len(sorted)/2] + sorted[(len(sorted)-1)/2]) / 2
}

// PairErrorRate shares the error rate among all pairs of some rivals, so that equal
// ones get any false rank in under 5% of runs, however many there are.
func PairErrorRate(rivals int) float64 {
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
	for chanceOfNoOverlap(trials, trials) >= PairErrorRate(rivals) {
		trials++
	}
	return trials
}

// Separable reports whether two sets of trials differ, by a Mann-Whitney test
// at the given error rate, and by more than a negligible amount.
func Separable(a, b []float64, errorRate float64) bool {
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
