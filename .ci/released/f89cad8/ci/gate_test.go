package ci_test

import . "github.com/lockbench/lockbench/ci"

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/released/must"
	"github.com/lockbench/lockbench/results"
)

// A simulation is an interleaved gate whose trials take no real time.
type simulation struct {
	Gate
	seed   uint64
	cells  []results.Cell
	tickNS float64
	window time.Duration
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

func passes(c *Comparison) bool { return c.Count(Slower) == 0 && !c.Unjudged(false) }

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

func policyOf(t *testing.T, text string) Policy {
	t.Helper()
	path := filepath.Join(t.TempDir(), "gate.yaml")
	must.Do(os.WriteFile(path, []byte(text), 0o666))
	return must.Get(NewPolicy(nil, 0, path))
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
