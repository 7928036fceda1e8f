package ci

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// Collapses counts the trials that were far worse than their side usually is,
// which a median does not see. For the metric "starvation" it counts those that starved a worker.
type Collapses struct {
	Base       int `json:"base"`
	New        int `json:"new"`
	BaseTrials int `json:"base_trials"`
	NewTrials  int `json:"new_trials"`
}

func (c *Collapses) add(more Collapses) {
	*c = Collapses{c.Base + more.Base, c.New + more.New, c.BaseTrials + more.BaseTrials, c.NewTrials + more.NewTrials}
}

// A tilt is how unevenly collapses fall on the two sides.
type tilt struct {
	// Collapses are those that count as separate events, and seen is all of them.
	Collapses
	seen Collapses
	// chance bounds how often equal sides would be as uneven, however often one looks.
	chance float64
}

// collapseShare of a rule's error rate is enough to stand without confirmation.
const collapseShare = 0.2

// fewestCollapses is more than one burst can count for.
const fewestCollapses = 2 * longestBurst

// proven reports whether the collapses are too uneven for chance.
func (t tilt) proven(alpha float64) bool {
	return t.chance <= alpha*collapseShare && max(t.Base, t.New) >= fewestCollapses
}

// toward returns the verdict that the collapses point to, if they are lopsided at all.
func (t tilt) toward() Verdict {
	const lopsided = 3
	base, changed := float64(t.Base*t.NewTrials), float64(t.New*t.BaseTrials)
	switch {
	case changed > lopsided*base:
		return Slower
	case base > lopsided*changed:
		return Faster
	}
	return Same
}

// excess returns how many more the side with most has than the other's rate would give it, and of how many trials.
func (t tilt) excess() (extra float64, trials int) {
	baseRate, newRate := float64(t.Base)/float64(max(t.BaseTrials, 1)), float64(t.New)/float64(max(t.NewTrials, 1))
	if baseRate > newRate {
		return (baseRate - newRate) * float64(t.BaseTrials), t.BaseTrials
	}
	return (newRate - baseRate) * float64(t.NewTrials), t.NewTrials
}

// recurrence is the logarithm of how much better "one trial in four collapses on
// one side" explains the counts than "one in fifty does, by accident".
func (t tilt) recurrence() float64 {
	const often, seldom = 0.25, 0.02
	extra, trials := t.excess()
	return extra*math.Log(often/seldom) + (float64(trials)-extra)*math.Log((1-often)/(1-seldom))
}

// ruledOut reports whether frequent collapses of the new side would have shown by now, 99 times in 100.
func (t tilt) ruledOut() bool {
	if t.toward() == Faster {
		t.Base = 0
	}
	return t.recurrence() < math.Log(0.01)
}

// pending reports whether the collapses are too many and too lopsided to call the sides the same.
func (t tilt) pending() bool {
	extra, _ := t.excess()
	return t.toward() != Same && extra > 1.5 && t.recurrence() > 0
}

// alarming is pending on the new side, and as unlikely as four heads in a row.
func (t tilt) alarming() bool {
	return t.pending() && t.toward() == Slower && t.chance < 0.1 && t.New > longestBurst
}

func (t tilt) describe(r rule) string {
	what := fmt.Sprintf("%s collapsed, by a factor of %s or more,", r.metric.Label, units.Number(units.Round(math.Exp(r.collapse()), 2)))
	if r.isStarvation() {
		what = "a worker starved"
	}
	return fmt.Sprintf("%s in %d of %d new trials (%.0f%%) and in %d of %d of the base",
		what, t.seen.New, t.seen.NewTrials, 100*float64(t.seen.New)/float64(max(t.seen.NewTrials, 1)), t.seen.Base, t.seen.BaseTrials)
}

// collapse is the logarithm of how much worse than usual a trial is when it has collapsed.
func (r rule) collapse() float64 {
	factor := 2.0
	if slices.Contains([]string{results.WaitP99.Name, results.LatencyP99.Name, results.MaxStall.Name}, r.metric.Name) {
		factor = 5 // a tail doubles by accident
	}
	return max(math.Log(factor), r.limit())
}

// signed turns a logarithm of the metric, or a difference of two, so that more is better.
func (r rule) signed(log float64) float64 {
	if r.metric.HigherIsBetter {
		return log
	}
	return -log
}

// merit returns the signed logarithm of a trial's metric.
func (r rule) merit(t *results.Trial) (float64, bool) {
	log, ok := logOf(r.metric, t, 0)
	return r.signed(log), ok
}

// usualMerit is an upper quartile, so that it stands even if most trials collapse. It is NaN without values.
func (r rule) usualMerit(trials []*results.Trial) float64 {
	var merits []float64
	for _, trial := range trials {
		if merit, ok := r.merit(trial); ok {
			merits = append(merits, merit)
		}
	}
	return upperQuartile(merits)
}

func upperQuartile(merits []float64) float64 {
	if len(merits) == 0 {
		return math.NaN()
	}
	slices.Sort(merits)
	return stat.Quantile(0.75, stat.Empirical, merits, nil)
}

// starves is true of any long stall in a trial of the first harness, which could not tell its cause.
func starves(t *results.Trial, origin results.Origin) bool {
	if origin.Build.Harness == 0 {
		return t.MaxStall > t.SchedulerDelay(origin.Host)
	}
	return t.Starved(origin.Host)
}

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

// usualMerit is that of the rule, at equal CPU speed and relative to any control.
func (s side) usualMerit(r rule, trials []*results.Trial) float64 {
	var merits []float64
	for _, trial := range trials {
		if log, _, ok := s.logOf(r.metric, trial); ok {
			merits = append(merits, r.signed(log))
		}
	}
	return upperQuartile(merits)
}

// longestBurst is the most collapses in a row that count. Stored trials have no partner that meets
// the same disturbance, so a longer run of them may well be one event.
const longestBurst = 2

// collapsesIn counts for one side, 0 being the base, among the trials of one state. repeats are those past longestBurst.
func (p storedPair) collapsesIn(r rule, state [2][]*results.Trial, s int) (collapses, repeats int) {
	sides := [2]side{p.base, p.new}
	own, usual, otherUsual := sides[s], sides[s].usualMerit(r, state[s]), sides[1-s].usualMerit(r, state[1-s])
	otherOps, inRow := sides[1-s].usualMerit(rule{metric: results.Throughput}, state[1-s]), 0
	for _, trial := range state[s] {
		log, _, known := own.logOf(r.metric, trial)
		ops, _, _ := own.logOf(results.Throughput, trial)
		drop := min(usual, otherUsual) - r.signed(log)
		collapsed := known && drop > r.collapse() || !known && ops < otherOps-math.Ln2 && !math.IsNaN(otherUsual)
		switch {
		case r.isStarvation(): // which allows for disturbances itself
			if starves(trial, own.origin(trial)) {
				collapses++
			}
		case collapsed:
			collapses++
			inRow++
			if inRow > longestBurst && !math.IsNaN(usual) { // a side that never has the metric met no mere burst
				repeats++
			}
		case drop < r.collapse()/2: // only a trial that has recovered ends a burst
			inRow = 0
		}
	}
	return collapses, repeats
}

// tilt counts within each machine state that both runs met, by Fisher's exact test over those states.
func (p storedPair) tilt(r rule) tilt {
	var t tilt
	chances := []float64{1} // of each number of the collapses falling on the new side
	for _, state := range p.trialsByState() {
		base, baseRepeats := p.collapsesIn(r, state, 0)
		changed, newRepeats := p.collapsesIn(r, state, 1)
		t.seen.add(Collapses{base, changed, len(state[0]), len(state[1])})
		separate := Collapses{base - baseRepeats, changed - newRepeats, len(state[0]) - baseRepeats, len(state[1]) - newRepeats}
		t.add(separate)
		chances = addHypergeometric(chances, separate.BaseTrials, separate.NewTrials, separate.Base+separate.New)
	}
	var asFew, asMany float64
	for count, chance := range chances {
		if count <= t.New {
			asFew += chance
		}
		if count >= t.New {
			asMany += chance
		}
	}
	t.chance = min(asFew, asMany, 1)
	return t
}

// addHypergeometric adds to a distribution of counts the number of marks, dealt at random, that fall on the new trials.
func addHypergeometric(chances []float64, base, changed, marks int) []float64 {
	ways := func(n, k int) float64 { return combin.LogGeneralizedBinomial(float64(n), float64(k)) }
	sum := make([]float64, len(chances)+marks)
	for onNew := max(0, marks-base); onNew <= min(marks, changed); onNew++ {
		chance := math.Exp(ways(changed, onNew) + ways(base, marks-onNew) - ways(base+changed, marks))
		for count, before := range chances {
			sum[count+onNew] += before * chance
		}
	}
	return sum
}
