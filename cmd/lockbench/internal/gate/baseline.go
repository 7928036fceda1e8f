package gate

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/lockbench/lockbench/internal/program/shared/gotest"
	"github.com/lockbench/lockbench/internal/program/suite"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/runner"
)

// A Baseline is a saved run, cut down to this machine's shard.
type Baseline struct {
	*results.Run
	shard results.Shard
}

// OpenBaseline refuses a file whose plan cannot be run again here.
func (g Gate) OpenBaseline(path string) (Baseline, error) {
	run, err := results.OpenWithoutHistograms(path)
	if err != nil {
		return Baseline{}, err
	}
	severalMachines := slices.ContainsFunc(run.Plan.Cells, func(c results.Cell) bool { return c.Machine != "" })
	if run.Plan.SLO != nil || severalMachines {
		return Baseline{}, fmt.Errorf("%s is an SLO search or spans several kinds of machine; "+
			"use a plain run from one as the baseline", path)
	}
	baseline := Baseline{Run: run, shard: g.TakeShard(&run.Plan)}
	if baseline.shard.Count > 0 {
		mine := map[string]bool{}
		for _, cell := range run.Plan.Cells {
			mine[cell.Key()] = true
		}
		baseline.keep(func(cell results.Cell) bool { return mine[cell.Key()] })
	}
	return baseline, nil
}

func (b Baseline) keep(wanted func(results.Cell) bool) {
	b.Plan.Cells = slices.DeleteFunc(b.Plan.Cells, func(cell results.Cell) bool { return !wanted(cell) })
	b.Trials = slices.DeleteFunc(b.Trials, func(trial results.Trial) bool { return !wanted(trial.Cell) })
}

func (b Baseline) against(binary runner.Binary) *Sides {
	return &Sides{Plan: b.Plan, changed: side{binary: binary}, baseline: b.Run, shard: b.shard}
}

// AgainstBaseline compares this program with a baseline of implementations under workloads.
func (g Gate) AgainstBaseline(ctx context.Context, baseline Baseline) (*Sides, error) {
	self, err := runner.Self()
	if err != nil {
		return nil, err
	}
	s := baseline.against(self)
	s.Plan.Duration = cmp.Or(s.Plan.Duration, DefaultPlan.Duration) // a file cut within its header has none
	s.Plan.Cells, err = s.changed.runnable(ctx, s.Plan.Cells)
	if err != nil {
		return nil, err
	}
	s.policy, err = g.Rules.policyFor(nil, s.Plan.Cells)
	return s, err
}

// A Selection changes which of a baseline's benchmarks are built, and how.
// Without a Pattern, Packages or Tags, those are the baseline's.
type Selection struct {
	Pattern  *gotest.Pattern
	Packages []string
	Tags     string
	Patience time.Duration
}

// BenchmarksAgainstBaseline compares the working tree with a baseline of Go benchmarks.
func (g Gate) BenchmarksAgainstBaseline(ctx context.Context, baseline Baseline, chosen Selection) (*Sides, error) {
	request, err := suite.RequestFor(baseline.Plan.Cells)
	if err != nil {
		return nil, err
	}
	request.Patience, request.Tags = chosen.Patience, cmp.Or(chosen.Tags, request.Tags)
	if chosen.Packages != nil {
		request.Packages, request.MayLack = chosen.Packages, false
	}
	if chosen.Pattern != nil {
		request.Pattern = *chosen.Pattern
		baseline.keep(func(cell results.Cell) bool { return request.Pattern.Enters(cell.Workload) })
	}
	changed, err := g.Builder.OpenWorkingTree(ctx, request)
	if err != nil {
		return nil, err
	}
	s := baseline.against(runner.OfSuite(changed))
	s.Plan.Cells, s.Plan.Skipped = slices.Clone(changed.Cells), changed.Skipped
	s.Plan.Notes, s.Plan.Unchanged = changed.Notes, nil
	if s.shard.Count > 0 { // a benchmark that the baseline lacks is in no shard
		s.Plan.Cells, err = s.changed.runnable(ctx, baseline.Plan.Cells)
		if err != nil {
			return nil, err
		}
	}
	changed.KeepPaces(baseline.Trials)
	err = suite.Size(ctx, &s.Plan, changed)
	if err != nil {
		return nil, err
	}
	s.policy, err = g.Rules.policyFor(union(unitsOf(baseline.Run), changed.Units), s.Plan.Cells)
	return s, err
}
