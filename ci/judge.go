package ci

import (
	"fmt"
	"slices"

	"github.com/lockbench/lockbench/internal/text/names"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// A judge holds two runs, which may still be growing.
type judge struct {
	base, new   *results.Run
	policy      Policy
	interleaved bool
	// inTurn is set if the number of trials depended on what they showed.
	inTurn bool
}

func newJudge(base, changed *results.Run, policy Policy) (*judge, error) {
	j := &judge{base: base, new: changed, policy: policy}
	j.interleaved = base.Pairing != "" && base.Pairing == changed.Pairing && policy.RelativeTo == ""
	j.inTurn = j.interleaved || ofStoredGate(changed)
	if policy.RelativeTo == "" {
		return j, nil
	}
	for _, run := range []*results.Run{base, changed} {
		var impls []string
		for _, cells := range results.GroupBy(run.ByCell(), func(c results.CellTrials) string { return c.Impl }) {
			impls = append(impls, cells[0].Impl)
		}
		if run == base {
			j.policy.RelativeTo = names.Spell(policy.RelativeTo, impls)
		}
		if !slices.Contains(impls, j.policy.RelativeTo) {
			return nil, fmt.Errorf("--relative-to needs its control in both runs: %w", names.Unknown("implementation", j.policy.RelativeTo, impls))
		}
	}
	return j, nil
}

// ofStoredGate reports whether a run measured its cells, without a partner, for as long as it took to judge them.
func ofStoredGate(run *results.Run) bool {
	return run.Pairing == "" && run.Plan.Trials == 0 && run.Plan.SLO == nil && len(run.Plan.Cells) > 0
}

// A docket is a cell that both runs have, and the rules that it is judged by.
type docket struct {
	base, new               results.CellTrials
	baseControl, newControl []*results.Trial
	lacksControl            bool // one is asked for, and a side has not planned it
	rules                   []rule
}

// dockets also returns the error rate that each rule of each may use.
func (j *judge) dockets() (dockets []docket, alpha float64, onlyBase, onlyNew []results.Cell) {
	baseCells, newCells := vettedCells(j.base), vettedCells(j.new)
	index := func(cells []results.CellTrials) map[string]results.CellTrials {
		byKey := make(map[string]results.CellTrials, len(cells))
		for _, cell := range cells {
			byKey[cell.Key()] = cell
		}
		return byKey
	}
	inBase, inNew, tests := index(baseCells), index(newCells), 0
	onlyBase, onlyNew = []results.Cell{}, []results.Cell{}
	for _, cell := range baseCells {
		if _, shared := inNew[cell.Key()]; !shared {
			onlyBase = append(onlyBase, cell.Cell)
		}
	}
	for _, cell := range newCells {
		partner, shared := inBase[cell.Key()]
		if !shared {
			onlyNew = append(onlyNew, cell.Cell)
			continue
		}
		d := docket{base: partner, new: cell}
		if control := cell.Cell; cell.Impl != j.policy.RelativeTo {
			control.Impl = j.policy.RelativeTo
			key := control.Key()
			d.baseControl, d.newControl = inBase[key].Trials, inNew[key].Trials
			d.lacksControl = j.policy.RelativeTo != "" && (inBase[key].Impl == "" || inNew[key].Impl == "")
			d.rules = j.policy.rules(cell.Cell, j.interleaved)
		}
		dockets = append(dockets, d)
		for _, r := range d.rules {
			if !r.isStarvation() { // which takes only a small share
				tests++
			}
		}
	}
	// A shard is one of several gates that fail the same build.
	return dockets, errorRate / float64(max(tests, 1)*max(j.new.Shard.Count, 1)), onlyBase, onlyNew
}

func vettedCells(run *results.Run) []results.CellTrials {
	cells := run.ByCell()
	for _, cell := range cells {
		for i, trial := range cell.Trials {
			if vetted, err := run.Vetted(trial); err == nil { // its totals stand even if a histogram is damaged
				cell.Trials[i] = vetted
			}
		}
	}
	return cells
}

// ofGroup views the docket as if one worker group were all of each trial.
func (d docket) ofGroup(name string) docket {
	if name == "" {
		return d
	}
	view := func(trials []*results.Trial) (views []*results.Trial) {
		for _, trial := range trials {
			if at := slices.IndexFunc(trial.Groups, func(g results.GroupMeasure) bool { return g.Name == name }); at >= 0 {
				views = append(views, trial.OfGroup(at))
			}
		}
		return views
	}
	d.base.Trials, d.new.Trials, d.baseControl, d.newControl = view(d.base.Trials), view(d.new.Trials), view(d.baseControl), view(d.newControl)
	return d
}

// shortfall returns what the window of either side was too short for, or nil.
func (d docket) shortfall() *results.Shortfall {
	for _, trials := range [][]*results.Trial{d.new.Trials, d.base.Trials} {
		if len(trials) > 0 && trials[0].TooShort != nil {
			return trials[0].TooShort
		}
	}
	return nil
}

func describeShortfall(s *results.Shortfall) string {
	return fmt.Sprintf("the window is too short for %s; use --duration %s", s.Misses, units.Duration(s.Needs))
}

func (d docket) failure() *results.Trial {
	if failure := d.new.Failure(); failure != nil {
		return failure
	}
	return d.base.Failure()
}

// obstacle says why no number of trials could settle a docket, or returns "".
func (j *judge) obstacle(d docket) string {
	if len(d.base.Trials) == 0 || len(d.new.Trials) == 0 {
		return ""
	}
	base, changed := j.origins(d)
	switch {
	case j.policy.RelativeTo == "" && !base.Host.SameHardware(changed.Host):
		return fmt.Sprintf("the hardware differs (base: %s; new: %s); measure both on one machine, or judge ratios with --relative-to mutex",
			base.Host.Hardware(), changed.Host.Hardware())
	case d.lacksControl:
		return j.policy.RelativeTo + " was not measured beside it on both sides, so there is no ratio; measure that too, or leave out --relative-to"
	case d.shortfall() != nil:
		return describeShortfall(d.shortfall())
	case base.Build.Race != changed.Build.Race:
		return "only one side was built with -race; build both alike"
	case j.base.Plan.Sample != j.new.Plan.Sample:
		return "the runs timed different shares of their operations, which changes their speed; use the same --sample"
	}
	return ""
}

func (j *judge) origins(d docket) (base, changed results.Origin) {
	return j.base.Origins()[d.base.Trials[0].Source], j.new.Origins()[d.new.Trials[0].Source]
}

func (j *judge) evidence(d docket) evidence {
	if j.interleaved {
		return pairUp(d.base.Trials, d.new.Trials, [2]results.Origin{j.base.Origin, j.new.Origin})
	}
	p := storedPair{base: side{run: j.base, trials: d.base.Trials}, new: side{run: j.new, trials: d.new.Trials}}
	if j.policy.RelativeTo != "" {
		p.base.control, p.new.control = byRound(d.baseControl), byRound(d.newControl)
	}
	if len(d.base.Trials) > 0 && len(d.new.Trials) > 0 {
		base, changed := j.origins(d)
		p.foreign = !base.Host.SameHardware(changed.Host)
	}
	return p
}

func byRound(trials []*results.Trial) map[roundID]*results.Trial {
	index := map[roundID]*results.Trial{}
	for _, trial := range trials {
		index[roundID{trial.Source, trial.Round}] = trial
	}
	return index
}

func (j *judge) judgements(d docket, alpha float64) []judgement {
	judgeOne := judgeOnce
	if j.inTurn {
		judgeOne = judgeInTurn
	}
	judgements := make([]judgement, len(d.rules))
	for i, r := range d.rules {
		part := d.ofGroup(r.group)
		switch e, short := j.evidence(part), part.shortfall(); {
		case short != nil:
			judgements[i] = judgement{verdict: Inconclusive, shift: noShift(describeShortfall(short)), decided: true}
		case d.new.IsBenchmark() && !slices.Contains(benchmarkMetrics, r.metric.Name):
			judgements[i] = judgement{verdict: Inconclusive, decided: true, obstacle: "a Go benchmark gives only " + units.List(benchmarkMetrics) + "; gate on those"}
			judgements[i].shift = noShift(judgements[i].obstacle)
		case r.isStarvation():
			judgements[i] = j.judgeStarvation(d, e, r, alpha)
		default:
			judgements[i] = judgeOne(e, r, alpha).withTilt(e.tilt(r), alpha)
			if judgements[i].verdict == Inconclusive {
				judgements[i].agreeing = e.farWorse(r)
			}
		}
	}
	return judgements
}
