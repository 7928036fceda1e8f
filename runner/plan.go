package runner

import (
	"fmt"
	"slices"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/internal/child"
	"github.com/lockbench/lockbench/internal/child/trial"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/workloads"
)

// Limits on a plan, far above real use.
const (
	MaxProcs = child.MaxProcs
	maxCells = 100_000
)

// DefaultProcs returns 1, 2, 4, … and the number of usable CPUs.
func DefaultProcs(usable int) (procs []int) {
	for n := 1; n < usable; n *= 2 {
		procs = append(procs, n)
	}
	return append(procs, usable)
}

// AddCells adds to plan every combination of a workload's values, procs and the
// implementations of its kind. Those that cannot do the work go to Skipped.
func AddCells(plan *results.Plan, workload *workloads.Workload, candidates []impls.Impl, procs []int) error {
	candidates = slices.DeleteFunc(slices.Clone(candidates), func(i impls.Impl) bool { return string(i.Kind()) != workload.Kind })
	if len(candidates) == 0 {
		return fmt.Errorf("%s is a %s workload, and --impl names no %[2]s; see `lockbench list`", workload.Name, workload.Kind)
	}
	if total := float64(len(plan.Cells)) + workload.Scenarios()*float64(len(candidates)*len(procs)); total > maxCells {
		return fmt.Errorf("%s cells are past the limit of %d; sweep fewer values", units.Count(total), maxCells)
	}
	sweep, err := workload.Sweep()
	if err != nil {
		return err
	}
	var loops []results.Loop
	for _, params := range sweep {
		for _, n := range procs {
			spec, err := workloads.Resolve(params, n)
			if err != nil {
				return fmt.Errorf("%s at GOMAXPROCS %d: %w", workload.Name, n, err)
			}
			loops = append(loops, trial.CheapestLoop(spec))
			for _, impl := range candidates {
				cell := results.Cell{Impl: impl.Name, Workload: workload.Name, Procs: n, Workers: spec.Workers(), Params: params}
				if err := child.CheckAble(impl, spec); err != nil {
					plan.Skipped = append(plan.Skipped, results.Skipped{Cell: cell, Reason: err.Error()})
				} else {
					plan.Cells = append(plan.Cells, cell)
				}
			}
		}
	}
	if len(loops) > 0 && slices.Min(loops) != slices.Max(loops) {
		if plan.Loops == nil {
			plan.Loops = map[string]results.Loop{}
		}
		plan.Loops[workload.Name] = slices.Max(loops)
	}
	return nil
}
