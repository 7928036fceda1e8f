package ci

import (
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/testkit/must"
	"github.com/lockbench/lockbench/results"
)

func TestATinyBudgetNamesNoInnocentAndPassesNoHalving(t *testing.T) {
	for seed := range uint64(24) {
		budget := time.Duration(2+seed%6) * time.Second
		c, _ := simulation{Gate: Gate{Budget: budget}, seed: seed, cells: cellsOf(40, 2), spoil: slowedBy(2)}.run()
		if passes(c) || slices.ContainsFunc(c.Cells[1:], func(v CellVerdict) bool { return v.Suspect }) {
			t.Errorf("seed %d: %s", seed, c.Headline())
		}
	}
}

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

func TestCompareRepeatsAStoredGate(t *testing.T) {
	for most, want := range map[int]Verdict{7: Inconclusive, 1000: Slower} {
		c, base, changed := storedGate(0, most, func(_ int, cell results.Cell) float64 {
			return map[bool]float64{true: 0.7, false: 1}[cell.Impl == "lock0"]
		})
		if again := must.Get(Compare(base, changed, byThroughput)); c.Cells[0].Verdict != want || !reflect.DeepEqual(c, again) {
			t.Errorf("ci: %s compare: %s", c.Headline(), again.Headline())
		}
	}
}

func TestAGroupThatGainsDoesNotStandForItsCell(t *testing.T) {
	c, _ := simulation{cells: []results.Cell{cellsOf(1, 2)[0].With("groups", "readers+writer")}, spoil: func(_ *machine, side int, t *results.Trial) {
		t.Groups = []results.GroupMeasure{{Name: "readers", Measure: t.Measure}, {Name: "writer", Measure: results.Measure{Ops: uint64(50 + 50*side)}}}
	}}.run()
	if cell := c.Cells[0]; cell.Group != "" || cell.Verdict != Same || cell.Metrics[2].Verdict != Faster {
		t.Errorf("%+v", cell)
	}
}

func TestEveryEntryHasAnEffectOrAWarning(t *testing.T) {
	for _, test := range []struct{ groups, entries, warning string }{
		{"readers+writer", "{group: writer, cpu: 5%}", "all workers together"},
		{"readers+writer", "{group: writer, allocs: 5%}", "all workers together"},
		{"writer", "{p99-wait: off}", "anyway"},
		{"writer", "{stall: 9%}, {stall: off}", "a later entry"},
		{"writer", "{group: writer, throughput: 1%}", ""},
		{"writer", "{group: writer, cpu: 1%}", ""},
		{"writer", "{group: writer, throughput: off, starvation: off}", ""},
	} {
		cell, p := cellsOf(1, 2)[0].With("groups", test.groups), policyOf(t, "cells: ["+test.entries+"]")
		got, usual := p.checksOf(cell, true), byThroughput.checksOf(cell, true)
		idle := slices.Equal(got.starvable, usual.starvable) && slices.EqualFunc(got.rules, usual.rules, func(a, b rule) bool { return a.threshold == b.threshold })
		if got := strings.Join(p.unmatched([]results.Cell{cell}), ""); !strings.Contains(got, test.warning) || idle != (got != "") {
			t.Errorf("%+v: without effect: %v; %q", test, idle, got)
		}
	}
}
