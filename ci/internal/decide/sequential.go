package decide

import "math"

// An Outcome is the state of one rule of one cell.
type Outcome struct {
	Verdict  Verdict
	Estimate Estimate
	// Decided is set if more evidence would not be looked at.
	Decided bool
	// Suspicion is a change that awaits confirmation, or "".
	Suspicion Verdict
	// Contradicted is set if Estimate is of the evidence since the Suspicion, and falls far short of it.
	Contradicted bool
	Collapses    Imbalance
	// ByCollapses is set if they, and not the Estimate, gave the verdict or keep it open.
	ByCollapses bool

	rule     Rule
	used     int // elements behind the Estimate
	farWorse int // the elements that look so, if there is no verdict
}

// Once judges evidence whose size did not depend on what it showed.
func Once(e Evidence, r Rule, alpha float64) Outcome {
	o := look(e, r, 0, e.size(), 1, alpha, "")
	o.Decided = true
	return o.withCollapses(e, alpha)
}

// InTurn replays the looks at evidence that grew until it was enough. A change, in
// either direction, stands only if the evidence that came after its discovery shows it again.
func InTurn(e Evidence, r Rule, alpha float64) Outcome {
	return confirmed(e, r, alpha).withCollapses(e, alpha)
}

func confirmed(e Evidence, r Rule, alpha float64) Outcome {
	var found Outcome
	for from := 0; ; {
		o := lookFrom(e, r, from, alpha, found.Verdict)
		switch {
		case o.Verdict == Same:
			return o
		case o.Verdict == found.Verdict:
			if both := e.estimate(r, from-found.used, from+o.used, alpha*lastLookShare); r.verdict(both) == o.Verdict {
				o.Estimate = both
			}
			return o
		case o.Verdict != Inconclusive:
			found = o
			from += o.used
			continue
		case found.Verdict != "" && o.Estimate.Gap != nil:
			o.Estimate = found.Estimate
		case found.Verdict != "":
			o.Contradicted = math.Copysign(1, found.Estimate.Center)*o.Estimate.Center < r.Limit()/2
		}
		o.Suspicion = found.Verdict
		return o
	}
}

func lookFrom(e Evidence, r Rule, from int, alpha float64, suspicion Verdict) Outcome {
	available, share := e.size()-from, firstLookShare
	first := e.firstLook(alpha * share)
	if suspicion != "" {
		first = e.firstLook(e.confirmAlpha(alpha) * share)
	}
	for n := first; n <= available; n, share = int(math.Ceil(float64(n)*lookGrowth)), share*shareDecay {
		if o := look(e, r, from, n, share, alpha, suspicion); o.Verdict != Inconclusive {
			o.Decided = true
			return o
		}
	}
	return look(e, r, from, available, lastLookShare, alpha, suspicion)
}

// look judges n elements with a share of the error rates. Nothing passes on fewer elements than could have shown a change.
func look(e Evidence, r Rule, from, n int, share, alpha float64, suspicion Verdict) Outcome {
	strict := e.estimate(r, from, from+n, alpha*share)
	o := Outcome{Verdict: r.verdict(strict), Estimate: strict, rule: r, used: n}
	if o.Verdict != Inconclusive {
		return o
	}
	if suspicion != "" { // which has had its easy chance to pass
		if again := e.estimate(r, from, from+n, e.confirmAlpha(alpha)*share); r.verdict(again) == suspicion {
			o.Verdict, o.Estimate = suspicion, again
		}
		return o
	}
	enough := strict.Gap == nil || strict.Gap.Kind == FewLayouts
	if eased := e.estimate(r, from, from+n, MissRate*share); r.verdict(eased) == Same && enough {
		o.Verdict, o.Estimate = Same, eased
	}
	return o
}

// TurnsToFail returns how many elements of a kind of evidence find a clear slowdown and confirm it, and
// a number under which none can be confirmed, even by the last look.
func TurnsToFail(kind Evidence, alpha float64) (usual, fewest int) {
	const slack = 2 // that the two first looks have over the fewest for an interval
	toFind, confirming := kind.firstLook(alpha*firstLookShare), kind.confirmAlpha(alpha)
	return toFind + kind.firstLook(confirming*firstLookShare), toFind + kind.firstLook(confirming*lastLookShare) - slack
}

// FewestToTell is how many trials of a cell it takes to say how it looks: one or two are often far off.
const FewestToTell = 3

// Badness is how far the change seems to go for the worse, in thresholds, however little is known.
func (o Outcome) Badness() float64 {
	change := o.Estimate.Center
	if math.IsNaN(change) {
		change = o.Estimate.rough
	}
	if o.rule.Threshold == 0 || math.IsNaN(change) {
		return 0
	}
	return o.rule.gain(-change) / o.rule.Limit()
}

// LooksFarWorse reports whether the change seems too large to let through unproven.
func (o Outcome) LooksFarWorse() bool { return o.Badness()*o.rule.Limit() > o.rule.far() }

// AgreesFarWorse is LooksFarWorse for a change that several trials show, and no verdict.
func (o Outcome) AgreesFarWorse() bool { return o.LooksFarWorse() && o.farWorse >= FewestToTell }

// Doubtful reports whether an inconclusive outcome is to be reported as a suspect. That is so if
//   - a slowdown was found, and fresh trials neither confirm nor contradict it;
//   - the new side did too few operations to give a metric that the base has;
//   - so many collapses fall on the new side that chance is unlikely (four, if the base has none); or
//   - it looks far worse (about 30% of throughput), and [FewestToTell] trials agree.
func (o Outcome) Doubtful() bool {
	// The machine's state alone has moved unmatched trials by 1.7 times, which is 0.77 of a collapse.
	const beyondAnyState = 0.85
	byLooks := o.AgreesFarWorse()
	if math.IsNaN(o.Estimate.Center) {
		byLooks = byLooks && o.Badness()*o.rule.Limit() > o.rule.Collapse()*beyondAnyState
	}
	suspected := o.Suspicion == Slower && !o.Contradicted
	return o.Verdict == Inconclusive && (suspected || o.Estimate.Lost() || o.Collapses.alarming() || byLooks)
}
