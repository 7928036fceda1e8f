package ci

import (
	"math"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/lockbench/lockbench/results"
)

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
