package ci_test

import . "github.com/lockbench/lockbench/ci"

import (
	"math"
	"testing"

	"github.com/lockbench/lockbench/internal/released/must"
	"github.com/lockbench/lockbench/results"
)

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
