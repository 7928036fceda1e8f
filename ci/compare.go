package ci

import (
	"fmt"
	"slices"

	"github.com/lockbench/lockbench/internal/names"
	"github.com/lockbench/lockbench/internal/units"
	"github.com/lockbench/lockbench/results"
)

// Compare judges two saved runs. The two files of an interleaved gate are
// judged as that gate judged them; any others as stored runs.
func Compare(base, changed *results.Run, policy Policy) (*Comparison, error) {
	j, err := newJudge(base, changed, policy)
	if err != nil {
		return nil, err
	}
	return j.comparison(), nil
}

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
	j.inTurn = j.interleaved
	if policy.RelativeTo == "" {
		return j, nil
	}
	for _, run := range []*results.Run{base, changed} {
		var impls []string
		for _, cells := range results.GroupBy(run.ByCell(), func(c results.CellTrials) string { return c.Impl }) {
			impls = append(impls, cells[0].Impl)
		}
		if !slices.Contains(impls, policy.RelativeTo) {
			return nil, fmt.Errorf("--relative-to needs its control in both runs: %w", names.Unknown("implementation", policy.RelativeTo, impls))
		}
	}
	return j, nil
}

// A docket is a cell that both runs have, and the rules that it is judged by.
type docket struct {
	base, new               results.CellTrials
	baseControl, newControl []*results.Trial
	rules                   []rule
}

// dockets also returns the error rate that each rule of each may use.
func (j *judge) dockets() (dockets []docket, alpha float64, onlyBase, onlyNew []results.Cell) {
	baseCells, newCells := j.base.ByCell(), j.new.ByCell()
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
			d.baseControl, d.newControl = inBase[control.Key()].Trials, inNew[control.Key()].Trials
			d.rules = j.policy.rules(cell.Cell, j.interleaved)
		}
		dockets, tests = append(dockets, d), tests+len(d.rules)
	}
	// A shard is one of several gates that fail the same build.
	return dockets, errorRate / float64(max(tests, 1)*max(j.new.Shard.Count, 1)), onlyBase, onlyNew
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
	case j.policy.RelativeTo == "" && base.Host.Hardware() != changed.Host.Hardware():
		return fmt.Sprintf("the hardware differs (base: %s; new: %s); measure both on one machine, or judge ratios with --relative-to mutex",
			base.Host.Hardware(), changed.Host.Hardware())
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
		return pairUp(d.base.Trials, d.new.Trials, j.new.Calibration)
	}
	p := storedPair{base: side{run: j.base, trials: d.base.Trials}, new: side{run: j.new, trials: d.new.Trials}}
	if j.policy.RelativeTo != "" {
		p.base.control, p.new.control = byRound(d.baseControl), byRound(d.newControl)
	}
	if len(d.base.Trials) > 0 && len(d.new.Trials) > 0 {
		base, changed := j.origins(d)
		p.foreign = base.Host.Hardware() != changed.Host.Hardware()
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
	judgeOne, e := judgeOnce, j.evidence(d)
	if j.inTurn {
		judgeOne = judgeInTurn
	}
	judgements := make([]judgement, len(d.rules))
	for i, r := range d.rules {
		judgements[i] = judgeOne(e, r, alpha)
	}
	return judgements
}

func (j *judge) verdict(d docket, alpha float64) CellVerdict {
	v := CellVerdict{Cell: d.new.Cell, BaseTrials: len(d.base.Trials), NewTrials: len(d.new.Trials)}
	if failure := d.failure(); failure != nil {
		where := "the new side"
		if d.new.Failure() == nil {
			where = "the base"
		}
		v.Verdict, v.Reason, v.Evidence = Failed, fmt.Sprintf("%s on %s", failure.Status, where), failure.Evidence
		return v
	}
	if v.Reason = j.obstacle(d); v.Reason != "" {
		v.Verdict = Inconclusive
		return v
	}
	more := "measure both sides with more --trials, or interleave them with `lockbench ci --base-ref`"
	if j.interleaved {
		more = "raise --budget or gate fewer cells"
	} else if j.inTurn {
		more = "raise --budget, or refresh the baseline with more --trials"
	}
	for i, judged := range j.judgements(d, alpha) {
		f, metric := judged.finding(d.rules[i], more), d.rules[i].metric
		if base, changed := metric.Values(d.base.Trials), metric.Values(d.new.Trials); len(base) > 0 && len(changed) > 0 {
			f.BaseValue, f.NewValue = new(results.Median(base)), new(results.Median(changed))
		}
		v.Metrics = append(v.Metrics, f)
	}
	v.Finding = worst(v.Metrics)
	return v
}

func (j *judge) comparison() *Comparison {
	dockets, alpha, onlyBase, onlyNew := j.dockets()
	c := &Comparison{
		Format: 1, Method: "stored", RelativeTo: j.policy.RelativeTo, Base: j.base.Origin, New: j.new.Origin,
		Cells: []CellVerdict{}, OnlyBase: onlyBase, OnlyNew: onlyNew, Warnings: j.warnings(dockets),
	}
	if j.interleaved {
		c.Method = "interleaved"
	}
	for _, d := range dockets {
		if len(d.rules) > 0 || d.failure() != nil {
			c.Cells = append(c.Cells, j.verdict(d, alpha))
		}
	}
	// A cell on one side only is not compared, but its failure still counts.
	for side, run := range []*results.Run{j.base, j.new} {
		alone := map[string]bool{}
		for _, cell := range [][]results.Cell{onlyBase, onlyNew}[side] {
			alone[cell.Key()] = true
		}
		for _, cell := range run.ByCell() {
			if alone[cell.Key()] && cell.Failure() != nil {
				d := docket{base: cell, new: results.CellTrials{Cell: cell.Cell}}
				if side == 1 {
					d.base, d.new = d.new, d.base
				}
				c.Cells = append(c.Cells, j.verdict(d, alpha))
			}
		}
	}
	return c
}

func (j *judge) warnings(dockets []docket) []string {
	warnings := []string{}
	add := func(applies bool, format string, args ...any) {
		if applies {
			warnings = append(warnings, fmt.Sprintf(format, args...))
		}
	}
	base, changed := j.base, j.new
	add(base.Partial(), "The base run is partial.")
	add(changed.Partial(), "The new run is partial.")
	if len(dockets) == 0 {
		return warnings
	}
	add(base.Build.GoVersion != changed.Build.GoVersion, "The Go version differs (base: %s; new: %s), and its effect is part of each change.",
		base.Build.GoVersion, changed.Build.GoVersion)
	add(base.Plan.Duration != changed.Plan.Duration || base.Plan.Warmup != changed.Plan.Warmup,
		"The trials differ in length (base: %s after %s; new: %s after %s), which can move contended figures.",
		units.Duration(base.Plan.Duration), units.Duration(base.Plan.Warmup), units.Duration(changed.Plan.Duration), units.Duration(changed.Plan.Warmup))
	add(j.policy.RelativeTo != "" && base.Host.Hardware() != changed.Host.Hardware(),
		"The hardware differs (base: %s; new: %s). Ratios between locks depend on it too, so a change may be the machine's.",
		base.Host.Hardware(), changed.Host.Hardware())
	add(slices.ContainsFunc(dockets, func(d docket) bool { return d.new.Procs > changed.Host.UsableCPUs }),
		"Cells with GOMAXPROCS above %d are oversubscribed.", changed.Host.UsableCPUs)
	add(slices.ContainsFunc(dockets, func(d docket) bool {
		return d.new.Value("rate") != "0" && len(d.rules) == 1 && d.rules[0].metric.Name == results.Throughput.Name
	}), "An open loop's throughput is its offered rate until it saturates. Gate it with --metric p99-latency.")
	for _, e := range j.policy.exceptions {
		add(!slices.ContainsFunc(dockets, func(d docket) bool { return e.matches(d.new.Cell) }), "%v.", e.unused)
	}
	conditions := results.ConditionsOf(changed.Trials)
	conditions.RoundTrips = nil // pairing and matching are there to absorb those
	return append(warnings, conditions.Warnings(changed.Host)...)
}
