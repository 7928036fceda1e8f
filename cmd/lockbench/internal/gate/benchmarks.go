package gate

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/lockbench/lockbench/ci"
	"github.com/lockbench/lockbench/internal/program/suite"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/runner"
)

// Trials of Go benchmarks are longer than those of locks, so that they include the garbage collector's work.
const (
	BenchmarkWindow = 40 * time.Millisecond
	BenchmarkWarmup = 10 * time.Millisecond
)

// Benchmarks say which Go benchmarks to compare with a revision, and how.
type Benchmarks struct {
	Request suite.Request
	// Plan has no cells yet. Its Duration and Warmup count only if the user gave them.
	Plan                       results.Plan
	DurationGiven, WarmupGiven bool
	// A package that cannot have changed gets one pair of trials, unless one of these leaves it out or judges it.
	ChangedOnly, MeasureUnchanged bool
}

// BenchmarksAgainstRef compares the benchmarks of the working tree with those of a revision.
func (g Gate) BenchmarksAgainstRef(ctx context.Context, ref Ref, b Benchmarks) (*Sides, error) {
	s, err := g.buildSuites(ctx, ref, b)
	if err != nil {
		return nil, err
	}
	changed := s.changed.suite
	_, err = g.Rules.policyFor(s.Plan.Units, changed.Cells) // before the sizing, and also for what is left out below
	if err != nil {
		return nil, err
	}
	if !b.DurationGiven {
		s.Plan.Duration, changed.MayShorten = BenchmarkWindow, true
	}
	if !b.WarmupGiven {
		s.Plan.Warmup = BenchmarkWarmup
	}
	err = g.chooseCells(ctx, s, b.ChangedOnly)
	if err != nil {
		return nil, err
	}
	err = suite.Size(ctx, &s.Plan, changed, s.base.suite)
	if err != nil {
		return nil, err
	}
	s.policy, err = g.Rules.policyFor(s.Plan.Units, s.Plan.Cells)
	return s, err
}

// buildSuites returns sides that have no cells yet.
func (g Gate) buildSuites(ctx context.Context, ref Ref, b Benchmarks) (*Sides, error) {
	revision, err := ref.find(ctx)
	if err != nil {
		return nil, err
	}
	scratch, err := g.Builder.Folder(ctx)
	if err != nil {
		return nil, err
	}
	sources, err := ci.OpenSources(ctx, revision, b.Request, scratch)
	g.Builder.AtEnd(sources.Remove)
	if err != nil {
		return nil, err
	}
	g.warnOfSameCommit(revision, sources.BaseCommit, sources.NewCommit)
	changed, err := g.Builder.OpenSuite(ctx, b.Request, sources.New, scratch)
	if err != nil {
		return nil, err
	}
	g.Printer.Sayf("Building them at %s, as far as they differ.", revision)
	base, err := changed.OpenBase(ctx, sources.Base, b.MeasureUnchanged)
	if err != nil {
		return nil, fmt.Errorf("the base %s (%.12s) does not build; "+
			"choose a --base-ref where the benchmarks build:\n%w", revision, sources.BaseCommit, sources.Explain(err))
	}
	told := func(warning string) bool { return slices.Contains(changed.Warnings, warning) }
	g.Printer.Warn(slices.DeleteFunc(base.Warnings, told)...)
	plan := b.Plan
	plan.Unchanged, plan.Units = changed.Unchanged, union(changed.Units, base.Units)
	plan.Notes = slices.Concat(changed.Notes, sources.Notes)
	return &Sides{
		Plan:      plan,
		changed:   side{binary: runner.OfSuite(changed), commit: sources.NewCommit, suite: changed},
		base:      side{binary: runner.OfSuite(base), commit: sources.BaseCommit, suite: base},
		ifChanged: sources.IfChanged,
	}, nil
}

// chooseCells shares out the cells of both sides together, so that every shard has both halves of its pairs.
func (g Gate) chooseCells(ctx context.Context, s *Sides, changedOnly bool) (err error) {
	changed, both := s.changed.suite, s.Plan
	both.Skipped = changed.Skipped
	for _, alike := range results.GroupBy(slices.Concat(changed.Cells, s.base.suite.Cells), results.Cell.Key) {
		both.Cells = append(both.Cells, alike[0])
	}
	s.shard = g.TakeShard(&both)
	if changedOnly { // after the sharing, on which two machines must agree
		both.Cells = slices.DeleteFunc(both.Cells, changed.IsUnchanged)
	}
	s.baseCells, err = s.base.runnable(ctx, both.Cells)
	if err != nil {
		return err
	}
	s.Plan.Skipped = both.Skipped
	s.Plan.Cells, err = s.changed.runnable(ctx, both.Cells)
	return err
}
