package ci

import (
	"fmt"
	"slices"

	"github.com/lockbench/lockbench/ci/internal/decide"
	"github.com/lockbench/lockbench/internal/subjects"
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
	checks map[string]checks // by cell, as the policy gives them
}

func newJudge(base, changed *results.Run, policy Policy) (*judge, error) {
	j := &judge{base: base, new: changed, policy: policy.boundTo(cellsIn(changed)), checks: map[string]checks{}}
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

func cellsIn(run *results.Run) (cells []results.Cell) {
	for _, cell := range run.ByCell() {
		cells = append(cells, cell.Cell)
	}
	return cells
}

// ofStoredGate reports whether a run measured its cells, without a partner, for as long as it took to judge them.
func ofStoredGate(run *results.Run) bool {
	return run.Pairing == "" && run.Plan.Trials == 0 && run.Plan.SLO == nil && len(run.Plan.Cells) > 0
}

// A sharedCell is one that both runs have, and what it is judged by.
type sharedCell struct {
	base, new               results.CellTrials
	baseControl, newControl []*results.Trial
	lacksControl            bool // one is asked for, and a side has not planned it
	unchanged               bool // its package is the same on both sides
	checks
	unreported []string // the units that would gate it, if it reported them
}

// A lineup is the cells of two runs.
type lineup struct {
	shared            []sharedCell
	onlyBase, onlyNew []results.Cell
	alpha             float64 // the error rate that each rule of each cell may use
}

func (j *judge) lineup() lineup {
	baseCells, newCells := vettedCells(j.base), vettedCells(j.new)
	index := func(cells []results.CellTrials) map[string]results.CellTrials {
		byKey := make(map[string]results.CellTrials, len(cells))
		for _, cell := range cells {
			byKey[cell.Key()] = cell
		}
		return byKey
	}
	inBase, inNew, tests := index(baseCells), index(newCells), 0
	l := lineup{onlyBase: []results.Cell{}, onlyNew: []results.Cell{}}
	for _, cell := range baseCells {
		if _, shared := inNew[cell.Key()]; !shared {
			l.onlyBase = append(l.onlyBase, cell.Cell)
		}
	}
	for _, cell := range newCells {
		partner, shared := inBase[cell.Key()]
		if !shared {
			l.onlyNew = append(l.onlyNew, cell.Cell)
			continue
		}
		c := sharedCell{base: partner, new: cell, unchanged: j.interleaved && slices.Contains(j.new.Plan.Unchanged, cell.Params["package"])}
		if control := cell.Cell; cell.Impl != j.policy.RelativeTo {
			control.Impl = j.policy.RelativeTo
			key := control.Key()
			c.baseControl, c.newControl = inBase[key].Trials, inNew[key].Trials
			c.lacksControl = j.policy.RelativeTo != "" && (inBase[key].Impl == "" || inNew[key].Impl == "")
			c.setChecks(j.checksOf(cell.Cell))
		}
		l.shared = append(l.shared, c)
		if !c.unchanged { // and starvation takes only a small share
			tests += len(c.rules)
		}
	}
	// A shard is one of several gates that fail the same build.
	l.alpha = decide.ErrorRate / float64(max(tests, 1)*max(j.new.Shard.Count, 1))
	return l
}

func (j *judge) checksOf(cell results.Cell) checks {
	key := cell.Key()
	if _, known := j.checks[key]; !known {
		j.checks[key] = j.policy.checksOf(cell, j.interleaved)
	}
	return j.checks[key]
}

// setChecks leaves out the rules for units that neither side of a measured cell reports.
func (c *sharedCell) setChecks(all checks) {
	c.starvable = all.starvable
	measured := len(c.base.Trials) > 0 && len(c.new.Trials) > 0 && c.failure() == nil
	for _, r := range all.rules {
		if r.metric.isUnit() && measured &&
			len(r.metric.values(c.base.Trials))+len(r.metric.values(c.new.Trials)) == 0 {
			c.unreported = append(c.unreported, r.metric.Name)
			continue
		}
		r.metric = r.metric.withFloorFor(c.base.Trials)
		c.rules = append(c.rules, r)
	}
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

// ofGroup views the cell as if one worker group were all of each trial.
func (c sharedCell) ofGroup(name string) sharedCell {
	if name == "" {
		return c
	}
	view := func(trials []*results.Trial) (views []*results.Trial) {
		for _, trial := range trials {
			if at := slices.IndexFunc(trial.Groups, func(g results.GroupMeasure) bool { return g.Name == name }); at >= 0 {
				views = append(views, trial.OfGroup(at))
			}
		}
		return views
	}
	c.base.Trials, c.new.Trials, c.baseControl, c.newControl = view(c.base.Trials), view(c.new.Trials), view(c.baseControl), view(c.newControl)
	return c
}

// shortfall says what the window of either side was too short for, or returns "".
func (c sharedCell) shortfall() string {
	for _, trials := range [][]*results.Trial{c.new.Trials, c.base.Trials} {
		if len(trials) > 0 && trials[0].TooShort != nil {
			return fmt.Sprintf("the window is too short for %s; use --duration %s", trials[0].TooShort.Misses, units.Duration(trials[0].TooShort.Needs))
		}
	}
	return ""
}

func (c sharedCell) failure() *results.Trial {
	if failure := c.new.Failure(); failure != nil {
		return failure
	}
	return c.base.Failure()
}

// obstacle says why no number of trials could settle a cell, or returns "".
func (j *judge) obstacle(c sharedCell) string {
	if len(c.base.Trials) == 0 || len(c.new.Trials) == 0 {
		return ""
	}
	base, changed := j.origins(c)
	switch {
	case j.policy.RelativeTo == "" && !base.Host.SameHardware(changed.Host):
		return fmt.Sprintf("the hardware differs (base: %s; new: %s); measure both on one machine, or judge ratios with --relative-to mutex",
			base.Host.Hardware(), changed.Host.Hardware())
	case c.lacksControl:
		return j.policy.RelativeTo + " was not measured beside it on both sides, so there is no ratio; measure that too, or leave out --relative-to"
	case c.shortfall() != "":
		return c.shortfall()
	case base.Build.Race != changed.Build.Race:
		return "only one side was built with -race; build both alike"
	case j.base.Plan.Sample != j.new.Plan.Sample:
		return "the runs timed different shares of their operations, which changes their speed; use the same --sample"
	}
	return ""
}

// obstacleTo says why no number of trials could settle one metric of a cell, or returns "".
func (c sharedCell) obstacleTo(m metric) string {
	why := m.whyNotOf(c.new.Cell)
	mayBeAbsent := m.isUnit() || m.figure == subjects.LockWait
	if why != "" || !mayBeAbsent || min(len(c.base.Trials), len(c.new.Trials)) == 0 {
		return why
	}
	base, changed := m.values(c.base.Trials), m.values(c.new.Trials)
	switch {
	case len(base) == 0:
		return "the base does not give " + m.Name + ", so there is nothing to compare it with"
	case len(changed) == 0:
		return "the new side does not give " + m.Name
	case min(slices.Min(base), slices.Min(changed)) < 0:
		return m.Name + " can be negative, and so has no ratio; report it as a positive figure"
	}
	return ""
}

func (j *judge) origins(c sharedCell) (base, changed results.Origin) {
	return j.base.Origins()[c.base.Trials[0].Source], j.new.Origins()[c.new.Trials[0].Source]
}

// A judgement is the state of one check of one cell.
type judgement struct {
	decide.Outcome
	// obstacle says why no number of trials could give a verdict, and then there is no Estimate.
	obstacle string
}

func obstructed(obstacle string) judgement {
	return judgement{Outcome: decide.Outcome{Verdict: decide.Inconclusive, Decided: true}, obstacle: obstacle}
}

func (j *judge) judgeRule(c sharedCell, r rule, alpha float64) judgement {
	c = c.ofGroup(r.group)
	switch {
	case c.shortfall() != "":
		return obstructed(c.shortfall())
	case c.obstacleTo(r.metric) != "":
		return obstructed(c.obstacleTo(r.metric))
	case j.inTurn:
		return judgement{Outcome: decide.InTurn(j.evidence(c, r.metric), r.numbers(), alpha)}
	}
	return judgement{Outcome: decide.Once(j.evidence(c, r.metric), r.numbers(), alpha)}
}
