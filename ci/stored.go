package ci

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

const (
	// drift widens every stored interval. Two runs differ in ways that no probe
	// sees and that no number of trials averages away.
	drift = 0.03
	// sameSpeed is how far the CPU's speed may differ between two runs.
	sameSpeed      = 0.15
	fewestMatching = 4
)

// A side is one run's trials of a cell.
type side struct {
	run    *results.Run
	trials []*results.Trial
	// control holds the trial of the same round that each is measured against.
	// It is nil when figures are absolute.
	control map[roundID]*results.Trial
}

type roundID struct{ source, round int }

func (s side) origin(trial *results.Trial) results.Origin { return s.run.Origins()[trial.Source] }

// An observation is one trial's figure and the machine's state at the time.
type observation struct {
	trial     *results.Trial
	log       float64
	roundTrip float64 // 0 if unknown or of no matter
	busy      bool
}

// logOf returns a trial's figure at the calibrated CPU speed, and as it was measured.
// With a control both are the ratio to that.
func (s side) logOf(metric results.Metric, trial *results.Trial) (scaled, plain float64, ok bool) {
	stepNS := s.origin(trial).Calibration.StepNS
	scaled, ok = logOf(metric, trial, stepNS)
	if s.control == nil {
		plain, _ = logOf(metric, trial, 0)
		return scaled, plain, ok
	}
	control := s.control[roundID{trial.Source, trial.Round}]
	if control == nil {
		return 0, 0, false
	}
	reference, hasReference := logOf(metric, control, stepNS)
	return scaled - reference, scaled - reference, ok && hasReference
}

// observe leaves out the trials during which the state changed. measured counts those too.
func (s side) observe(metric results.Metric, trials []*results.Trial) (seen []observation, measured []float64) {
	for _, trial := range trials {
		value, plain, ok := s.logOf(metric, trial)
		if !ok {
			continue
		}
		measured = append(measured, plain)
		o, steady := observation{trial: trial, log: value, busy: crowdedOut(trial, s.origin(trial).Host)}, true
		if trial.Cell.Procs > 1 && (trial.Cell.Workers > 1 || trial.Cell.Value("kind") != "lock") { // else no cache line changes cores
			o.roundTrip, steady = trial.Machine.RoundTrip()
		}
		if steady {
			seen = append(seen, o)
		}
	}
	return seen, measured
}

// crowdedOut reports whether a trial lacked some of the CPU time that it could use.
func crowdedOut(trial *results.Trial, host results.Host) bool {
	const accountingError = 20 * time.Millisecond
	m := trial.Machine
	spare := time.Duration(max(0, host.WatchedCPUs()-trial.Cell.Procs)) * m.Span
	return max(0, m.OtherCPU-spare)+m.Steal+m.Throttled > m.Span/5+accountingError
}

// A storedPair is a cell's trials from two runs that were taken apart.
type storedPair struct {
	base, new side
	// foreign is set for runs on different hardware, whose states cannot be matched.
	foreign bool
}

func (p storedPair) size() int { return len(p.new.trials) }

func (storedPair) firstLook(float64) int { return fewestMatching + 2 }

// confirmAlpha gives no discount, since fresh trials meet the same baseline.
func (storedPair) confirmAlpha(alpha float64) float64 { return alpha }

// A stratum is the figures that the base and the new side took in one machine state.
type stratum = [2][]float64

func (p storedPair) estimate(r rule, from, to int, alpha float64) shift {
	trials := p.new.trials[from:to]
	base, baseMeasured := p.base.observe(r.metric, p.base.trials)
	changed, newMeasured := p.new.observe(r.metric, trials)
	cannot := func(lacking string) shift {
		s := noShift(lacking)
		s.lost = len(trials) > 0 && lostSamples(r.metric, p.base.trials, trials)
		if min(len(baseMeasured), len(newMeasured)) > 0 {
			s.rough = results.Median(newMeasured) - results.Median(baseMeasured)
		}
		return s
	}
	unmatched := func(lacking string) shift {
		s := cannot(lacking)
		s.unmatched = true
		return s
	}
	if fewest := min(len(p.base.trials), len(trials)); fewest < fewestMatching {
		return cannot(fmt.Sprintf("too few trials: %d of the %d needed on each side", fewest, fewestMatching))
	}
	if min(len(baseMeasured), len(newMeasured)) < fewestMatching {
		return cannot(lacksMetric(r.metric))
	}
	allowance := 2 * drift
	if !p.foreign {
		if before, now := medianStep(p.base.trials), medianStep(trials); min(before, now) > 0 && math.Abs(math.Log(now/before)) > sameSpeed {
			return unmatched(fmt.Sprintf("the CPU itself ran at another speed (%s)", units.Change(before/now-1)))
		}
		// Calibrations that differ gave the two runs different amounts of work.
		allowance = drift + math.Abs(math.Log(p.new.origin(trials[0]).Calibration.StepNS/p.base.origin(p.base.trials[0]).Calibration.StepNS))
	}
	s, enough := stratifiedShift(r.withoutCollapses(stratify(p, base, changed, func(o observation) float64 { return o.log })), alpha)
	if !enough {
		return unmatched(fmt.Sprintf("too few trials ran in a matching machine state (base: %s; new: %s)", describeStates(base), describeStates(changed)))
	}
	s.low, s.high = s.low-allowance, s.high+allowance
	return s
}

// farWorse measures the new trials against the base's median, whatever the state.
func (p storedPair) farWorse(r rule) (count int) {
	_, base := p.base.observe(r.metric, p.base.trials)
	_, changed := p.new.observe(r.metric, p.new.trials)
	if len(base) == 0 {
		return 0
	}
	middle := results.Median(base)
	for _, log := range changed {
		if r.signed(middle-log) > r.far() {
			count++
		}
	}
	return count
}

func medianStep(trials []*results.Trial) float64 {
	steps := make([]float64, len(trials))
	for i, trial := range trials {
		steps[i] = trial.Machine.Step()
	}
	return results.Median(steps)
}

func levelsOf(observations []observation) []results.Level {
	readings := make([]float64, len(observations))
	for i, o := range observations {
		readings[i] = o.roundTrip
	}
	return results.Levels(readings)
}

// trialsByState returns the two sides' trials of each state that both met.
func (p storedPair) trialsByState() [][2][]*results.Trial {
	base, _ := p.base.observe(results.Throughput, p.base.trials)
	changed, _ := p.new.observe(results.Throughput, p.new.trials)
	return stratify(p, base, changed, func(o observation) *results.Trial { return o.trial })
}

func stratify[T any](p storedPair, base, changed []observation, of func(observation) T) [][2][]T {
	levels := levelsOf(slices.Concat(base, changed))
	strata := make([][2][]T, 2*(len(levels)+1))
	for side, observations := range [][]observation{base, changed} {
		for _, o := range observations {
			state := 2 * (1 + slices.IndexFunc(levels, func(l results.Level) bool { return l.LowNS <= o.roundTrip && o.roundTrip <= l.HighNS }))
			if o.busy {
				state++
			}
			if p.foreign {
				state = 0
			}
			strata[state][side] = append(strata[state][side], of(o))
		}
	}
	return slices.DeleteFunc(strata, tooThin)
}

func tooThin[T any](state [2][]T) bool { return min(len(state[0]), len(state[1])) < 2 }

// withoutCollapses drops the figures that are a collapse below their side's median, which are left to the tilt.
func (r rule) withoutCollapses(strata []stratum) []stratum {
	for i := range strata {
		for side, logs := range strata[i] {
			middle := results.Median(logs)
			strata[i][side] = slices.DeleteFunc(logs, func(log float64) bool { return r.signed(middle-log) > r.collapse() })
		}
	}
	return slices.DeleteFunc(strata, tooThin)
}

func describeStates(observations []observation) string {
	var states []string
	for _, level := range levelsOf(observations) {
		states = append(states, fmt.Sprintf("%.0f at %s", level.Share*float64(len(observations)), units.Nanos(level.MedianNS)))
	}
	if slices.ContainsFunc(observations, func(o observation) bool { return o.busy }) {
		states = append(states, "CPUs busy with other work")
	}
	if len(states) == 0 {
		return units.Plural(len(observations), "steady trial")
	}
	return strings.Join(states, ", ")
}

// stratifiedShift is a weighted mean of the differences within strata, with a
// Welch interval. Outliers are first pulled in, so that one cannot decide it.
func stratifiedShift(strata []stratum, alpha float64) (s shift, enough bool) {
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
	if min(count[0], count[1]) < fewestMatching {
		return s, false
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
		s.center += weight * (means[1] - means[0])
		weights += weight
	}
	s.center /= weights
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
	s.low, s.high = s.center-margin, s.center+margin
	return s, true
}
