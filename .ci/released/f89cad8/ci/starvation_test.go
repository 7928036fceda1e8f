package ci_test

import . "github.com/lockbench/lockbench/ci"

import (
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/released/must"
)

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
