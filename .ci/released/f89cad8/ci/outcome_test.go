package ci_test

import . "github.com/lockbench/lockbench/ci"

import (
	"slices"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/released/must"
	"github.com/lockbench/lockbench/results"
)

func TestACellThatWentUnseenIsNoPass(t *testing.T) {
	for pairs := range 4 {
		base, changed := newMachine(1, 0).interleaved(40, 1)
		changed.Plan.Cells = cellsOf(8, 2)
		base.Plan = changed.Plan
		changed.Trials = slices.DeleteFunc(changed.Trials, func(t results.Trial) bool { return t.Cell.Impl == "lock0" && t.Round >= pairs })
		if c := must.Get(Compare(base, changed, byThroughput)); passes(c) != (pairs == 3) || strings.HasPrefix(c.Headline(), "No verdict:") == passes(c) {
			t.Errorf("%d pairs: %s", pairs, c.Headline())
		}
	}
}

func TestStoredCellsWithoutAMatchingState(t *testing.T) {
	for _, test := range []struct {
		unmatched int
		speed     float64 // of the first cell, whose new state alone makes it 1.67
		pass      bool
	}{{7, 0.5, false}, {1, 0.39, false}, {1, 1, true}} {
		base, changed := newMachine(2, 0).stored(30, 1), newMachine(4, 0).stored(30, 1)
		for i, trial := range newMachine(1, 0).stored(30, test.speed).Trials {
			if i%8 < test.unmatched {
				changed.Trials[i] = trial
			}
		}
		if c := must.Get(Compare(base, changed, byThroughput)); passes(c) != test.pass || !strings.HasPrefix(c.Headline(), "No verdict") {
			t.Errorf("%+v: %s", test, c.Headline())
		}
	}
}
