package ci

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lockbench/lockbench/results"
)

// pairs are trials of the two sides that ran back to back.
type pairs struct {
	base, new   []*results.Trial
	calibration results.Calibration
}

// pairUp matches trials by round. A run that was cut can leave one without a partner.
func pairUp(base, changed []*results.Trial, calibration results.Calibration) pairs {
	p, partners := pairs{calibration: calibration}, byRound(base)
	for _, trial := range changed {
		if partner := partners[roundID{trial.Source, trial.Round}]; partner != nil {
			p.base, p.new = append(p.base, partner), append(p.new, trial)
		}
	}
	return p
}

func (p pairs) size() int { return len(p.base) }

func (pairs) firstLook(alpha float64) int { return fewestPairs(alpha) + 2 }

func (p pairs) differences(metric results.Metric, from, to int) (differences []float64) {
	for i := from; i < to; i++ {
		base, hasBase := logOf(metric, p.base[i], p.calibration)
		changed, hasNew := logOf(metric, p.new[i], p.calibration)
		if hasBase && hasNew {
			differences = append(differences, changed-base)
		}
	}
	return differences
}

func (p pairs) estimate(r rule, from, to int, alpha float64) shift {
	differences := p.differences(r.metric, from, to)
	if len(differences) < (to-from+1)/2 {
		return noShift(lacksMetric(r.metric))
	}
	return hodgesLehmann(differences, alpha)
}

func lacksMetric(metric results.Metric) string {
	return "the trials have too few operations to give " + metric.Label + ", so raise --duration"
}

// fewestPairs is how many must all point one way to be as unlikely as alpha.
func fewestPairs(alpha float64) int { return int(math.Ceil(-math.Log2(alpha))) }

// hodgesLehmann estimates the center of paired differences as the median of
// their pairwise means, with the interval of Wilcoxon's signed-rank test. That
// is exact for any noise, outliers included, provided that a difference is as
// likely as its negative, which the random order within each pair ensures.
func hodgesLehmann(differences []float64, alpha float64) shift {
	n := len(differences)
	if n == 0 {
		return noShift("no pair of trials finished")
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
	s := shift{center: (means[len(means)/2] + means[(len(means)-1)/2]) / 2}
	if cut := signedRankCut(n, alpha); cut < 0 {
		s.lacking = fmt.Sprintf("too few trials: %d of the %d pairs needed", n, fewestPairs(alpha))
	} else {
		s.low, s.high = means[cut], means[len(means)-1-cut]
	}
	return s
}

// signedRankCut returns the largest w for which a signed-rank sum of n pairs is
// at most w with a chance of at most alpha, or -1 if there is none.
func signedRankCut(n int, alpha float64) int {
	const exactUpTo = 100
	total := n * (n + 1) / 2
	if n > exactUpTo { // the normal curve has the heavier tails, so this errs wide
		deviation := math.Sqrt(float64(total) * float64(2*n+1) / 12)
		return int(math.Floor(float64(total)/2 + deviation*distuv.UnitNormal.Quantile(alpha) - 0.5))
	}
	chance := make([]float64, total+1)
	chance[0] = 1
	for rank := 1; rank <= n; rank++ {
		for sum := total; sum >= 0; sum-- {
			if chance[sum] /= 2; sum >= rank {
				chance[sum] += chance[sum-rank] / 2
			}
		}
	}
	cut := -1
	for below := chance[0]; below <= alpha; below += chance[cut+1] {
		cut++
	}
	return cut
}
