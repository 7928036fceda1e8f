package decide

import "math"

// Counts are of the trials on each side that collapsed or starved a worker, and of all.
type Counts struct{ Base, New, BaseTrials, NewTrials int }

func (c *Counts) add(more Counts) {
	*c = Counts{c.Base + more.Base, c.New + more.New, c.BaseTrials + more.BaseTrials, c.NewTrials + more.NewTrials}
}

// An Imbalance is how unevenly collapses fall on the two sides.
type Imbalance struct {
	Seen Counts
	// separate are those of Seen that are independent events.
	separate Counts
	// chance bounds how often equal sides would be as uneven, however often one looks.
	chance float64
}

// proven reports whether the collapses are too uneven for chance.
func (i Imbalance) proven(alpha float64) bool {
	return i.chance <= alpha*collapseShare && max(i.separate.Base, i.separate.New) >= fewestCollapses
}

// Toward returns the verdict that the collapses point to, if they are lopsided at all.
func (i Imbalance) Toward() Verdict {
	const lopsided = 3 // about half way, in logarithms, from equal rates to often ÷ seldom
	c := i.separate
	base, changed := float64(c.Base*c.NewTrials), float64(c.New*c.BaseTrials)
	switch {
	case changed > lopsided*base:
		return Slower
	case base > lopsided*changed:
		return Faster
	}
	return Same
}

// excess returns how many more the side with most has than the other's rate would give it, and of how many trials.
func (c Counts) excess() (extra float64, trials int) {
	baseRate, newRate := float64(c.Base)/float64(max(c.BaseTrials, 1)), float64(c.New)/float64(max(c.NewTrials, 1))
	if baseRate > newRate {
		return (baseRate - newRate) * float64(c.BaseTrials), c.BaseTrials
	}
	return (newRate - baseRate) * float64(c.NewTrials), c.NewTrials
}

// oddsOfOften is the logarithm of how much better often explains the excess than seldom does.
func (c Counts) oddsOfOften() float64 {
	extra, trials := c.excess()
	return extra*math.Log(often/seldom) + (float64(trials)-extra)*math.Log((1-often)/(1-seldom))
}

// RuledOut reports whether frequent collapses of the new side would have shown by now.
func (i Imbalance) RuledOut() bool {
	c := i.separate
	if i.Toward() == Faster {
		c.Base = 0
	}
	return c.oddsOfOften() < -math.Log(clearingOdds)
}

// Pending reports whether the collapses are too many and too lopsided to call the sides the same. One is never too many.
func (i Imbalance) Pending() bool {
	extra, _ := i.separate.excess()
	return i.Toward() != Same && extra > 1.5 && i.separate.oddsOfOften() > 0
}

// alarming is Pending on the new side, and as unlikely as four heads in a row.
func (i Imbalance) alarming() bool {
	return i.Pending() && i.Toward() == Slower && i.chance < MissRate && i.separate.New > longestBurst
}

func (o Outcome) withCollapses(e Evidence, alpha float64) Outcome {
	o = o.overruledBy(e.collapses(o.rule), alpha)
	if o.Verdict == Inconclusive {
		o.farWorse = e.farWorse(o.rule)
	}
	return o
}

// overruledBy lets collapses overrule an estimate that does not show them. Those of the base
// count only once the estimate is known to be no worse.
func (o Outcome) overruledBy(i Imbalance, alpha float64) Outcome {
	o.Collapses = i
	switch toward := i.Toward(); {
	case toward == Same || o.Verdict == toward || toward == Faster && o.Verdict != Same:
	case i.proven(alpha):
		o.Verdict, o.Decided, o.Suspicion, o.ByCollapses = toward, o.Decided || toward == Slower, "", true
	case i.Pending() && (o.Verdict == Same || o.Verdict == Inconclusive), i.alarming() && o.Verdict == Faster:
		o.Verdict, o.Decided, o.ByCollapses = Inconclusive, false, true
	}
	return o
}

// Starvation judges whether one side starves a worker more often than the other. It has no Estimate,
// and is Same until the counts say otherwise. enough is the trials that each side needs for that to mean something.
func Starvation(e Evidence, alpha float64) (o Outcome, enough int) {
	o = Outcome{Verdict: Same, Estimate: noEstimate(Gap{Kind: NoFigure}), Decided: true}
	return o.overruledBy(e.starvations(), alpha), e.firstLook(alpha)
}
