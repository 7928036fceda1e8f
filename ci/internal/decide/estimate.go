package decide

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/lockbench/lockbench/results"
)

// An Estimate is of log(new ÷ base).
type Estimate struct {
	// Center is NaN if nothing can be said. Low and High hold unless there is a Gap.
	Center, Low, High float64
	// Base is the logarithm of the base's figure in the trials behind Center.
	Base float64
	Gap  *Gap

	rough float64 // stands in for a Center that is NaN; it is of unlike trials
}

// A Gap is why there is no interval.
type Gap struct {
	Kind GapKind
	// Have and Need count trials, pairs or layouts.
	Have, Need int
	// Lost is set if the new side did too little to give a figure that the base has.
	Lost bool
	// SpeedChange is the CPU's, for OtherSpeed.
	SpeedChange float64
	// States are those that the base and the new side met, for OtherState.
	States [2][]State
}

// A GapKind is what is lacking.
type GapKind int

// The kinds.
const (
	FewPairs   GapKind = iota
	FewLayouts         // among pairs enough
	FewTrials          // on a side of stored evidence
	NoFigure           // most trials lack it
	OtherSpeed         // the CPU itself ran at another speed
	OtherState         // the runs met no common state of the machine
)

func noEstimate(gap Gap) Estimate { return Estimate{Center: math.NaN(), Gap: &gap} }

// Unmatched reports whether the sides have trials enough, but not in a common state of the machine.
func (e Estimate) Unmatched() bool {
	return e.Gap != nil && (e.Gap.Kind == OtherSpeed || e.Gap.Kind == OtherState)
}

// Lost reports whether the new side did too little to give a figure that the base has.
func (e Estimate) Lost() bool { return e.Gap != nil && e.Gap.Lost }

// Evidence is what is known of one metric of one cell: a sequence of pairs, or of new trials beside a baseline.
type Evidence interface {
	size() int
	// firstLook is a little more than the fewest elements that can give an interval.
	firstLook(alpha float64) int
	// confirmAlpha is the error rate for confirming a change that was found at alpha.
	confirmAlpha(alpha float64) float64
	// estimate uses the elements from..to, and is wrong on each side with a chance of at most alpha.
	estimate(r Rule, from, to int, alpha float64) Estimate
	collapses(r Rule) Imbalance
	starvations() Imbalance
	// farWorse counts the elements that are worse by more than r.far().
	farWorse(r Rule) int
}

// known returns a figure of each reading that has one.
func known(readings []Reading, figure func(Reading) float64) (values []float64) {
	for _, reading := range readings {
		if reading.Known {
			values = append(values, figure(reading))
		}
	}
	return values
}

func plain(r Reading) float64  { return r.Log }
func scaled(r Reading) float64 { return r.Scaled }

func medianSpeed(readings []Reading) float64 {
	speeds := make([]float64, len(readings))
	for i, reading := range readings {
		speeds[i] = reading.Speed
	}
	return results.Median(speeds)
}

// lostFigure reports whether most base trials have the figure, and most new ones lack it for doing less.
func lostFigure(base, changed []Reading) bool {
	return len(changed) > 0 && 2*len(known(base, plain)) > len(base) && 2*len(known(changed, plain)) <= len(changed) &&
		medianSpeed(changed) < medianSpeed(base)
}

// usualGain is how good a side is when it does not collapse: an upper
// quartile, so that it stands even if most trials do. It is NaN without figures.
func (r Rule) usualGain(readings []Reading, figure func(Reading) float64) float64 {
	return upperQuartile(known(readings, func(reading Reading) float64 { return r.gain(figure(reading)) }))
}

func upperQuartile(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	slices.Sort(values)
	return stat.Quantile(0.75, stat.Empirical, values, nil)
}
