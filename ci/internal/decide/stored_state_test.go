package decide

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestStoredTrialsMatchWithinOneState(t *testing.T) {
	const trials = 40
	for _, c := range []struct {
		name                   string
		base, changed, scatter float64
		fewest, most           int // of each side's trials that are compared
	}{
		{"one wide state", 85, 85, 0.17, 30, trials},
		{"opposite ends of a state", 70, 98, 0.03, 0, 0},
		{"overlapping parts of a state", 75, 100, 0.12, 2, trials},
		{"two states", 85, 480, 0.17, 0, 0},
		{"no round trip", 0, 0, 0, trials, trials},
	} {
		for seed := range uint64(50) {
			rng := rand.New(rand.NewPCG(seed, 0))
			around := func(trip float64) []Reading {
				readings := make([]Reading, trials)
				for i := range readings {
					readings[i].State.RoundTrip = trip * math.Exp(c.scatter*rng.NormFloat64())
				}
				return readings
			}
			matched := 0
			for _, state := range (Stored{Base: around(c.base), New: around(c.changed)}).byState() {
				matched += min(len(state[0]), len(state[1]))
			}
			if matched < c.fewest || matched > c.most {
				t.Errorf("%s, seed %d: %d trials match", c.name, seed, matched)
			}
		}
	}
}
