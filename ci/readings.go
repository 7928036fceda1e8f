package ci

import (
	"math"
	"time"

	"github.com/lockbench/lockbench/ci/internal/decide"
	"github.com/lockbench/lockbench/internal/subjects"
	"github.com/lockbench/lockbench/results"
)

// This file turns trials into the plain numbers that package decide works on.

type roundID struct{ source, round int }

func byRound(trials []*results.Trial) map[roundID]*results.Trial {
	index := map[roundID]*results.Trial{}
	for _, trial := range trials {
		index[roundID{trial.Source, trial.Round}] = trial
	}
	return index
}

// evidence returns what the two runs say of one metric of a cell.
func (j *judge) evidence(c sharedCell, m metric) decide.Evidence {
	if j.interleaved {
		return j.paired(c, m)
	}
	var s decide.Stored
	if len(c.base.Trials) > 0 && len(c.new.Trials) > 0 {
		base, changed := j.origins(c)
		s.Foreign = !base.Host.SameHardware(changed.Host)
		if subjects.Of(c.new).Calibrated { // calibrations that differ gave the two runs different amounts of work
			s.Allowance = math.Abs(math.Log(changed.Calibration.StepNS / base.Calibration.StepNS))
		}
	}
	s.Base, s.New = j.stored(j.base, c.base.Trials, c.baseControl, m), j.stored(j.new, c.new.Trials, c.newControl, m)
	return s
}

// paired matches trials by round. A run that was cut can leave one without a partner.
func (j *judge) paired(c sharedCell, m metric) (pairs decide.Paired) {
	partners := byRound(c.base.Trials)
	read := func(t *results.Trial, origin results.Origin) decide.Reading {
		reading := m.read(t, slowdown(t, t.Machine.StepNS, j.new.Calibration.StepNS))
		reading.Starved = starves(t, origin)
		return reading
	}
	for _, trial := range c.new.Trials {
		if partner := partners[roundID{trial.Source, trial.Round}]; partner != nil {
			pairs = append(pairs, decide.Pair{Base: read(partner, j.base.Origin), New: read(trial, j.new.Origin), Layout: trial.Layout})
		}
	}
	return pairs
}

// stored gives one run's figures at the calibrated CPU speed. With a control, each is the ratio to the control's trial of its round.
func (j *judge) stored(run *results.Run, trials, control []*results.Trial, m metric) (readings []decide.Reading) {
	controls := byRound(control)
	for _, trial := range trials {
		origin := run.Origins()[trial.Source]
		read := func(t *results.Trial) decide.Reading {
			factor := slowdown(t, t.Machine.StepNS, origin.Calibration.StepNS)
			if !subjects.Of(t.Cell).Calibrated { // only the gauges around the trial time the CPU
				factor = slowdown(t, t.Machine.Step(), j.base.Calibration.StepNS)
			}
			reading := m.read(t, factor)
			reading.Speed += math.Log(factor)
			return reading
		}
		reading := read(trial)
		if partner := controls[roundID{trial.Source, trial.Round}]; partner != nil {
			reference := read(partner)
			reading.Scaled, reading.Speed = reading.Scaled-reference.Scaled, reading.Speed-reference.Speed
			reading.Log, reading.Known = reading.Scaled, reading.Known && reference.Known
		} else if j.policy.RelativeTo != "" {
			continue
		}
		reading.Starved, reading.State = starves(trial, origin), stateOf(trial, origin.Host)
		readings = append(readings, reading)
	}
	return readings
}

// slowdown returns how much longer a trial's work took for the CPU's speed, given the times of a step then
// and at a reference speed. It is 1 if that is unknown, or if something other than CPU work sets the trial's pace.
func slowdown(t *results.Trial, step, reference float64) float64 {
	computes := t.Load == nil && !sleeps(t.Cell) && (subjects.Of(t.Cell).Calibrated || t.CPU >= t.Window/2)
	if step <= 0 || reference <= 0 || !computes {
		return 1
	}
	return step / reference
}

func sleeps(cell results.Cell) bool {
	for _, value := range cell.Params {
		if value == "sleep" {
			return true
		}
	}
	return false
}

func stateOf(t *results.Trial, host results.Host) decide.State {
	const accountingError = 20 * time.Millisecond
	m := t.Machine
	spare := time.Duration(max(0, host.WatchedCPUs()-t.Cell.Procs)) * m.Span
	state := decide.State{Step: m.Step(), Crowded: max(0, m.OtherCPU-spare)+m.Steal+m.Throttled > m.Span/5+accountingError}
	if t.Cell.Procs > 1 && (t.Cell.Workers > 1 || t.Cell.Value("kind") != "lock") { // else no cache line changes cores
		trip, steady := m.RoundTrip()
		state.RoundTrip, state.Changing = trip, !steady
	}
	return state
}

// starves is true of any long stall in a trial of the first harness, which could not tell its cause.
func starves(t *results.Trial, origin results.Origin) bool {
	if origin.Build.Harness == 0 {
		return t.MaxStall > t.SchedulerDelay(origin.Host)
	}
	return t.Starved(origin.Host)
}
