package decide

import (
	"math"

	"gonum.org/v1/gonum/stat/combin"
)

// A counter counts one side's failures in one state, given the other side's readings. repeats are those past longestBurst in a row.
type counter func(own, other []Reading) (failures, repeats int)

func (s Stored) collapses(r Rule) Imbalance {
	return s.count(func(own, other []Reading) (collapses, repeats int) {
		usual, otherUsual := r.usualGain(own, scaled), r.usualGain(other, scaled)
		speeds := make([]float64, len(other))
		for i, reading := range other {
			speeds[i] = reading.Speed
		}
		otherSpeed, inRow := upperQuartile(speeds), 0
		for _, reading := range own {
			drop := min(usual, otherUsual) - r.gain(reading.Scaled)
			switch {
			case reading.Known && drop > r.Collapse(), !reading.Known && reading.Speed < otherSpeed-math.Ln2 && !math.IsNaN(otherUsual):
				collapses++
				inRow++
				if inRow > longestBurst && !math.IsNaN(usual) { // a side that never has the figure met no mere burst
					repeats++
				}
			case drop < r.Collapse()/2: // only a trial that has recovered ends a burst
				inRow = 0
			}
		}
		return collapses, repeats
	})
}

// starvations counts every one, as the mark of starvation allows for disturbances itself.
func (s Stored) starvations() Imbalance {
	return s.count(func(own, _ []Reading) (starved, _ int) {
		for _, reading := range own {
			if reading.Starved {
				starved++
			}
		}
		return starved, 0
	})
}

// count counts within each state that both runs met, and gives the chance by Fisher's exact test over those states.
func (s Stored) count(count counter) (i Imbalance) {
	chances := []float64{1} // of each number of the failures falling on the new side
	for _, state := range s.byState() {
		base, baseRepeats := count(state[0], state[1])
		changed, newRepeats := count(state[1], state[0])
		i.Seen.add(Counts{base, changed, len(state[0]), len(state[1])})
		separate := Counts{base - baseRepeats, changed - newRepeats, len(state[0]) - baseRepeats, len(state[1]) - newRepeats}
		i.separate.add(separate)
		chances = addHypergeometric(chances, separate.BaseTrials, separate.NewTrials, separate.Base+separate.New)
	}
	var asFew, asMany float64
	for onNew, chance := range chances {
		if onNew <= i.separate.New {
			asFew += chance
		}
		if onNew >= i.separate.New {
			asMany += chance
		}
	}
	i.chance = min(asFew, asMany, 1)
	return i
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
