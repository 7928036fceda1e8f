package cli

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/cmd/lockbench/internal/gate"
	"github.com/lockbench/lockbench/internal/subjects"
)

// openSides turns the flags that go with the chosen base into a call of the gate.
func (a *app) openSides(ctx context.Context, cmd *cobra.Command, g gate.Gate, o *ciOptions) (*gate.Sides, error) {
	switch {
	case o.baseline != "":
		return o.againstBaseline(ctx, cmd, g)
	case o.baseBin != "":
		plan, shard, err := a.makePlan(o.planFlags)
		if err != nil {
			return nil, err
		}
		return g.AgainstBinary(ctx, o.baseBin, plan, shard)
	}
	request, err := o.bench.request(o.planFlags)
	err = cmp.Or(refuseWorkloadFlags(cmd), err)
	if err != nil {
		return nil, err
	}
	return g.BenchmarksAgainstRef(ctx, o.baseRef, gate.Benchmarks{
		Request: request, Plan: o.plan, DurationGiven: o.given("duration"), WarmupGiven: o.given("warmup"),
		ChangedOnly: o.changedOnly, MeasureUnchanged: o.measureUnchanged,
	})
}

func (o *ciOptions) againstBaseline(ctx context.Context, cmd *cobra.Command, g gate.Gate) (*gate.Sides, error) {
	err := refuseFlags(cmd, "--baseline takes its plan from the file",
		"baseline", "budget", "threshold", "thresholds", "relative-to", "metric", "strict", "format", "junit",
		"trials", "seed", "shard", "out", "force", "no-wait", "bench", "pkg", "tags", "patience")
	if err != nil {
		return nil, err
	}
	baseline, err := g.OpenBaseline(o.baseline)
	if err != nil {
		return nil, err
	}
	if subjects.AnyFromSource(baseline.Plan.Cells) {
		chosen, err := o.selection()
		if err != nil {
			return nil, err
		}
		return g.BenchmarksAgainstBaseline(ctx, baseline, chosen)
	}
	if len(baseline.Plan.Cells) > 0 {
		reason := o.baseline + " has no Go benchmarks (`lockbench run --bench` makes a baseline that has)"
		err = refuseGiven(cmd, reason, "bench", "pkg", "tags", "patience")
		if err != nil {
			return nil, err
		}
	}
	return g.AgainstBaseline(ctx, baseline)
}

func (o *ciOptions) selection() (gate.Selection, error) {
	chosen := gate.Selection{Tags: o.bench.tags, Patience: o.bench.patience}
	if o.bench.pkg != "" {
		chosen.Packages = o.bench.patterns()
	}
	if o.bench.pattern == "" {
		return chosen, nil
	}
	asked, err := o.bench.request(o.planFlags)
	chosen.Pattern = &asked.Pattern
	return chosen, err
}
