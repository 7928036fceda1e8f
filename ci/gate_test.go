package ci

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/testkit/must"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/runner"
)

// A simulation is an interleaved gate whose trials take no real time.
type simulation struct {
	Gate
	seed      uint64
	cells     []results.Cell
	tickNS    float64
	window    time.Duration
	layouts   bool // its programs can be linked again
	unchanged []string
	// spoil changes a trial of the first cell; side 1 is the new one.
	spoil func(m *machine, side int, t *results.Trial)
}

func cellsOf(impls int, procs ...int) (cells []results.Cell) {
	for _, n := range procs {
		for i := range impls {
			cells = append(cells, results.Cell{Impl: fmt.Sprint("lock", i), Procs: n, Workers: 2 * n})
		}
	}
	return cells
}

func slowedBy(factor float64) func(*machine, int, *results.Trial) {
	return func(_ *machine, side int, t *results.Trial) {
		t.Ops = uint64(float64(t.Ops) / math.Pow(factor, float64(side)))
	}
}

func (s simulation) run() (c *Comparison, warnings []string) {
	outs := []*results.Writer{{Run: newRun("p")}, {Run: newRun("p")}}
	for _, out := range outs {
		out.Run.Plan = results.Plan{Cells: s.cells, Duration: cmp.Or(s.window, 25*time.Millisecond), Warmup: 5 * time.Millisecond, Unchanged: s.unchanged}
		out.Run.Seed, out.Run.Calibration.ClockTickNS, out.Run.Build.Harness = int64(s.seed), s.tickNS, 1
		out.Run.Calibration.ClockCostNS = s.tickNS // so that the trials need no times
	}
	if s.Policy.thresholds == nil {
		s.Policy = byThroughput
	}
	if s.MostTrials == 0 {
		s.MostTrials = 1000
	}
	s.Progress = func(*results.Trial, int) {}
	warnings = s.Prepare(outs[1].Run.Header, true)
	m, spent, each := newMachine(s.seed, 0.01), time.Duration(0), turnTime(outs[1].Run.Header, 1)
	layout := 0
	return must.Get(s.Gate.run(outs[0].Run, outs, testbed{
		link: func(_ results.Cell, number int) error {
			if s.layouts {
				layout = number
			}
			return nil
		},
		spent: func() time.Duration { return spent },
		trial: func(side int, cell results.Cell, round int) (results.Trial, error) {
			spent += each
			t := m.trial(0, round, 1)
			t.Cell, t.Layout = cell, layout
			if s.spoil != nil && cell.Key() == s.cells[0].Key() {
				s.spoil(m, side, &t)
			}
			return t, nil
		},
	})), warnings
}

func passes(c *Comparison) bool { return c.Count(Slower) == 0 && !c.Unjudged(false) }

func TestUnchangedCodePassesAndASmallSlowdownFails(t *testing.T) {
	passed, caught := 0, 0
	for seed := range uint64(30) {
		s := simulation{Gate: Gate{Budget: 30 * time.Second}, seed: seed, cells: cellsOf(8, 2)}
		c, _ := s.run()
		if passes(c) {
			passed++
		}
		s.spoil = slowedBy(1.08)
		c, _ = s.run()
		if c.Cells[0].Verdict == Slower && c.Count(Slower) == 1 {
			caught++
		}
	}
	if passed < 30 || caught < 27 {
		t.Errorf("of 30 gates %d passed unchanged code and %d caught the slowdown", passed, caught)
	}
}

func TestADisasterNeverPassesWhateverTheBudget(t *testing.T) {
	for _, cells := range []int{1, 8, 40} {
		for budget := time.Second; budget < 90*time.Second; budget += budget / 4 {
			c, warnings := simulation{Gate: Gate{Budget: budget}, seed: uint64(budget), cells: cellsOf(cells, 2), spoil: slowedBy(2)}.run()
			warned := strings.Contains(strings.Join(warnings, " "), "cannot fail")
			if passes(c) || warned && c.Count(Slower) > 0 && cells == 1 || budget > 12*time.Second && c.Cells[0].Verdict != Slower {
				t.Errorf("%d cells in %s: %s %q", cells, budget, c.Headline(), warnings)
			}
		}
	}
	for most := 1; most < 25; most++ {
		c, _ := simulation{Gate: Gate{MostTrials: most, Policy: must.Get(NewPolicy(nil, 0.5, ""))}, cells: cellsOf(2, 2), spoil: slowedBy(12)}.run()
		if passes(c) || strings.Contains(c.Headline(), "egression in lock0") != (most >= 3) {
			t.Errorf("--trials %d: %s", most, c.Headline())
		}
	}
}

func TestCollapsesOnOneSideFail(t *testing.T) {
	caught, alarms := 0, 0
	for seed := range uint64(20) {
		for _, sides := range []int{1, 0} { // the first side that collapses
			c, _ := simulation{Gate: Gate{Budget: 20 * time.Second}, seed: seed, cells: cellsOf(8, 2), spoil: func(m *machine, side int, t *results.Trial) {
				if side >= sides && m.rng.IntN(4) == 0 {
					t.Ops /= 10
				}
			}}.run()
			switch first := c.Cells[0]; {
			case first.Verdict == Slower && sides == 0:
				alarms++
			case first.Verdict == Slower:
				caught++
			}
		}
	}
	if caught < 18 || alarms > 0 {
		t.Errorf("of 20 gates %d caught it, and %d blamed collapses that both sides have", caught, alarms)
	}
}

func TestStoredCollapsesAreCounted(t *testing.T) {
	base, changed := newMachine(1, 0).stored(30, 1), newMachine(3, 0).stored(30, 1)
	for round := range 12 {
		changed.Trials[8*2*round].Ops /= 10
	}
	c, swapped := must.Get(Compare(base, changed, byThroughput)), must.Get(Compare(changed, base, byThroughput))
	if first := c.Cells[0]; first.Verdict != Slower || !strings.Contains(first.Reason, "in 12 of 30 new trials (40%)") || swapped.Cells[0].Verdict != Faster {
		t.Errorf("%s %s; swapped: %s", c.Headline(), first.Reason, swapped.Headline())
	}
}

func TestAMetricThatLostItsSamplesIsNoPass(t *testing.T) {
	for most, want := range map[int]string{5: "Unconfirmed regression in lock0", 1000: "Regression in lock0"} {
		base, changed := newMachine(1, 0).interleaved(min(most, 30), 0.01)
		for _, run := range []*results.Run{base, changed} {
			for i := range run.Trials {
				if trial := &run.Trials[i]; trial.Ops > 1e5 {
					trial.WaitP99 = new(100.0)
				}
			}
		}
		if c := must.Get(Compare(base, changed, must.Get(NewPolicy([]string{"p99-wait"}, 0, "")))); passes(c) || !strings.HasPrefix(c.Headline(), want) {
			t.Errorf("%d trials: %s", most, c.Headline())
		}
	}
}

func TestScalingForCPUSpeedErasesNoChange(t *testing.T) {
	base, changed := newMachine(1, 0).interleaved(30, 0.7)
	for i := range changed.Trials {
		base.Trials[i].Machine.StepNS, changed.Trials[i].Machine.StepNS = 1, 1/speedOf(i%8, 0.7)
	}
	if first := must.Get(Compare(base, changed, byThroughput)).Cells[0]; first.Verdict != Slower || math.Abs(*first.Change+0.3) > 0.03 {
		t.Errorf("%s by %v", first.Verdict, *first.Change)
	}
}

func TestEveryGroupIsJudged(t *testing.T) {
	cells := []results.Cell{cellsOf(1, 2)[0].With("groups", "readers+writer")}
	for want, writer := range map[string]results.Measure{
		"writer throughput": {},
		"writer starvation": {Ops: 5000, MaxStall: time.Second / 2, Overtaken: time.Second / 2},
	} {
		s := simulation{cells: cells, spoil: func(_ *machine, side int, t *results.Trial) {
			t.Groups = []results.GroupMeasure{{Name: "readers", Measure: t.Measure}, {Name: "writer", Measure: results.Measure{Ops: 5000}}}
			if side == 1 {
				t.Ops, t.Groups[1].Measure = 2*t.Ops, writer
			}
		}}
		c, _ := s.run()
		if c.Cells[0].Verdict != Slower || c.Cells[0].name() != want {
			t.Errorf("want a regression in %s: %s %+v", want, c.Headline(), c.Cells[0].Finding)
		}
		s.Policy = policyOf(t, "cells: [{group: Writer, throughput: off, starvation: off}]")
		c, _ = s.run()
		if c.Cells[0].Verdict != Faster {
			t.Errorf("with the writer switched off: %s", c.Headline())
		}
	}
}

func policyOf(t *testing.T, text string) Policy {
	t.Helper()
	path := filepath.Join(t.TempDir(), "gate.yaml")
	must.Do(os.WriteFile(path, []byte(text), 0o666))
	return must.Get(NewPolicy(nil, 0, path))
}

func TestStallsGateAndShortFairnessIsMarked(t *testing.T) {
	c, _ := simulation{Gate: Gate{Policy: must.Get(NewPolicy([]string{"fairness", "stall"}, 0, ""))}, cells: cellsOf(1, 2), spoil: func(_ *machine, side int, t *results.Trial) {
		t.WorkerOps, t.MaxStall = []uint64{1, 1}, time.Duration(1+9*side)*time.Millisecond
	}}.run()
	var out strings.Builder
	must.Do(c.WriteTable(&out))
	if c.Cells[0].Verdict != Slower || c.Cells[0].Metric != "stall" || !strings.Contains(out.String(), "fairness*") || !strings.Contains(out.String(), "time slices") {
		t.Error(&out)
	}
}

func TestEntriesMatchAsWorkloadFilesDoOrAreNamed(t *testing.T) {
	cells := []results.Cell{{Impl: "spin", Workload: "read-heavy"}, {Impl: "striped-rw:lock=spin:stripes=1000", Workload: "read-heavy"}}
	for entry, want := range map[string]string{
		"impl: Spin, workload: Read_Heavy": "", "impl: 'Striped_RW:stripes=1k'": "",
		"impl: spni": `gate.yaml:1: this entry matches no cell, so it has no effect (impl: spni): unknown impl "spni"; did you mean "spin"?`, "group: a": "no cell has a group",
	} {
		if got := strings.Join(policyOf(t, "cells: [{"+entry+", throughput: 9%}]").unmatched(cells), ""); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s: got %q, want %q", entry, got, want)
		}
	}
}

func TestTheDefaultBudgetFollowsThePlan(t *testing.T) {
	for _, host := range []struct {
		cpus   int
		tickNS float64
	}{{64, 0}, {192, 0}, {2, 15.6e6}} {
		s := simulation{cells: cellsOf(10, runner.DefaultProcs(host.cpus)...), tickNS: host.tickNS, spoil: slowedBy(1.1)}
		c, warnings := s.run()
		if c.Cells[0].Verdict != Slower || c.Count(Same) < len(s.cells)*9/10 || len(warnings) > 0 {
			t.Errorf("%+v: %s %q", host, c.Headline(), warnings)
		}
		s.Budget = 4 * time.Second
		_, warnings = s.run()
		if len(warnings) != 1 || !strings.Contains(warnings[0], "cannot fail") {
			t.Errorf("%+v in 4 s: %q", host, warnings)
		}
	}
}

func TestWhatWasNotJudgedShows(t *testing.T) {
	c := &Comparison{Cells: []CellVerdict{
		{Cell: results.Cell{Impl: "a"}, Finding: Finding{Verdict: Same}},
		{Cell: results.Cell{Impl: "b"}, Finding: Finding{Verdict: Inconclusive, Reason: "too noisy"}},
	}}
	if got := c.Headline(); got != "No verdict on b; the rest passed: 1 same, 1 inconclusive." {
		t.Error(got)
	}
	for strict, want := range map[bool]string{false: `errors="0" skipped="1"`, true: `errors="2" skipped="0"`} {
		var out strings.Builder
		c.Strict = strict
		must.Do(c.WriteJUnit(&out))
		if !strings.Contains(out.String(), want) {
			t.Errorf("strict %v:\n%s", strict, &out)
		}
	}
	c.Cells[1].Finding = Finding{Verdict: Slower, Metric: "throughput", Threshold: 0.05, Change: new(-0.5)}
	var out strings.Builder
	must.Do(c.WriteJUnit(&out))
	if !strings.Contains(out.String(), `past 5%">throughput changed by -50.0%`) {
		t.Errorf("the failure has no body:\n%s", &out)
	}
}
