package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/ci"
	"github.com/lockbench/lockbench/internal/program/suite"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/runner"
)

// A gate's trials of Go benchmarks are longer than those of locks, so that they include the garbage collector's work.
const benchGateWindow, benchGateWarmup = 40 * time.Millisecond, 10 * time.Millisecond

// benchmarksAgainstRef builds the benchmarks of the working tree and of the base.
func (a *app) benchmarksAgainstRef(ctx context.Context, cmd *cobra.Command, turn *turn, o *ciOptions) (*gateSides, error) {
	request, err := o.bench.request(o.planFlags)
	err = cmp.Or(refuseWorkloadFlags(cmd), err)
	if err != nil {
		return nil, err
	}
	ref, err := findBase(ctx, cmd, o.baseRef)
	if err != nil {
		return nil, err
	}
	scratch, err := turn.folder(ctx)
	if err != nil {
		return nil, err
	}
	sources, err := ci.OpenSources(ctx, ref, request, scratch)
	turn.atEnd = sources.Remove
	if err != nil {
		return nil, err
	}
	a.warnOfSameCommit(ref, sources.BaseCommit, sources.NewCommit)
	changed, err := a.openSuite(ctx, request, sources.New, scratch)
	if err != nil {
		return nil, err
	}
	a.sayf("Building them at %s, as far as they differ.", ref)
	base, err := changed.OpenBase(ctx, sources.Base, o.measureUnchanged)
	if err != nil {
		return nil, fmt.Errorf("the base %s (%.12s) does not build; choose a --base-ref where the benchmarks build:\n%w", ref, sources.BaseCommit, sources.Explain(err))
	}
	a.warn(slices.DeleteFunc(base.Warnings, func(warning string) bool { return slices.Contains(changed.Warnings, warning) }))
	sides := &gateSides{self: runner.OfSuite(changed), base: runner.OfSuite(base), plan: o.plan, baseCommit: sources.BaseCommit, newCommit: sources.NewCommit}
	sides.newSuite, sides.baseSuite, sides.ifChanged = changed, base, sources.IfChanged
	sides.units = slices.Compact(slices.Sorted(slices.Values(slices.Concat(changed.Units, base.Units))))
	_, err = o.policyFor(sides.units, changed.Cells) // before the sizing, and also for what is left out below
	if err != nil {
		return nil, err
	}
	sides.plan.Unchanged, sides.plan.Units, sides.plan.Notes = changed.Unchanged, sides.units, slices.Concat(changed.Notes, sources.Notes)
	if !o.given("duration") {
		sides.plan.Duration, changed.MayShorten = benchGateWindow, true
	}
	if !o.given("warmup") {
		sides.plan.Warmup = benchGateWarmup
	}
	// The cells of both sides are shared out together, so that every shard has both halves of its pairs.
	both := sides.plan
	both.Skipped = changed.Skipped
	for _, alike := range results.GroupBy(slices.Concat(changed.Cells, base.Cells), results.Cell.Key) {
		both.Cells = append(both.Cells, alike[0])
	}
	sides.shard = a.takeShard(o.planFlags, &both)
	if o.changedOnly { // after the sharing, on which two machines must agree
		both.Cells = slices.DeleteFunc(both.Cells, changed.IsUnchanged)
	}
	sides.baseCells, err = runnable(ctx, sides.base, both.Cells)
	if err != nil {
		return nil, err
	}
	sides.plan.Skipped = both.Skipped
	sides.plan.Cells, err = runnable(ctx, sides.self, both.Cells)
	if err != nil {
		return nil, err
	}
	return sides, suite.Size(ctx, &sides.plan, changed, base)
}

// benchmarksAgainstBaseline builds the benchmarks of the baseline, or those that the flags choose.
func (a *app) benchmarksAgainstBaseline(ctx context.Context, turn *turn, o *ciOptions, sides *gateSides) error {
	baseline := sides.baseline
	request, err := suite.RequestFor(baseline.Plan.Cells)
	if err != nil {
		return err
	}
	request.Patience, request.Tags = o.bench.patience, cmp.Or(o.bench.tags, request.Tags)
	if o.bench.pkg != "" {
		request.Packages, request.MayLack = o.bench.patterns(), false
	}
	if o.bench.pattern != "" {
		asked, err := o.bench.request(o.planFlags)
		if err != nil {
			return err
		}
		request.Pattern = asked.Pattern
		keepCells(baseline, func(cell results.Cell) bool { return request.Pattern.Enters(cell.Workload) })
	}
	changed, err := a.openWorkingTree(ctx, turn, request)
	if err != nil {
		return err
	}
	sides.self, sides.plan = runner.OfSuite(changed), baseline.Plan
	sides.plan.Cells, sides.plan.Skipped, sides.plan.Notes, sides.plan.Unchanged = slices.Clone(changed.Cells), changed.Skipped, changed.Notes, nil
	sides.units = slices.Compact(slices.Sorted(slices.Values(append(unitsOf(baseline), changed.Units...))))
	if sides.shard.Count > 0 { // a benchmark that the baseline lacks is in no shard
		sides.plan.Cells, err = runnable(ctx, sides.self, baseline.Plan.Cells)
	}
	changed.KeepPaces(baseline.Trials)
	return cmp.Or(err, suite.Size(ctx, &sides.plan, changed))
}
