package ci

import (
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/ci/internal/decide"
	"github.com/lockbench/lockbench/internal/testkit/must"
	"github.com/lockbench/lockbench/results"
)

var byThroughput = must.Get(NewPolicy(nil, 0, ""))

// A machine flips between two states in which contended throughput differs by 40%.
type machine struct {
	rng  *rand.Rand
	slow bool
	flip float64 // chance in each trial
}

func newMachine(seed uint64, flip float64) *machine {
	return &machine{rng: rand.New(rand.NewPCG(seed, 0)), slow: seed%2 == 0, flip: flip}
}

func (m *machine) trial(cell, round int, speed float64) results.Trial {
	gauge := func() results.Probe {
		return results.Probe{StepNS: 1, RoundTripNS: map[bool]float64{false: 170, true: 490}[m.slow] * (1 + m.rng.Float64()/10)}
	}
	t := results.Trial{Cell: results.Cell{Impl: "lock" + strconv.Itoa(cell), Procs: 2, Workers: 4}, Round: round, Status: results.OK, Window: time.Second}
	t.Machine.Before = gauge()
	m.slow = m.slow != (m.rng.Float64() < m.flip)
	t.Machine.After = gauge()
	speed *= math.Exp(0.03 * m.rng.NormFloat64())
	if m.slow {
		speed *= 0.6
	}
	if m.rng.IntN(50) == 0 { // another process took a core
		speed /= 2
	}
	t.Ops = uint64(1e6 * speed)
	return t
}

func newRun(pairing string) *results.Run {
	return &results.Run{Ended: true, Header: results.Header{Pairing: pairing, Origin: results.Origin{
		Host: results.Host{CPUs: 2, UsableCPUs: 2}, Calibration: results.Calibration{StepNS: 1},
	}}}
}

// speedOf slows only the first of 8 cells.
func speedOf(cell int, first float64) float64 {
	return map[bool]float64{true: first, false: 1}[cell == 0]
}

func (m *machine) interleaved(pairs int, speed float64) (base, changed *results.Run) {
	runs := []*results.Run{newRun("p"), newRun("p")}
	for i := range 8 * pairs {
		for _, side := range m.rng.Perm(2) {
			runs[side].Trials = append(runs[side].Trials, m.trial(i%8, i/8, []float64{1, speedOf(i%8, speed)}[side]))
		}
	}
	return runs[0], runs[1]
}

func (m *machine) stored(rounds int, speed float64) *results.Run {
	run := newRun("")
	for i := range 8 * rounds {
		run.Trials = append(run.Trials, m.trial(i%8, i/8, speedOf(i%8, speed)))
	}
	return run
}

// tally counts, over many gates, those that blame an unchanged cell, those that
// catch the first cell, and the unchanged cells that end the same.
func tally(t *testing.T, gates int, gate func(seed uint64) (base, changed *results.Run)) (alarms, caught int, same float64) {
	t.Helper()
	mirror := map[Verdict]Verdict{Faster: Slower, Slower: Faster, Same: Same, Inconclusive: Inconclusive}
	for seed := range uint64(gates) {
		base, changed := gate(seed)
		cells, swapped := must.Get(Compare(base, changed, byThroughput)).Cells, must.Get(Compare(changed, base, byThroughput)).Cells
		for i, cell := range cells {
			if swapped[i].Verdict != mirror[cell.Verdict] {
				t.Errorf("seed %d: %s, but swapped %s", seed, cell.Verdict, swapped[i].Verdict)
			}
			if i > 0 && cell.Verdict == Same {
				same += 1 / float64(gates*(len(cells)-1))
			}
		}
		if slices.ContainsFunc(cells[1:], func(c CellVerdict) bool { return c.Verdict == Slower }) {
			alarms++
		}
		if cells[0].Verdict == Slower {
			caught++
		}
	}
	return alarms, caught, same
}

func TestInterleavedOnASimulatedMachine(t *testing.T) {
	alarms, caught, same := tally(t, 100, func(seed uint64) (_, _ *results.Run) { return newMachine(seed, 0.01).interleaved(60, 0.9) })
	if alarms > 0 || caught < 95 || same < 0.9 {
		t.Errorf("%d false alarms and %d caught in 100 gates; %.2f same", alarms, caught, same)
	}
}

func TestAChangeThatDoesNotRecurIsNoRegression(t *testing.T) {
	base, changed := newMachine(1, 0).interleaved(80, 1)
	for i := range changed.Trials[:8*12] {
		changed.Trials[i].Ops -= changed.Trials[i].Ops / 4
	}
	if c := must.Get(Compare(base, changed, byThroughput)); c.Count(Slower) > 0 {
		t.Error(c.Headline())
	}
}

func TestStoredRunsAreComparedWithinAState(t *testing.T) {
	alarms, caught, same := tally(t, 100, func(seed uint64) (_, _ *results.Run) {
		return newMachine(seed, 0.02).stored(30, 1), newMachine(seed+1001, 0.02).stored(30, 0.75)
	})
	if alarms > 0 || caught < 90 || same < 0.5 {
		t.Errorf("%d false alarms and %d caught in 100 gates; %.2f same", alarms, caught, same)
	}
	c := must.Get(Compare(newMachine(1, 0).stored(20, 1), newMachine(2, 0).stored(20, 1), byThroughput))
	if c.Count(Inconclusive) != 8 || !strings.Contains(c.Cells[0].Reason, "matching machine state") {
		t.Errorf("runs in different states: %s %s", c.Headline(), c.Cells[0].Reason)
	}
}

// The noise is a real gate of one binary against itself.
func TestRecordedNoise(t *testing.T) {
	recorded := [2]*results.Run{must.Get(results.Open("testdata/noise.base.jsonl.gz")), must.Get(results.Open("testdata/noise.jsonl.gz"))}
	cells := [2][]results.CellTrials{recorded[0].ByCell(), recorded[1].ByCell()}
	// resample takes a stretch of each cell's rounds for each side.
	resample := func(seed uint64, paired bool, rounds int, speed float64) (_, _ *results.Run) {
		rng := rand.New(rand.NewPCG(seed, 0))
		runs := [2]*results.Run{{Header: recorded[0].Header}, {Header: recorded[1].Header}}
		starts := [2]int{rng.IntN(1000), rng.IntN(1000)}
		starts[1] = map[bool]int{true: starts[0], false: starts[1]}[paired]
		if !paired {
			runs[0].Pairing = ""
		}
		for round := range rounds {
			for c := range cells[0] {
				swap := rng.IntN(2)
				for side, run := range runs {
					trials := cells[side^swap][c].Trials
					trial := *trials[(starts[side]+round)%len(trials)]
					trial.Round, trial.Ops = round, uint64(float64(trial.Ops)*[]float64{1, speedOf(c, speed)}[side])
					run.Trials = append(run.Trials, trial)
				}
			}
		}
		return runs[0], runs[1]
	}
	if alarms, caught, same := tally(t, 50, func(seed uint64) (_, _ *results.Run) { return resample(seed, true, 50, 0.9) }); alarms > 0 || caught < 45 || same < 0.8 {
		t.Errorf("interleaved: %d false alarms and %d caught in 50 gates; %.2f same", alarms, caught, same)
	}
	if alarms, caught, _ := tally(t, 50, func(seed uint64) (_, _ *results.Run) { return resample(seed, false, 20, 0.75) }); alarms > 0 || caught < 45 {
		t.Errorf("stored: %d false alarms and %d caught in 50 gates", alarms, caught)
	}
}

func TestWhatIsNeverAPass(t *testing.T) {
	for want, spoil := range map[string]func(*results.Run){
		"too few trials":    func(r *results.Run) { r.Trials = r.Trials[:8*3] },
		"no cell in common": func(r *results.Run) { r.Trials = nil },
		"hardware differs":  func(r *results.Run) { r.Host.UsableCPUs = 1 },
		"--sample":          func(r *results.Run) { r.Plan.Sample = 1 },
	} {
		changed := newMachine(3, 0).stored(10, 1)
		spoil(changed)
		var out strings.Builder
		c := must.Get(Compare(newMachine(1, 0).stored(10, 1), changed, byThroughput))
		must.Do(errors.Join(c.WriteTable(&out), c.WriteJUnit(&out)))
		if !c.Unjudged(false) || !strings.Contains(out.String(), want) || !strings.Contains(out.String(), "<error") {
			t.Errorf("want no verdict for %q:\n%s", want, &out)
		}
	}
}

func TestRatiosToAControlCrossMachines(t *testing.T) {
	base, changed := newMachine(1, 0).stored(30, 1), newMachine(2, 0).stored(30, 0.5)
	changed.Host.CPU, changed.Build.GoVersion = "another", "go2"
	policy := byThroughput
	policy.RelativeTo = "Lock7" // in any letter case
	c := must.Get(Compare(base, changed, policy))
	if len(c.Cells) != 7 || c.Cells[0].Verdict != Slower || c.Count(Slower) != 1 || !strings.Contains(strings.Join(c.Warnings, ""), "Go version differs") {
		t.Errorf("%s %q", c.Headline(), c.Warnings)
	}
}

func TestARatioThatCannotBeTakenSaysWhy(t *testing.T) {
	base, changed := newMachine(1, 0).stored(30, 1), newMachine(2, 0).stored(30, 1)
	policy := byThroughput
	policy.RelativeTo = "lock7"
	for _, run := range []*results.Run{base, changed} {
		for i := range run.Trials {
			if cell := &run.Trials[i].Cell; cell.Impl == "lock0" {
				cell.Workload = "alone"
			}
		}
	}
	c := must.Get(Compare(base, changed, policy))
	if reason := c.Cells[0].Reason; !strings.Contains(reason, "lock7 was not measured beside it") || c.Cells[1].Reason == reason {
		t.Errorf("%s %q", c.Headline(), reason)
	}
	base.Trials = slices.DeleteFunc(base.Trials, func(t results.Trial) bool { return t.Cell.Impl != "lock7" })
	if headline := must.Get(Compare(base, base, policy)).Headline(); !strings.Contains(headline, "the control, lock7") {
		t.Error(headline)
	}
}

func TestThresholdsPerMetricAndCell(t *testing.T) {
	path := filepath.Join(t.TempDir(), "gate.yaml")
	readPolicy := func(text string) (Policy, error) {
		must.Do(os.WriteFile(path, []byte(text), 0o666))
		return NewPolicy(nil, 0, path)
	}
	base, changed := newMachine(1, 0).interleaved(60, 0.8)
	for i := range changed.Trials {
		if trial := &changed.Trials[i]; trial.Cell.Impl == "lock1" {
			trial.Allocs = trial.Ops
		}
	}
	c := must.Get(Compare(base, changed, must.Get(readPolicy("\ufeffAllocs: 10 %\r\ncells:\r\n- {impl: lock0, procs: 2, throughput: 40%}\r\n- {impl: gone, allocs: off}"))))
	if c.Cells[0].Verdict != Same || c.Cells[1].Verdict != Slower || c.Cells[1].Metric != "allocs" || !strings.Contains(c.Warnings[0], "gate.yaml:4: this entry matches no cell") {
		t.Errorf("%s %q", c.Headline(), c.Warnings)
	}
	for text, want := range map[string]string{"throughput: 5": "write 5%", "fairness: 100%": "below 100%", "p99: 5%": "did you mean", "starvation: 5%": "write on or off", "cells: [{impl: a}]": "sets no threshold"} {
		if _, err := readPolicy(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestASlowdownOfJustTheThresholdSeldomPasses(t *testing.T) {
	passed := 0
	for seed := range uint64(400) {
		base, changed := newMachine(seed, 0.01).interleaved(40, 0.95)
		if must.Get(Compare(base, changed, byThroughput)).Cells[0].Verdict == Same {
			passed++
		}
	}
	if passed > 400*decide.MissRate {
		t.Errorf("it passed %d of 400 gates", passed)
	}
}

func FuzzThresholds(f *testing.F) {
	f.Add("throughput: 5%\np99-wait: 50%\ncells:\n  - &a {impl: lock0, procs: 2, throughput: 10%, p99-wait: off}\n  - {<<: *a, group: janitor, starvation: on}\n")
	f.Add(`{"cpu": 0.1, "cells": [{"hold": "1us", "workload": "a\/b", "cpu": "off"}]}`)
	base, changed := newMachine(1, 0).interleaved(2, 1)
	f.Fuzz(func(t *testing.T, text string) {
		path := filepath.Join(t.TempDir(), "gate.yaml")
		must.Do(os.WriteFile(path, []byte(text), 0o666))
		policy, err := NewPolicy(nil, 0, path)
		if err == nil {
			_, err = Compare(base, changed, policy)
			if err != nil && err.Error() == "" {
				t.Error("an error says nothing")
			}
		} else if !strings.Contains(err.Error(), "gate.yaml") {
			t.Errorf("the error does not name the file: %v", err)
		}
	})
}
