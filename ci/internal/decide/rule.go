package decide

import "math"

// A Verdict is an answer to the question.
type Verdict string

// The verdicts. For a metric other than a speed, Faster means better and Slower worse.
const (
	Faster       Verdict = "faster"
	Same         Verdict = "same"
	Slower       Verdict = "slower"
	Inconclusive Verdict = "inconclusive"
)

// A Reading is one trial's figure, as a logarithm.
type Reading struct {
	// Log is as it was measured. Scaled takes out what the host did to the CPU's clock, where that is known.
	Log, Scaled float64
	Known       bool // the trial has the figure
	// Speed is the logarithm of the trial's throughput, which tells a trial that lacks a figure for doing too little.
	Speed   float64
	Starved bool

	// State is the machine's, which only stored evidence needs.
	State State
}

// A Rule says what counts as a change of one metric.
type Rule struct {
	Threshold      float64
	HigherIsBetter bool
	// CollapseFactor is how many times worse than usual a trial is when it has collapsed.
	CollapseFactor float64
}

// Limit is the size of the logarithm of a change for the worse by the threshold.
func (r Rule) Limit() float64 {
	if r.HigherIsBetter {
		return -math.Log1p(-r.Threshold)
	}
	return math.Log1p(r.Threshold)
}

// Collapse is the logarithm of the CollapseFactor, or the Limit if that is more.
func (r Rule) Collapse() float64 { return max(math.Log(r.CollapseFactor), r.Limit()) }

// far is the size of a change that is too large to let through unproven: half way to a collapse.
func (r Rule) far() float64 { return max(r.Collapse()/2, r.Limit()) }

// gain turns a logarithm of the metric, or a difference of two, so that more is better.
func (r Rule) gain(log float64) float64 {
	if r.HigherIsBetter {
		return log
	}
	return -log
}

// verdict calls a change only if it is both certain and as large as the threshold.
func (r Rule) verdict(e Estimate) Verdict {
	const rounding = 1e-9 // by which 11 ÷ 10 must not miss a threshold of 10%
	switch limit := r.Limit() - rounding; {
	case e.Gap != nil:
		return Inconclusive
	case e.Low > -limit && e.High < limit:
		return Same
	case math.Abs(e.Center) < limit || e.Low <= 0 && e.High >= 0:
		return Inconclusive
	case r.gain(e.Center) > 0:
		return Faster
	}
	return Slower
}

func (v Verdict) isChange() bool { return v == Slower || v == Faster }
