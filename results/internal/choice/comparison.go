package choice

import "math"

// A Comparison sets one candidate against another.
type Comparison struct{ Own, Other *Candidate }

func (c Comparison) reversed() Comparison { return Comparison{c.Other, c.Own} }

// AdvantageIn returns how many times better Own is in one scenario.
func (c Comparison) AdvantageIn(scenario int) float64 {
	return c.Own.Entries[scenario].Speed / c.Other.Entries[scenario].Speed
}

// Advantage is the geometric mean over all scenarios.
func (c Comparison) Advantage() float64 {
	sum := 0.0
	for scenario := range c.Own.Entries {
		sum += math.Log(c.AdvantageIn(scenario))
	}
	return math.Exp(sum / float64(len(c.Own.Entries)))
}

// BestWin returns the scenario in which Own is furthest ahead, of those in which the data confirm a lead.
func (c Comparison) BestWin() (scenario int, found bool) {
	best := 1.0
	for i, own := range c.Own.Entries {
		if c.AdvantageIn(i) > best && !own.TiedWith(c.Other.Entries[i].Standing) {
			best, scenario, found = c.AdvantageIn(i), i, true
		}
	}
	return scenario, found
}

// WorstLoss is the other's BestWin.
func (c Comparison) WorstLoss() (scenario int, found bool) { return c.reversed().BestWin() }

// Tied reports whether the data confirm a lead of Own in no scenario.
func (c Comparison) Tied() bool {
	_, found := c.BestWin()
	return !found
}

func (c Comparison) winsSomewhere() bool {
	scenario, found := c.BestWin()
	return found && c.AdvantageIn(scenario) >= c.Own.Tier.Margin()
}

// beats reports whether Own is ahead by its margin: surely in some scenario, and on average over all.
func (c Comparison) beats() bool { return c.Advantage() >= c.Own.Tier.Margin() && c.winsSomewhere() }
