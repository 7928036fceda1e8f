package decide

import (
	"math"
	"slices"
	"sort"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lockbench/lockbench/results"
)

// fewestPairs is how many must all point one way to be as unlikely as alpha.
func fewestPairs(alpha float64) int { return int(math.Ceil(-math.Log2(alpha))) }

// hodgesLehmann estimates the center of paired differences as the median of
// their pairwise means, with the interval of Wilcoxon's signed-rank test. That
// is exact for any noise, outliers included, provided that a difference is as
// likely as its negative, which the random order within each pair ensures.
func hodgesLehmann(differences []float64, alpha float64) Estimate {
	n := len(differences)
	if n == 0 {
		return noEstimate(Gap{Kind: FewPairs, Need: fewestPairs(alpha)})
	}
	// The number of means is quadratic; a longer series is averaged in blocks.
	const longest = 500
	if block := (n + longest - 1) / longest; block > 1 {
		var medians []float64
		for chunk := range slices.Chunk(differences, block) {
			medians = append(medians, results.Median(chunk))
		}
		return hodgesLehmann(medians, alpha)
	}
	means := make([]float64, 0, n*(n+1)/2)
	for i, a := range differences {
		for _, b := range differences[i:] {
			means = append(means, (a+b)/2)
		}
	}
	slices.Sort(means)
	e := Estimate{Center: (means[len(means)/2] + means[(len(means)-1)/2]) / 2}
	if cut := signedRankCut(n, alpha); cut < 0 {
		e.Gap = &Gap{Kind: FewPairs, Have: n, Need: fewestPairs(alpha)}
	} else {
		e.Low, e.High = means[cut], means[len(means)-1-cut]
	}
	return e
}

// signedRankCut returns the largest w for which a signed-rank sum of n pairs is
// at most w with a chance of at most alpha, or -1 if there is none.
func signedRankCut(n int, alpha float64) int {
	total := n * (n + 1) / 2
	if n > exactUpTo { // the normal curve has the heavier tails, so this errs wide
		deviation := math.Sqrt(float64(total) * float64(2*n+1) / 12)
		return int(math.Floor(float64(total)/2 + deviation*distuv.UnitNormal.Quantile(alpha) - 0.5))
	}
	return sort.Search(total+1, func(w int) bool { return signedRankTables()[n][w] > alpha }) - 1
}

const exactUpTo = 100

// signedRankTables has, for each number of pairs, the chance of each sum or a smaller.
var signedRankTables = sync.OnceValue(func() (tables [exactUpTo + 1][]float64) {
	chance := []float64{1}
	for n := range tables {
		next := make([]float64, len(chance)+n)
		for sum, p := range chance {
			next[sum] += p / 2
			next[sum+n] += p / 2
		}
		chance, tables[n] = next, floats.CumSum(make([]float64, len(next)), next)
	}
	return tables
})

// Detectable returns the smallest change, as a logarithm, that a gate tells from noise four times
// in five, given the standard deviation of a pair's difference. Half of the pairs go to confirming it.
func Detectable(deviation, pairs, alpha float64) float64 {
	deviations := distuv.UnitNormal.Quantile(1-alpha*lastLookShare) + distuv.UnitNormal.Quantile(0.8)
	return deviations * deviation / math.Sqrt(pairs/2)
}
