package ci

import (
	"fmt"
	"math"

	"github.com/lockbench/lockbench/internal/text/units"
)

// finding puts a judgement into figures and words. trials is the fewest that a side has of the cell,
// and more says how to get more evidence.
func (j judgement) finding(r rule, trials int, more string) Finding {
	f := Finding{Verdict: j.verdict, Metric: r.metric.Name, Group: r.group, Threshold: r.threshold, Suspect: j.doubtful(r), Reason: j.reason(r, more)}
	s := j.shift
	if j.verdict == Inconclusive {
		f.Blocking, f.unmatched = !f.Suspect && j.obstacle == "" && (trials < fewestToTell || j.looksFarWorse(r)), s.unmatched
	}
	if !math.IsNaN(s.center) {
		f.Change = new(math.Expm1(s.center))
	}
	if s.lacking == "" {
		f.Low, f.High = new(math.Expm1(s.low)), new(math.Expm1(s.high))
	}
	if j.tilt.Base+j.tilt.New > 0 {
		f.Collapses = &j.tilt.seen
	}
	return f
}

func (j judgement) reason(r rule, more string) string {
	s := j.shift
	switch {
	case j.byTilt && j.verdict != Inconclusive:
		return j.tilt.describe(r)
	case j.verdict != Inconclusive:
		return ""
	case j.obstacle != "":
		return j.obstacle
	case j.suspect != "":
		return fmt.Sprintf("it is %s, but there were too few fresh trials to confirm that; %s", j.suspect, more)
	case j.byTilt:
		return j.tilt.describe(r) + ", which may yet be chance; " + more
	case s.lost:
		return fmt.Sprintf("the new side did too few operations to give %s, where the base did enough; see its throughput", r.metric.Label)
	case s.lacking != "" && j.looksFarWorse(r) && j.agreeing >= fewestToTell:
		return "it looks far worse, but " + s.lacking + "; " + more
	case s.lacking != "":
		return s.lacking + "; " + more
	case math.Abs(s.center) >= r.limit():
		return "it looks past the threshold, but the interval includes no change; " + more
	}
	reach := max(-s.low, s.high)
	needed := math.Expm1(reach)
	if r.metric.HigherIsBetter {
		needed = -math.Expm1(-reach)
	}
	return "the interval reaches past the threshold; " + more + ", or accept a threshold of " + units.Percent(math.Ceil(needed*100)/100)
}
