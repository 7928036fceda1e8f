package choice

import "slices"

// A Rejection says why a candidate does not replace the other lock of a comparison.
type Rejection struct {
	Comparison
	Reason Reason
	Cost   CostRatio // that is past its limit, if the reason is Costly
}

// A Reason is why a candidate was passed over.
type Reason int

// The reasons.
const (
	Flawed    Reason = iota // see Candidate.Flaw
	Costly                  // a cost is surely past its limit
	Uneven                  // it wins somewhere, but not on average
	Unsure                  // it looks well ahead, but the data cannot confirm that
	SmallGain               // it is not surely ahead by its tier's margin
)

// promising is a gain that is worth more trials if the data cannot confirm it.
const promising = 1.15

// reject says why c.Own cannot replace c.Other, or is nil if it can.
func (c Comparison) reject() *Rejection {
	switch {
	case c.beats():
		return c.excess()
	case c.winsSomewhere():
		return &Rejection{Comparison: c, Reason: Uneven}
	case c.Tied() && c.Advantage() >= promising:
		return &Rejection{Comparison: c, Reason: Unsure}
	}
	return &Rejection{Comparison: c, Reason: SmallGain}
}

// A succession is the locks that held the choice in turn, from the lowest tier up.
type succession struct {
	holders  []*Candidate
	eligible []*Candidate // the best first
}

// reject says why a challenger cannot replace the holders of lower tiers, or is nil if it can.
func (s succession) reject(challenger *Candidate) *Rejection {
	isLower := func(c *Candidate) bool { return c.Tier < challenger.Tier }
	for _, holder := range slices.Backward(keep(s.holders, isLower)) {
		rejection := Comparison{challenger, holder}.reject()
		if rejection != nil {
			return rejection
		}
	}
	// A standard lock that was too noisy or too little ahead to take over still sets the bar for a dependency.
	for _, rival := range keep(s.eligible, isLower) {
		c, asChallenger := Comparison{challenger, rival}, Comparison{rival, s.holders[0]}
		if c.Advantage() >= challenger.Tier.Margin() || asChallenger.excess() != nil {
			continue
		}
		rejection := asChallenger.reject()
		if rejection != nil && rejection.Reason == Unsure {
			return rejection
		}
		return &Rejection{Comparison: c, Reason: SmallGain}
	}
	return nil
}

// passedOver explains the first candidate that a reader of the ranks would have expected, or is nil.
func (s succession) passedOver() *Rejection {
	first, last := s.holders[0], s.holders[len(s.holders)-1]
	for _, rival := range s.eligible {
		if slices.Contains(s.holders, rival) {
			continue
		}
		rejection := s.reject(rival)
		if rejection == nil {
			continue
		}
		// A lead within the noise is no reason to change, and needs explaining only if a change is advised.
		c := Comparison{rival, last}
		isAhead := c.Advantage() > 1 && (!c.Tied() || last != first || rejection.Reason != SmallGain)
		if isAhead || c.winsSomewhere() {
			return rejection
		}
	}
	return nil
}
