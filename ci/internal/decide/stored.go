package decide

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lockbench/lockbench/results"
)

const (
	// drift widens every stored interval. Two runs differ in ways that no gauge
	// sees and that no number of trials averages away.
	drift = 0.03
	// sameSpeed is how far the CPU's speed may differ between two runs, and still be corrected for.
	sameSpeed = 0.15
	// sameTrip is the greatest ratio of the two sides' median round trips within a state. A state can span
	// twofold, and two runs that kept to opposite ends did not meet the same machine.
	sameTrip = 1.25
	// FewestMatching is the trials that each side of stored evidence needs in a common state.
	FewestMatching = 4
)

// A State is what the machine was like during a trial.
type State struct {
	RoundTrip float64 // between cores; 0 if it is unknown or of no matter
	Step      float64 // the time of a fixed piece of work
	Crowded   bool    // the trial lacked CPU time that it could have used
	Changing  bool    // the round trip was another before the trial than after it
}

// Stored evidence is a cell's trials from two runs that were taken apart. It goes by the Scaled figures.
type Stored struct {
	Base, New []Reading
	// Foreign is set for runs on different hardware, whose states cannot be matched.
	Foreign bool
	// Allowance widens the interval for what else is known to differ.
	Allowance float64
}

func (s Stored) size() int { return len(s.New) }

func (Stored) firstLook(float64) int { return FewestMatching + 2 }

func (Stored) confirmAlpha(alpha float64) float64 { return alpha }

func (s Stored) estimate(r Rule, from, to int, alpha float64) Estimate {
	s.New = s.New[from:to]
	base, changed := known(s.Base, plain), known(s.New, plain)
	cannot := func(gap Gap) Estimate {
		gap.Lost = lostFigure(s.Base, s.New)
		e := noEstimate(gap)
		if min(len(base), len(changed)) > 0 {
			e.rough = results.Median(changed) - results.Median(base)
		}
		return e
	}
	if fewest := min(len(s.Base), len(s.New)); fewest < FewestMatching {
		return cannot(Gap{Kind: FewTrials, Have: fewest, Need: FewestMatching})
	}
	if min(len(base), len(changed)) < FewestMatching {
		return cannot(Gap{Kind: NoFigure})
	}
	allowance := 2 * drift
	if !s.Foreign {
		if before, now := medianStep(s.Base), medianStep(s.New); min(before, now) > 0 && math.Abs(math.Log(now/before)) > sameSpeed {
			return cannot(Gap{Kind: OtherSpeed, SpeedChange: before/now - 1})
		}
		allowance = drift + s.Allowance
	}
	unknown := func(reading Reading) bool { return !reading.Known }
	s.Base, s.New = slices.DeleteFunc(slices.Clone(s.Base), unknown), slices.DeleteFunc(slices.Clone(s.New), unknown)
	var strata []stratum
	for _, state := range s.byState() {
		strata = append(strata, stratum{r.withoutCollapses(known(state[0], scaled)), r.withoutCollapses(known(state[1], scaled))})
	}
	e, enough := stratifiedEstimate(slices.DeleteFunc(strata, tooThin), alpha)
	if !enough {
		return cannot(Gap{Kind: OtherState, States: [2][]State{steadyStates(s.Base), steadyStates(s.New)}})
	}
	e.Low, e.High = e.Low-allowance, e.High+allowance
	return e
}

// farWorse measures the new trials against the base's median, whatever the state.
func (s Stored) farWorse(r Rule) (count int) {
	base := known(s.Base, plain)
	if len(base) == 0 {
		return 0
	}
	middle := results.Median(base)
	for _, log := range known(s.New, plain) {
		if r.gain(middle-log) > r.far() {
			count++
		}
	}
	return count
}

func medianStep(readings []Reading) float64 {
	steps := make([]float64, len(readings))
	for i, reading := range readings {
		steps[i] = reading.State.Step
	}
	return results.Median(steps)
}

func steadyStates(readings []Reading) (states []State) {
	for _, reading := range readings {
		if !reading.State.Changing {
			states = append(states, reading.State)
		}
	}
	return states
}

// Levels groups the round trips of some states.
func Levels(states []State) []results.Level {
	trips := make([]float64, len(states))
	for i, state := range states {
		trips[i] = state.RoundTrip
	}
	return results.Levels(trips)
}

// byState returns the base's and the new side's readings in each steady state that both met.
func (s Stored) byState() [][2][]Reading {
	levels := Levels(steadyStates(slices.Concat(s.Base, s.New)))
	states := make([][2][]Reading, 2*(len(levels)+1))
	for side, readings := range [][]Reading{s.Base, s.New} {
		for _, reading := range readings {
			trip := reading.State.RoundTrip
			state := 2 * (1 + slices.IndexFunc(levels, func(l results.Level) bool { return l.LowNS <= trip && trip <= l.HighNS }))
			if reading.State.Crowded {
				state++
			}
			if s.Foreign {
				state = 0
			}
			if !reading.State.Changing {
				states[state][side] = append(states[state][side], reading)
			}
		}
	}
	if s.Foreign {
		return slices.DeleteFunc(states, tooThin)
	}
	var matched [][2][]Reading
	for _, state := range states {
		matched = append(matched, matchingParts(state)...)
	}
	return matched
}

// matchingParts cuts a state between the sides' median round trips until those agree, and returns the parts that both sides met.
func matchingParts(state [2][]Reading) [][2][]Reading {
	if tooThin(state) {
		return nil
	}
	base, changed := medianTrip(state[0]), medianTrip(state[1])
	if max(base, changed) <= sameTrip*min(base, changed) {
		return [][2][]Reading{state}
	}
	var below, above [2][]Reading
	for side, readings := range state {
		for _, reading := range readings {
			if reading.State.RoundTrip < (base+changed)/2 {
				below[side] = append(below[side], reading)
			} else {
				above[side] = append(above[side], reading)
			}
		}
	}
	return append(matchingParts(below), matchingParts(above)...)
}

func medianTrip(readings []Reading) float64 {
	trips := make([]float64, len(readings))
	for i, reading := range readings {
		trips[i] = reading.State.RoundTrip
	}
	return results.Median(trips)
}

// A stratum is the figures that the base and the new side took in one state.
type stratum = [2][]float64

func tooThin[T any](state [2][]T) bool { return min(len(state[0]), len(state[1])) < 2 }

// withoutCollapses drops the figures that are a collapse below their median, which are left to their count.
func (r Rule) withoutCollapses(logs []float64) []float64 {
	middle := results.Median(logs)
	return slices.DeleteFunc(logs, func(log float64) bool { return r.gain(middle-log) > r.Collapse() })
}

// stratifiedEstimate is a weighted mean of the differences within strata, with a
// Welch interval. Outliers are first pulled in, so that one cannot decide it.
func stratifiedEstimate(strata []stratum, alpha float64) (e Estimate, enough bool) {
	var count [2]int
	var deviations []float64
	for _, st := range strata {
		for side, logs := range st {
			count[side] += len(logs)
			middle := results.Median(logs)
			for _, value := range logs {
				deviations = append(deviations, math.Abs(value-middle))
			}
		}
	}
	if min(count[0], count[1]) < FewestMatching {
		return e, false
	}
	reach := max(6*results.Median(deviations), drift) // about four standard deviations
	var weights float64
	var squares, spread [2]float64
	for _, st := range strata {
		weight := 1 / (1/float64(len(st[0])) + 1/float64(len(st[1])))
		var means [2]float64
		for side, logs := range st {
			middle := results.Median(logs)
			for i := range logs {
				logs[i] = min(max(logs[i], middle-reach), middle+reach)
			}
			var variance float64
			means[side], variance = stat.MeanVariance(logs, nil)
			squares[side] += variance * float64(len(logs)-1)
			spread[side] += weight * weight / float64(len(logs))
		}
		e.Center += weight * (means[1] - means[0])
		e.Base += weight * means[0]
		weights += weight
	}
	e.Center, e.Base = e.Center/weights, e.Base/weights
	var variance, inverseFreedom float64
	for side := range 2 {
		freedom := float64(count[side] - len(strata))
		part := squares[side] / freedom * spread[side] / (weights * weights)
		variance += part
		inverseFreedom += part * part / freedom
	}
	margin := 0.0
	if inverseFreedom > 0 {
		margin = math.Sqrt(variance) * distuv.StudentsT{Sigma: 1, Nu: variance * variance / inverseFreedom}.Quantile(1-alpha)
	}
	e.Low, e.High = e.Center-margin, e.Center+margin
	return e, true
}
