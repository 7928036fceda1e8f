// Package choice decides which lock to use. It is the only place that does: tables, figures,
// reports and the advice of try put its Decision into words. In the flow it is the decision that
// follows the result file.
//
// The fastest lock is often not the one to use, since a change has to be worth making. So the rule
// starts from what the user has, and lets the standard library challenge that, and then all other
// locks. A challenger takes over only if it is surely ahead by its tier's margin, and no cost is
// surely past its limit. A tie thus goes to the lock that is less trouble to adopt.
package choice

import (
	"cmp"
	"slices"
)

// A Decision is the lock to use in some scenarios, with the reasons.
type Decision struct {
	// Choice is nil if every candidate has a flaw.
	Choice *Candidate
	// Lead compares the choice with the lock that it replaces or, if there is none, with
	// the runner-up. It is nil if the choice had no rival, or is what was left when they were passed over.
	Lead *Comparison
	// CostRatios are those of the choice in that comparison.
	CostRatios []CostRatio
	// PassedOver is the best drop-in replacement that seems better than the choice.
	PassedOver *Rejection
	// Conditional is the best that beats the choice but is no drop-in replacement.
	Conditional *Comparison
	// ShortTail is the best drop-in replacement whose whole tail is far shorter than the choice's.
	ShortTail *Comparison
}

// Decide chooses among candidates that all have an entry in the same scenarios.
func Decide(candidates []*Candidate) Decision {
	candidates = slices.Clone(candidates)
	slices.SortStableFunc(candidates, func(a, b *Candidate) int { return cmp.Compare(1, Comparison{a, b}.Advantage()) })
	eligible := keep(candidates, func(c *Candidate) bool { return c.Flaw == Sound })
	if slices.ContainsFunc(eligible, (*Candidate).isDropIn) {
		eligible = keep(eligible, (*Candidate).isDropIn)
	}
	if len(eligible) == 0 {
		return Decision{}
	}
	d := choose(eligible)
	if d.Lead != nil {
		d.CostRatios = d.Lead.costs()
	}
	flawed := d.bestRival(candidates, func(c Comparison) bool { return c.Own.Flaw != Sound && c.Own.isDropIn() && c.beats() })
	if flawed != nil && (d.PassedOver == nil || Comparison{flawed.Own, d.PassedOver.Own}.Advantage() > 1) {
		d.PassedOver = &Rejection{Comparison: *flawed, Reason: Flawed}
	}
	d.Conditional = d.bestRival(candidates, func(c Comparison) bool { return c.Own.Flaw == Sound && !c.Own.isDropIn() && c.beats() })
	d.ShortTail = d.bestRival(eligible, Comparison.hasFarShorterTail)
	return d
}

// choose takes sound candidates, the best first. If the baseline is not among them,
// it starts from the best standard lock, and if there is none, from the best dependency.
func choose(eligible []*Candidate) Decision {
	start := slices.MinFunc(eligible, func(a, b *Candidate) int { return cmp.Compare(a.Tier, b.Tier) })
	if start.Tier == Dependency {
		return chooseAmongDependencies(eligible)
	}
	s := succession{holders: []*Candidate{start}, eligible: eligible}
	for tier := start.Tier + 1; tier <= Dependency; tier++ {
		at := slices.IndexFunc(eligible, func(c *Candidate) bool { return c.Tier == tier && s.reject(c) == nil })
		if at >= 0 {
			s.holders = append(s.holders, eligible[at])
		}
	}
	d := Decision{Choice: s.holders[len(s.holders)-1], PassedOver: s.passedOver()}
	if d.Choice != start {
		d.Lead = &Comparison{d.Choice, start}
	}
	return d
}

// chooseAmongDependencies takes the best, unless it alone costs too much beside the second.
func chooseAmongDependencies(eligible []*Candidate) Decision {
	if len(eligible) == 1 {
		return Decision{Choice: eligible[0]}
	}
	lead := Comparison{eligible[0], eligible[1]}
	excess := lead.excess()
	if excess != nil && lead.reversed().excess() == nil {
		return Decision{Choice: lead.Other, PassedOver: excess}
	}
	return Decision{Choice: lead.Own, Lead: &lead}
}

// bestRival returns the first candidate that passes a test against the choice.
func (d Decision) bestRival(candidates []*Candidate, test func(Comparison) bool) *Comparison {
	for _, rival := range candidates {
		c := Comparison{rival, d.Choice}
		if rival != d.Choice && test(c) {
			return &c
		}
	}
	return nil
}

func keep(candidates []*Candidate, test func(*Candidate) bool) []*Candidate {
	return slices.DeleteFunc(slices.Clone(candidates), func(c *Candidate) bool { return !test(c) })
}
