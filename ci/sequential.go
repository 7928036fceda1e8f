package ci

import (
	"fmt"
	"math"

	"github.com/lockbench/lockbench/internal/units"
)

// evidence is what is known about one cell: a sequence of pairs or of new trials.
type evidence interface {
	size() int
	// firstLook is a little more than the fewest elements that can give an interval.
	firstLook(alpha float64) int
	// estimate uses the elements from..to, and is wrong on each side with a chance of at most alpha.
	estimate(r rule, from, to int, alpha float64) shift
}

// Looking at the data again and again, and stopping when it pleases, would
// inflate the error rate. So there are looks only at sizes that are fixed
// beforehand, and one more when the budget ends, and they divide alpha among
// them: half for the last, and the other half in shrinking parts.
const (
	lastLookShare  = 0.5
	firstLookShare = 0.125
	shareDecay     = 0.75 // firstLookShare / (1 - shareDecay) = 1 - lastLookShare
	lookGrowth     = 1.3
)

// A judgement is the state of one metric of one cell.
type judgement struct {
	verdict Verdict
	shift   shift
	used    int     // elements behind the shift
	decided bool    // more evidence would not be looked at
	suspect Verdict // a change that awaits confirmation
}

// judgeOnce judges evidence whose size did not depend on what it showed.
func judgeOnce(e evidence, r rule, alpha float64) judgement {
	s := e.estimate(r, 0, e.size(), alpha)
	return judgement{verdict: r.verdict(s), shift: s, used: e.size(), decided: true}
}

// judgeInTurn replays the looks. A change, in either direction, stands only if
// the evidence that came after its discovery shows it again.
func judgeInTurn(e evidence, r rule, alpha float64) judgement {
	var suspect Verdict
	var found shift
	for from := 0; ; {
		j := lookFrom(e, r, from, alpha)
		switch {
		case j.verdict == Same || j.verdict == suspect:
			return j
		case j.verdict != Inconclusive:
			suspect, found = j.verdict, j.shift
			from += j.used
			continue
		case suspect != "" && j.shift.lacking != "":
			j.shift = found
		}
		j.suspect = suspect
		return j
	}
}

func lookFrom(e evidence, r rule, from int, alpha float64) judgement {
	available, share := e.size()-from, firstLookShare
	for n := e.firstLook(alpha * share); n <= available; n, share = int(math.Ceil(float64(n)*lookGrowth)), share*shareDecay {
		if s := e.estimate(r, from, from+n, alpha*share); r.verdict(s) != Inconclusive {
			return judgement{verdict: r.verdict(s), shift: s, used: n, decided: true}
		}
	}
	s := e.estimate(r, from, e.size(), alpha*lastLookShare)
	return judgement{verdict: r.verdict(s), shift: s, used: available}
}

func (j judgement) finding(r rule, more string) Finding {
	f := Finding{Verdict: j.verdict, Metric: r.metric.Name, Threshold: r.threshold}
	s := j.shift
	if !math.IsNaN(s.center) {
		f.Change = new(math.Expm1(s.center))
	}
	if s.lacking == "" {
		f.Low, f.High = new(math.Expm1(s.low)), new(math.Expm1(s.high))
	}
	switch {
	case j.verdict != Inconclusive:
	case j.suspect != "":
		f.Reason = fmt.Sprintf("it looked %s, but fresh trials have not confirmed that; %s", j.suspect, more)
	case s.lacking != "":
		f.Reason = s.lacking + "; " + more
	default:
		f.Reason = "the interval reaches past the threshold; " + more
		if math.Abs(s.center) < r.limit() {
			reach := max(-s.low, s.high)
			needed := math.Expm1(reach)
			if r.metric.HigherIsBetter {
				needed = -math.Expm1(-reach)
			}
			f.Reason += ", or accept a threshold of " + units.Percent(math.Ceil(needed*100)/100)
		}
	}
	return f
}
