package suite

import (
	"context"
	"fmt"
	"time"

	"github.com/lockbench/lockbench/internal/program/shared/gotest"
	"github.com/lockbench/lockbench/results"
)

// KeepPaces has s run its benchmarks as earlier trials did.
func (s *Suite) KeepPaces(trials []results.Trial) {
	for _, trial := range trials {
		_, known := s.paces[scenario(trial.Cell)]
		if trial.Benchmark != nil && !known {
			s.paces[scenario(trial.Cell)] = trial.Benchmark.Pace
		}
	}
}

// Size gives the benchmarks of a plan one pace for all sides, where they have none yet. It sets the plan's TrialSpan.
func Size(ctx context.Context, plan *results.Plan, sides ...*Suite) error {
	var total time.Duration
	for _, cell := range plan.Cells {
		pace, known := sides[0].paces[scenario(cell)]
		if !known {
			var err error
			pace, err = sharedPace(ctx, *plan, cell, sides)
			if err != nil {
				return err
			}
		}
		for _, side := range sides {
			side.paces[scenario(cell)] = pace
		}
		total += pace.Span
	}
	plan.TrialSpan = total / time.Duration(max(len(plan.Cells), 1))
	return nil
}

// sharedPace has no iterations if the benchmark failed on every side.
func sharedPace(ctx context.Context, plan results.Plan, cell results.Cell, sides []*Suite) (pace results.Pace, err error) {
	cell.Impl = results.Original
	var sizings []gotest.Sizing
	for i, s := range sides {
		failure, found := s.failures[identity(cell)]
		if !found || failure != nil || i > 0 && s.IsUnchanged(cell) {
			continue
		}
		sized, err := s.binary(cell).Size(ctx, gotest.Job{Name: cell.Workload, Procs: cell.Procs, Limit: s.Patience + 2*(plan.Duration+plan.Warmup)}, plan.Duration, plan.Warmup)
		if err != nil {
			return pace, err
		}
		s.failures[identity(cell)] = sized.Failure
		if sized.Failure != nil {
			continue
		}
		const unlike = 5 // far more than a cold start explains
		if after := s.afterSiblings[scenario(cell)]; after > max(unlike*sized.NSPerOp, float64(sized.Once)) && sized.TimedSetUp == 0 || after > 0 && sized.NSPerOp > unlike*after {
			sized.AfterSiblings = after
		}
		sizings = append(sizings, sized)
	}
	if len(sizings) == 0 {
		return pace, nil
	}
	if sides[0].MayShorten {
		return gotest.Shortened(gotest.Shared(sizings), sizings), nil
	}
	return gotest.Shared(sizings), nil
}

func (s *Suite) binary(cell results.Cell) gotest.Binary {
	return s.variants[cell.Impl].binaries[cell.Params["package"]]
}

// limit lets another lock, or a change, be far slower before that counts as a hang.
func (s *Suite) limit(pace results.Pace) time.Duration {
	const slowdown, shareOfPatience = 30, 6
	return s.Patience/shareOfPatience + slowdown*min(pace.Span, 24*time.Hour)
}

// Link readies the binary of one of the suite's cells in a layout. Calls for two suites may run at once.
func (s *Suite) Link(ctx context.Context, cell results.Cell, layout int) error {
	if s.variants[cell.Impl] == nil || s.binary(cell).Layouts == nil || s.failures[identity(cell)] != nil { // the other side may have it alone
		return nil
	}
	_, err := s.inLayout(ctx, cell, layout)
	return err
}

// inLayout spares the link where nothing is going to be judged.
func (s *Suite) inLayout(ctx context.Context, cell results.Cell, layout int) (gotest.Binary, error) {
	if s.IsUnchanged(cell) {
		return s.binary(cell), nil
	}
	return s.binary(cell).InLayout(ctx, layout)
}

// Trial runs one of the suite's cells, which has been through Size, in a layout. It also returns its process's CPU time.
func (s *Suite) Trial(ctx context.Context, cell results.Cell, layout int) (results.Trial, time.Duration, error) {
	if s.variants[cell.Impl] == nil {
		return results.Trial{}, 0, fmt.Errorf("%s was not built", cell)
	}
	if failure := s.failures[identity(cell)]; failure != nil {
		return s.failed(cell, failure), 0, nil
	}
	pace := s.paces[scenario(cell)]
	if pace.Iterations == 0 {
		return results.Trial{Status: results.Crash, Evidence: "nothing is known, since the original fails"}, 0, nil
	}
	binary, err := s.inLayout(ctx, cell, layout)
	if err != nil {
		return results.Trial{}, 0, err
	}
	outcome, err := binary.Run(ctx, gotest.Job{Name: cell.Workload, Procs: cell.Procs, Pace: pace, Limit: s.limit(pace)})
	if err != nil {
		return results.Trial{}, 0, err
	}
	if outcome.Failure != nil {
		return s.failed(cell, outcome.Failure), outcome.ProcessCPU, nil
	}
	return results.Trial{
		Status: results.OK, Window: outcome.Window, CPU: outcome.CPU, Allocs: outcome.Allocs, Measure: results.Measure{Ops: uint64(outcome.Iterations)},
		Layout: binary.Layout(),
		Benchmark: &results.BenchmarkMeasure{
			Pace: pace, Metrics: outcome.Metrics, LockWait: outcome.LockWait, Binary: binary.Digest, Code: binary.CodeDigest(cell.Workload),
		},
	}, outcome.ProcessCPU, nil
}
