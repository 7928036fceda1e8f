package cli

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/internal/program/suite"
	"github.com/lockbench/lockbench/internal/subjects"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/runner"
)

// reopen loads a run that can go on here without mixing unlike trials, and finds what runs them.
func (a *app) reopen(ctx context.Context, cmd *cobra.Command, turn *turn, o *runOptions) (_ *results.Run, binary runner.Binary, _ error) {
	path := o.resume
	err := refuseFlags(cmd, "--resume takes its plan from the file", "resume", "format", "metric", "dry-run", "no-wait", "patience")
	if err != nil {
		return nil, binary, err
	}
	run, err := results.Open(path)
	switch {
	case err != nil:
		return nil, binary, err
	case len(run.Plan.Cells) == 0 && run.Cut:
		return nil, binary, fmt.Errorf("%s stops within its header, so its plan is lost; start the run again", path)
	case len(run.Merged) > 0 || run.Plan.Trials == 0 && run.Plan.SLO == nil:
		return nil, binary, fmt.Errorf("%s was made by merge or ci, and only a file from run can be resumed; repeat the command that made it", path)
	case subjects.AnyFromSource(run.Plan.Cells):
		binary, err = a.reopenSuite(ctx, turn, run, o.bench)
	default:
		binary, err = runner.Self()
	}
	if err != nil {
		return nil, binary, err
	}
	there, here := run.Host.Hardware()+", "+run.Build.GoVersion, runner.Host().Hardware()+", "+binary.Build.GoVersion
	switch {
	case !run.Host.SameHardware(runner.Host()) || run.Build.GoVersion != binary.Build.GoVersion:
		return nil, binary, fmt.Errorf("%s was measured on %s, and this is %s; resume it there, or start a new run", path, there, here)
	case run.Build != binary.Build:
		a.warn([]string{"this is another build of lockbench than the one that started the run; the trials of both will be pooled."})
	}
	refusals, err := binary.Refusals(ctx, run.Plan.Cells)
	if at := slices.IndexFunc(refusals, func(refusal string) bool { return refusal != "" }); at >= 0 {
		return nil, binary, fmt.Errorf("cannot resume %s: %s; use the program that started it", run.Plan.Cells[at], refusals[at])
	}
	return run, binary, err
}

// reopenSuite builds a run's benchmarks again, to go at the pace that they had.
func (a *app) reopenSuite(ctx context.Context, turn *turn, run *results.Run, flags *benchFlags) (runner.Binary, error) {
	request, err := suite.RequestFor(run.Plan.Cells)
	if err != nil {
		return runner.Binary{}, err
	}
	request.Patience = flags.patience
	s, err := a.openWorkingTree(ctx, turn, request)
	if err != nil {
		return runner.Binary{}, fmt.Errorf("%w\nResume in the module in which the run started", err)
	}
	s.KeepPaces(run.Trials)
	return runner.OfSuite(s), suite.Size(ctx, &run.Plan, s)
}
