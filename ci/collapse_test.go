package ci

import (
	"math"
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/testkit/must"
	"github.com/lockbench/lockbench/results"
)

func TestCollapsesOfTheBaseHideNoSlowdown(t *testing.T) {
	for seed := range uint64(12) {
		for factor, want := range map[float64]Verdict{2: Slower, 1.15: Slower, 1: Faster} {
			c, _ := simulation{Gate: Gate{Budget: 20 * time.Second}, seed: seed, cells: cellsOf(2, 2), spoil: func(m *machine, side int, t *results.Trial) {
				slowedBy(factor)(m, side, t)
				if side == 0 && m.rng.IntN(3+int(seed%3)) == 0 {
					t.Ops /= 10
				}
			}}.run()
			if got := c.Cells[0].Verdict; got != want && (factor > 1 || got != Same) {
				t.Errorf("seed %d, %v× slower: %s", seed, factor, got)
			}
		}
	}
	base, changed := newMachine(1, 0).stored(30, 1), newMachine(3, 0).stored(30, 0.82)
	for round := range 13 {
		base.Trials[8*2*round].Ops /= 10
	}
	if got := must.Get(Compare(base, changed, byThroughput)).Cells[0].Verdict; got != Slower {
		t.Errorf("stored: %s", got)
	}
}

func TestStoredCollapsesAllowForTheCPUAndTheControl(t *testing.T) {
	for _, control := range []string{"", "lock7"} {
		base, changed := newMachine(1, 0).stored(30, 1), newMachine(3, 0).stored(30, 1)
		for i := range changed.Trials {
			if trial := &changed.Trials[i]; trial.Round%5%2 == 1 {
				trial.Ops /= 3
				if control == "" {
					trial.Machine.StepNS = 3
				}
			}
		}
		policy := byThroughput
		policy.RelativeTo = control
		if c := must.Get(Compare(base, changed, policy)); !passes(c) {
			t.Errorf("control %q: %s", control, c.Headline())
		}
	}
}

// storedGate measures 8 cells against a baseline. speed is that of the nth trial.
func storedGate(seed uint64, most int, speed func(n int, cell results.Cell) float64) (c *Comparison, base, changed *results.Run) {
	base, changed = newMachine(2*seed+1, 0).stored(30, 1), newRun("")
	changed.Plan, changed.Seed = results.Plan{Cells: cellsOf(8, 2)}, int64(seed)
	m := newMachine(2*seed+1001, 0)
	gate := Gate{Policy: byThroughput, Budget: time.Minute, MostTrials: most, Progress: func(*results.Trial, int) {}}
	return must.Get(gate.run(base, []*results.Writer{{Run: changed}}, testbed{
		link:  func(results.Cell, int) error { return nil },
		spent: func() time.Duration { return time.Duration(len(changed.Trials)) * 60 * time.Millisecond },
		trial: func(_ int, cell results.Cell, round int) (results.Trial, error) {
			trial := m.trial(0, round, speed(len(changed.Trials), cell))
			trial.Cell = cell
			return trial, nil
		},
	})), base, changed
}

func TestOneBurstFailsNoStoredGate(t *testing.T) {
	for seed := range 16 {
		start, length := 3*seed, 8+8*(seed%4)
		c, _, _ := storedGate(uint64(seed), 1000, func(n int, _ results.Cell) float64 {
			return map[bool]float64{true: 1 / 2.3, false: 1}[n >= start && n < start+length]
		})
		if !passes(c) {
			t.Errorf("%d trials from %d: %s", length, start, c.Headline())
		}
	}
}

// A core whose sibling thread falls idle is nearly twice as fast. If that is so in one trial of four,
// the upper quartile of one side can land on the fast trials and that of the other on the slow ones.
func TestAMachineOfTwoSpeedsShowsNoChange(t *testing.T) {
	const gates, pairs = 150, 50
	changes := 0
	for seed := range uint64(gates) {
		m := newMachine(seed, 0)
		base, changed := m.interleaved(pairs, 1)
		for _, run := range []*results.Run{base, changed} {
			for i := range run.Trials {
				speed := math.Exp(0.1 * m.rng.NormFloat64())
				if m.rng.IntN(4) == 0 {
					speed *= 1.9
				}
				run.Trials[i].Ops = uint64(1e6 * speed)
			}
		}
		c := must.Get(Compare(base, changed, byThroughput))
		changes += c.Count(Slower) + c.Count(Faster)
	}
	if changes > 1 {
		t.Errorf("%d gates found %d changes in unchanged code", gates, changes)
	}
}
