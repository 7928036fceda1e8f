package ci

import (
	"math"

	"github.com/lockbench/lockbench/results"
)

// usualGain is how much better the new side is when neither collapses. It must be 0 for equal sides, or the
// collapses that are counted from it would be no fair coin. The upper quartiles alone do not ensure that: on a
// machine of two speeds they can land on different ones. So it goes only as far as the median pair agrees.
func (p pairs) usualGain(r rule) float64 {
	differences := p.differences(r.metric, 0, p.size(), 0)
	if len(differences) == 0 {
		return 0
	}
	byQuartiles, byPairs := r.usualMerit(p.new)-r.usualMerit(p.base), r.signed(results.Median(differences))
	agreed := min(math.Abs(byQuartiles), math.Abs(byPairs))
	if byQuartiles*byPairs < 0 || agreed < r.collapse()/4 {
		return 0
	}
	return math.Copysign(agreed, byPairs)
}

// tilt counts the pairs in which only one side collapsed. Their order was random, so with equal
// sides each is a fair coin. The chance is that of a gambler's gain who always bets on one side.
func (p pairs) tilt(r rule) tilt {
	t := tilt{Collapses: Collapses{BaseTrials: p.size(), NewTrials: p.size()}}
	usualGain := p.usualGain(r)
	for i := range p.base {
		base, changed := p.base[i], p.new[i]
		if r.isStarvation() {
			baseStarves, newStarves := starves(base, p.origins[0]), starves(changed, p.origins[1])
			t.count(baseStarves && !newStarves, newStarves && !baseStarves)
			continue
		}
		before, hasBase := r.merit(base)
		after, hasNew := r.merit(changed)
		if gain := after - before; hasBase && hasNew {
			t.count(gain > r.limit() && gain-usualGain > r.collapse(), gain < -r.limit() && gain-usualGain < -r.collapse())
		} else {
			t.count(hasNew && 2*base.Ops < changed.Ops, hasBase && 2*changed.Ops < base.Ops)
		}
	}
	t.seen = t.Collapses
	const stake = 0.92
	t.chance = min(1, math.Pow(2*stake, -float64(max(t.Base, t.New)))*math.Pow(2*(1-stake), -float64(min(t.Base, t.New))))
	return t
}

// withoutCollapses keeps the pairs that have the metric, and in which neither side collapsed alone.
func (p pairs) withoutCollapses(r rule) pairs {
	kept, usualGain := pairs{origins: p.origins}, p.usualGain(r)
	for i := range p.base {
		before, hasBase := r.merit(p.base[i])
		after, hasNew := r.merit(p.new[i])
		if hasBase && hasNew && math.Abs(after-before-usualGain) <= r.collapse() {
			kept.base, kept.new = append(kept.base, p.base[i]), append(kept.new, p.new[i])
		}
	}
	return kept
}

func (t *tilt) count(base, changed bool) {
	if base {
		t.Base++
	}
	if changed {
		t.New++
	}
}
