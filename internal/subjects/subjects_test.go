package subjects_test

import (
	"testing"

	"github.com/lockbench/lockbench/internal/subjects"
	"github.com/lockbench/lockbench/results"
)

func TestLockWaitGatesASwappedBenchmarkThatCannotGiveIt(t *testing.T) {
	benchmark := map[string]string{"kind": "benchmark"}
	for _, test := range []struct {
		cell         results.Cell
		gives, gates bool
	}{
		{results.Cell{Impl: "mutex"}, false, false},
		{results.Cell{Impl: results.Original}, false, false},
		{results.Cell{Impl: results.Original, Params: benchmark}, true, true},
		{results.Cell{Impl: "mutex", Params: benchmark}, false, true},
	} {
		kind := subjects.Of(test.cell)
		gives, gates := kind.Gives(subjects.LockWait), kind.MayGateOn(subjects.LockWait)
		if gives != test.gives || gates != test.gates {
			t.Errorf("%s %v: gives %t and gates %t, want %t and %t",
				test.cell.Impl, test.cell.Params, gives, gates, test.gives, test.gates)
		}
	}
}
