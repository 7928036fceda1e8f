// Package rank decides which of some rivals the data can tell apart.
package rank

import "github.com/lockbench/lockbench/results/internal/stats"

// A Standing is one rival's trials.
type Standing struct {
	Values []float64
	Rivals int // in the whole contest, which sets the standard of proof
}

// TiedWith reports whether the data cannot separate two rivals.
func (s Standing) TiedWith(other Standing) bool {
	return !stats.Separable(s.Values, other.Values, s.Rivals)
}

// TrialsNeeded is the fewest with which any two could be told apart.
func (s Standing) TrialsNeeded() int { return stats.TrialsToRank(s.Rivals) }

// CanBeRanked reports whether s has those.
func (s Standing) CanBeRanked() bool { return len(s.Values) >= s.TrialsNeeded() }

// Bounds takes standings from the best down, and returns the best and the worst rank that each could have.
func Bounds(standings []Standing) (best, worst []int) {
	for range standings {
		best, worst = append(best, 1), append(worst, len(standings))
	}
	for i := range standings {
		for j := i + 1; j < len(standings); j++ {
			if !standings[i].TiedWith(standings[j]) {
				worst[i]--
				best[j]++
			}
		}
	}
	return best, worst
}

// Leaders splits places, which are best first, into those that may be first and the rest.
func Leaders[P interface{ TiedWith(P) bool }](places []P) (leaders, rest []P) {
	for i, place := range places {
		if i == 0 || place.TiedWith(places[0]) {
			leaders = append(leaders, place)
		} else {
			rest = append(rest, place)
		}
	}
	return leaders, rest
}
