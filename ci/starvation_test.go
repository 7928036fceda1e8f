package ci

import (
	"cmp"
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/testkit/must"
	"github.com/lockbench/lockbench/results"
)

func TestAWindowTooShortForStarvationIsRemarkedOnce(t *testing.T) {
	for _, test := range []struct {
		workers, remarks int
		window           time.Duration
	}{{4, 1, 0}, {1, 0, 0}, {4, 0, 160 * time.Millisecond}} {
		cells := cellsOf(2, 2)
		cells[0].Workers, cells[1].Workers = test.workers, test.workers
		c, _ := simulation{cells: cells, window: test.window}.run()
		text := strings.Join(c.remarks(), "\n")
		if !passes(c) || strings.Count(text, "starves") != test.remarks || strings.Count(text, "--duration 160ms") != test.remarks {
			t.Errorf("%+v: %s\n%s", test, c.Headline(), text)
		}
	}
}

func TestStarvationIsJudgedOnlyBetweenEqualWindows(t *testing.T) {
	for window, want := range map[time.Duration]Verdict{50 * time.Millisecond: Same, time.Second: Slower} {
		base, changed := newMachine(1, 0).stored(30, 1), newMachine(3, 0).stored(30, 1)
		base.Plan.Duration, changed.Plan.Duration, base.Build.Harness, changed.Build.Harness = window, time.Second, 1, 1
		for i := range changed.Trials {
			changed.Trials[i].Overtaken = time.Second / 2
		}
		c := must.Get(Compare(base, changed, byThroughput))
		if c.Cells[0].Verdict != want || strings.Contains(strings.Join(c.Warnings, ""), "Starvation is not judged") != (want == Same) {
			t.Errorf("base of %s: %s %q", window, c.Headline(), c.Warnings)
		}
	}
}

func TestStarvationAloneKeepsACell(t *testing.T) {
	policy := policyOf(t, "cells: [{throughput: off, starvation: on}]")
	for window, want := range map[time.Duration][2]Verdict{time.Second: {Slower, Same}, 0: {Inconclusive, Inconclusive}} {
		c, _ := simulation{Gate: Gate{Policy: policy}, window: window, cells: cellsOf(2, 2), spoil: func(_ *machine, side int, t *results.Trial) {
			t.Overtaken = time.Duration(side) * cmp.Or(window/2, time.Millisecond)
		}}.run()
		if got := [2]Verdict{c.Cells[0].Verdict, c.Cells[1].Verdict}; got != want {
			t.Errorf("window %s: %s", window, c.Headline())
		}
	}
}
