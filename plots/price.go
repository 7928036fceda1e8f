package plots

import (
	"fmt"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// noCost is the ratio within which a figure is as good as another.
const noCost = 1.05

// priceOfWinning names what the first does clearly worse than the best of the
// others. It says that something costs nothing only if the intervals show that.
func priceOfWinning(r results.Ranking) string {
	if _, rest := r.Leaders(); len(rest) == 0 {
		return ""
	}
	winner := r.Places[0]
	var prices, free, open []string
	for _, metric := range []results.Metric{results.LatencyP99, results.MaxStall, results.Fairness, results.CPUPerOp} {
		if metric.Name == r.Metric.Name || winner.Load != nil && metric.Name != results.MaxStall.Name {
			continue // an open loop's pacing sets its CPU time and its workers' shares
		}
		switch price, ruledOut := priceIn(metric, r); {
		case price != "":
			prices = append(prices, price)
		case ruledOut:
			free = append(free, metric.Label)
		default:
			open = append(open, metric.Label)
		}
	}
	switch {
	case len(prices) > 0:
		return winner.Impl + " pays for it in " + units.List(prices) + "."
	case len(open) > 0:
		return "The data cannot say whether " + winner.Impl + " pays for it in " + units.List(open) + "."
	}
	return fmt.Sprintf("%s is within 5%% of the best in %s.", winner.Impl, units.List(free))
}

func priceIn(metric results.Metric, r results.Ranking) (price string, ruledOut bool) {
	own := r.Places[0].Intervals[metric.Name]
	if own == nil {
		return "", false
	}
	ratio := func(a, b float64) float64 { return (a + metric.Floor) / (b + metric.Floor) }
	worst, ruledOut := noCost, true
	for _, other := range r.Places[1:] {
		theirs := other.Intervals[metric.Name]
		if theirs == nil {
			ruledOut = false
			continue
		}
		low, high := theirs, own
		if metric.HigherIsBetter {
			low, high = own, theirs
		}
		ruledOut = ruledOut && ratio(high.High, low.Low) <= noCost
		if cost := ratio(high.Median, low.Median); low.High < high.Low && cost > worst {
			worst, price = cost, fmt.Sprintf("%s (%s against %s for %s)", metric.Label, metric.Format(own.Median), metric.Format(theirs.Median), other.Impl)
		}
	}
	return price, ruledOut
}
