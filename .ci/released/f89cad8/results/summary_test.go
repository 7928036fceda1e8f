package results_test

import . "github.com/lockbench/lockbench/results"

import (
	"flag"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/released/must"
)

var update = flag.Bool("update", false, "rewrite the golden files")

// runOf makes a run in which each implementation has the given throughputs.
func runOf(throughputs map[string][]uint64) *Run {
	run := &Run{Header: Header{Format: Format, Plan: Plan{Duration: time.Second}, Origin: Origin{Calibration: Calibration{StepNS: 1}}}, Ended: true}
	for _, impl := range slices.Sorted(maps.Keys(throughputs)) {
		for _, ops := range throughputs[impl] {
			run.Trials = append(run.Trials, Trial{Cell: Cell{Impl: impl, Procs: 1, Workers: 1}, Status: OK, Window: time.Second, Measure: Measure{Ops: ops}})
		}
	}
	return run
}

func TestAFailedCellHasNoFigures(t *testing.T) {
	run := runOf(map[string][]uint64{"a": {1, 2, 3}})
	run.Trials[2].Status = Violation
	if cell := must.Get(Summarize(run)).Cells[0]; cell.Status != Violation || cell.OpsPerSec != nil {
		t.Errorf("%+v", cell)
	}
}

func TestLevelsAreNotBridgedByStrays(t *testing.T) {
	levels := Levels([]float64{170, 172, 168, 175, 0, 220, 290, 370, 490, 495, 480, 500, 505})
	if low, high := levels[0], levels[len(levels)-1]; low.MedianNS != 172 || high.MedianNS != 495 {
		t.Errorf("%+v", levels)
	}
}

func TestMerge(t *testing.T) {
	shard := func(index int, cpu string) Part {
		run := runOf(map[string][]uint64{"a": {1, 2}})
		run.Shard, run.Host.CPU = Shard{index, 3, "plan"}, cpu
		return Part{"file", run}
	}
	merged, warnings, err := Merge([]Part{shard(3, "AMD"), shard(1, "Intel"), shard(1, "Intel"), shard(1, "AMD")})
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"Missing: shard 2/3", "doubles shard 1/3", "Shard 1/3 is doubled", "2 kinds of machine"} {
		if !strings.Contains(strings.Join(warnings, "\n"), want) {
			t.Errorf("no %q in %q", want, warnings)
		}
	}
	cells := merged.ByCell()
	if len(cells) != 2 || len(merged.Trials) != 6 || !merged.Partial() {
		t.Fatalf("%d cells, %d trials", len(cells), len(merged.Trials))
	}
	for _, trial := range merged.Trials {
		if !strings.HasPrefix(trial.Cell.Machine, merged.Origins()[trial.Source].Host.CPU) {
			t.Errorf("a trial of %s is from %+v", trial.Cell, merged.Origins()[trial.Source].Host)
		}
	}
	longer := shard(2, "AMD")
	longer.Plan.Duration *= 2
	if _, _, err := Merge([]Part{shard(1, "AMD"), longer}); err == nil {
		t.Error("trials of different lengths were merged")
	}
}
