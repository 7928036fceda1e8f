package claims

import (
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/results"
)

func summaryOf(a, b []uint64) *results.Summary {
	summary := &results.Summary{}
	for name, counts := range map[string][]uint64{"a": a, "b": b} {
		cell := &results.CellSummary{Cell: results.Cell{Impl: name}}
		for _, ops := range counts {
			cell.Trials = append(cell.Trials, &results.Trial{Status: results.OK, Window: time.Second, Measure: results.Measure{Ops: ops}})
		}
		summary.Cells = append(summary.Cells, cell)
	}
	return summary
}

func TestVerdictsFollowTheData(t *testing.T) {
	flat := []uint64{100, 100, 100, 100, 100, 100}
	judge := func(a ...uint64) Finding { return beats("", "", "a", "b").Judge(summaryOf(a, flat), "") }
	above, level := judge(120, 130, 125, 121, 140, 122), judge(100, 101, 99, 98, 102, 100)
	for want, findings := range map[string][]Finding{
		holds: {above, above}, fails: {level}, depends: {above, level},
		inconclusive: {above, judge(90, 130, 125, 121, 140, 122)},
	} {
		got := (Claim{}).Conclude(findings).Verdict
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	if got := judge(500, 500, 500).Verdict; got != inconclusive {
		t.Errorf("three trials gave %s", got)
	}
}

func TestAllocationsThatDifferAreNamed(t *testing.T) {
	summary := summaryOf([]uint64{100}, []uint64{100})
	if f := beats("", "", "a", "b").Judge(summary, ""); f.Confound != "" {
		t.Error(f.Confound)
	}
	impl("a").trials(summary)[0].Allocs = 400
	if f := beats("", "", "a", "b").Judge(summary, ""); !strings.Contains(f.Confound, "a makes 4.0 allocations an operation and b makes 0.0") {
		t.Errorf("got %q", f.Confound)
	}
}
