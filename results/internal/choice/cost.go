package choice

import (
	"math"

	"github.com/lockbench/lockbench/results/internal/stats"
)

// A Cost is what a gain is weighed against. Less is better.
type Cost int

// The costs.
const (
	P99 Cost = iota
	P999
	Stall
	CPU
)

// limits are the multiples of the replaced lock's costs that a challenger may not surely pass.
// A stall is one event, and so varies most from run to run. CPU time is paid on every operation.
var limits = [...]float64{P99: 2, P999: 2, Stall: 5, CPU: 1.25}

// farShorter is the share of the choice's tail under which a slower lock is worth a mention.
const farShorter = 0.5

// A Figure is one cost of one cell.
type Figure struct {
	// Value is the figure as tables and summaries give it.
	Value float64
	// Floor is the size below which the cost is negligible, and so makes no ratio.
	Floor float64
	// Trials returns each trial's own figure, which shows whether a difference is sure. It may be slow.
	Trials func() []float64
}

// A CostRatio compares one cost of two candidates.
type CostRatio struct {
	Cost Cost
	// Ratio is the geometric mean over the scenarios in which both have the cost.
	Ratio float64
	// Sure means that the trials confirm a difference in that direction in some scenario.
	Sure bool
}

// ratio is 0 if no scenario has the cost for both.
func (c Comparison) ratio(cost Cost) float64 {
	pairs, sum := c.figures(cost), 0.0
	if len(pairs) == 0 {
		return 0
	}
	for _, pair := range pairs {
		sum += math.Log(pair.ratio())
	}
	return math.Exp(sum / float64(len(pairs)))
}

// isSurelyHigher reports whether in some scenario both the figure and the trials put Own's cost above the other's.
func (c Comparison) isSurelyHigher(cost Cost) bool {
	for _, pair := range c.figures(cost) {
		if pair.ratio() <= 1 {
			continue
		}
		own, other := pair.own.Trials(), pair.other.Trials()
		if stats.Median(own) > stats.Median(other) && stats.Separable(own, other, 2) {
			return true
		}
	}
	return false
}

type figurePair struct{ own, other Figure }

func (p figurePair) ratio() float64 {
	return max(p.own.Value, p.own.Floor) / max(p.other.Value, p.other.Floor)
}

func (c Comparison) figures(cost Cost) (pairs []figurePair) {
	for scenario, entry := range c.Own.Entries {
		own, hasOwn := entry.Costs[cost]
		other, hasOther := c.Other.Entries[scenario].Costs[cost]
		if hasOwn && hasOther {
			pairs = append(pairs, figurePair{own, other})
		}
	}
	return pairs
}

// CostRatio compares one cost. Its Ratio is 0 if that is not known.
func (c Comparison) CostRatio(cost Cost) CostRatio {
	ratio, dearer := c.ratio(cost), c
	if ratio < 1 {
		dearer = c.reversed()
	}
	return CostRatio{cost, ratio, dearer.isSurelyHigher(cost)}
}

// costs compares all that are known.
func (c Comparison) costs() (ratios []CostRatio) {
	for cost := range Cost(len(limits)) {
		if c.ratio(cost) > 0 {
			ratios = append(ratios, c.CostRatio(cost))
		}
	}
	return ratios
}

// excess rejects Own for the first of its costs that is surely past its limit, or is nil.
func (c Comparison) excess() *Rejection {
	for cost := range Cost(len(limits)) {
		if c.ratio(cost) > limits[cost] && c.isSurelyHigher(cost) {
			return &Rejection{c, Costly, CostRatio{cost, c.ratio(cost), true}}
		}
	}
	return nil
}

// hasFarShorterTail takes both percentiles, since a lock that lets newcomers barge
// shortens the p99 by making a few callers wait far longer.
func (c Comparison) hasFarShorterTail() bool {
	isFarShorter := func(cost Cost) bool { return c.ratio(cost) > 0 && c.ratio(cost) < farShorter }
	return isFarShorter(P99) && isFarShorter(P999) && c.reversed().isSurelyHigher(P99)
}
