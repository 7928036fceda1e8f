package cli

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/internal/program/shared/gotest"
	"github.com/lockbench/lockbench/internal/program/shared/locks"
	"github.com/lockbench/lockbench/internal/program/suite"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/runner"
	"github.com/lockbench/lockbench/workloads"
)

// packageFlags choose a user's packages.
type packageFlags struct{ pkg, tags string }

func (f *packageFlags) add(cmd *cobra.Command, pkgHelp string) {
	cmd.Flags().StringVar(&f.pkg, "pkg", "", pkgHelp)
	cmd.Flags().StringVar(&f.tags, "tags", "", "build tags, as for go test")
}

func (f *packageFlags) patterns() []string {
	return orDefault(strings.FieldsFunc(f.pkg, func(r rune) bool { return r == ',' }), "./...")
}

func (f *packageFlags) query() locks.Query {
	return locks.Query{Dir: ".", Patterns: f.patterns(), Tags: f.tags}
}

func (f *packageFlags) loadLocks(ctx context.Context) (*locks.Program, error) {
	return locks.Load(ctx, f.query())
}

// benchFlags choose a user's Go benchmarks.
type benchFlags struct {
	packageFlags
	pattern  string
	patience time.Duration
	swaps    suite.Swaps
}

func addBenchFlags(cmd *cobra.Command, pkgHelp string) *benchFlags {
	f := &benchFlags{patience: time.Minute}
	cmd.Flags().StringVar(&f.pattern, "bench", "", "measure the Go benchmarks that match this pattern, as for go test -bench")
	f.add(cmd, pkgHelp)
	cmd.Flags().Var(durationFlag(&f.patience, time.Millisecond, 24*time.Hour), "patience", "how long a benchmark may take to set up and run once before it counts as hung")
	return f
}

func (f *benchFlags) request(plan *planFlags) (suite.Request, error) {
	pattern, err := gotest.ParsePattern(f.pattern)
	if err != nil {
		return suite.Request{}, fmt.Errorf("--bench: %w", err)
	}
	procs, err := plan.chosenProcs()
	return suite.Request{Pattern: pattern, Packages: f.patterns(), Tags: f.tags, Procs: procs, Patience: f.patience, Swaps: f.swaps}, err
}

// refuseWorkloadFlags is for commands that take either a workload or benchmarks.
func refuseWorkloadFlags(cmd *cobra.Command) error {
	refused := []string{"workload", "sample", "slo"}
	for _, param := range workloads.Params() {
		refused = append(refused, param.Name)
	}
	err := refuseGiven(cmd, "a Go benchmark is its own workload", refused...)
	if err != nil {
		return err
	}
	return refuseGiven(cmd, "it is `lockbench try` that puts other locks into a benchmark", "impl")
}

// openWorkingTree is openSuite on the user's code as it is.
func (a *app) openWorkingTree(ctx context.Context, turn *turn, request suite.Request) (*suite.Suite, error) {
	scratch, err := turn.folder(ctx)
	if err != nil {
		return nil, err
	}
	source, err := suite.WorkingTree(ctx, scratch)
	if err != nil {
		return nil, err
	}
	return a.openSuite(ctx, request, source, scratch)
}

// openSuite builds what a request names, which must be something.
func (a *app) openSuite(ctx context.Context, request suite.Request, source suite.Source, scratch string) (*suite.Suite, error) {
	var choice *suite.Choice
	if len(request.Swaps.Locks) > 0 {
		program, err := locks.Load(ctx, locks.Query{Dir: ".", Patterns: request.Packages, Tags: request.Tags})
		if err != nil {
			return nil, err
		}
		choice, err = request.Swaps.Choose(program)
		if err != nil {
			return nil, err
		}
	}
	a.sayf("Building the benchmarks of %s, and running each once.", strings.Join(request.Packages, " "))
	s, err := suite.Open(ctx, request, source, scratch)
	if err != nil {
		return nil, err
	}
	err = s.CheckFound(ctx)
	if err == nil && choice != nil {
		a.sayf("Building them with each candidate.")
		err = s.AddSwaps(ctx, choice)
	}
	if err != nil {
		return nil, err
	}
	a.sayLines(s.Remarks)
	a.warn(s.Warnings)
	return s, nil
}

// planBenchmarks fills in header's plan and shard.
func (a *app) planBenchmarks(ctx context.Context, turn *turn, o *runOptions, header *results.Header) (runner.Binary, error) {
	request, err := o.bench.request(o.planFlags)
	if err == nil && !o.dryRun && o.out.path != "" {
		_, err = o.out.choose("")
	}
	if err != nil {
		return runner.Binary{}, err
	}
	s, err := a.openWorkingTree(ctx, turn, request)
	if err != nil {
		return runner.Binary{}, err
	}
	plan := &header.Plan
	*plan = o.plan
	plan.Cells, plan.Skipped = append(plan.Cells, s.Cells...), append(plan.Skipped, s.Skipped...)
	plan.Notes = s.Notes
	header.Shard = a.takeShard(o.planFlags, plan)
	err = suite.Size(ctx, plan, s)
	if !o.given("trials") && !o.given("duration") {
		runner.FitTrials(plan)
	}
	return runner.OfSuite(s), err
}
