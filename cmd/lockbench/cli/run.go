package cli

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/internal/subjects"
	"github.com/lockbench/lockbench/internal/text/shell"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/internal/texttable"
	"github.com/lockbench/lockbench/plots"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/runner"
	"github.com/lockbench/lockbench/workloads"
)

var runPlan = results.Plan{Trials: 10, Duration: 100 * time.Millisecond, Warmup: 20 * time.Millisecond}

type runOptions struct {
	*planFlags
	bench          *benchFlags
	out            *outFlags
	format, resume string
	metric         string
	dryRun         bool
}

func (a *app) runCommand() *cobra.Command {
	var o runOptions
	cmd := &cobra.Command{
		Use:   "run [WORKLOAD...]",
		Short: "Measure, save the trials, print a table and plot throughput",
		Long: `Measure implementations under a workload, or with --bench your own Go benchmarks. Each trial is a
fresh process, and each round visits every cell (one implementation with one set of parameters) once,
in random order. A WORKLOAD is a preset or a file, as for --workload. A flag overrides the workload,
and a comma-separated list sweeps it.`,
		Example: `  lockbench run --workload read-heavy
  lockbench run balanced --impl mutex,rwmutex --hold 100ns,1us,10us
  lockbench run --workload hot-lock --impl mutex,aqs --procs 2 --format json
  lockbench run --workload balanced --impl mutex,spin --rate 200k,1M --arrival poisson
  lockbench run --workload balanced --impl mutex,spin --procs 2 --slo p99=50us
  lockbench run --bench .
  lockbench run --resume results.jsonl`,
		ValidArgs: workloads.Presets(),
		Args:      cobra.ArbitraryArgs,
		RunE: func(cmd *cobra.Command, args []string) error {
			err := takeWorkloads(cmd, args)
			if err != nil {
				return err
			}
			return a.run(cmd, &o)
		},
	}
	o.planFlags = a.addPlanFlags(cmd, runPlan, "trials of each cell")
	o.bench = addBenchFlags(cmd, "packages of the benchmarks (default ./...)")
	cmd.Flags().Var(sloFlag(&o.plan.SLO), "slo", "search for the highest rate that meets this latency, as in p99=50us")
	o.out = addOutFlags(cmd, "result file (default: a new one in lockbench-out/)")
	addChoice(cmd, &o.format, "format", "what to print", summaryFormats...)
	addTimesFlag(cmd, &o.metric)
	cmd.Flags().StringVar(&o.resume, "resume", "", "finish the plan of a partial result file")
	cmd.Flags().BoolVar(&o.dryRun, "dry-run", false, "print the cells and the expected time, and measure nothing")
	addNoWaitFlag(cmd)
	return cmd
}

// takeWorkloads treats each argument as a value of --workload.
func takeWorkloads(cmd *cobra.Command, args []string) error {
	for _, arg := range args {
		for _, flag := range []string{"bench", "resume"} {
			if cmd.Flags().Changed(flag) {
				return fmt.Errorf("unexpected argument %q; --%s takes no workload, and packages go in --pkg", arg, flag)
			}
		}
		err := cmd.Flags().Set("workload", arg)
		if err != nil {
			return explainFlagError(cmd, err)
		}
	}
	return nil
}

func (a *app) run(cmd *cobra.Command, o *runOptions) error {
	ctx, stop := interruptible()
	defer stop()
	turn := a.newTurn(cmd)
	defer turn.end()
	run := &results.Run{}
	var binary runner.Binary
	var err error
	switch {
	case o.resume != "":
		run, binary, err = a.reopen(ctx, cmd, turn, o)
	case o.bench.pattern != "":
		err = refuseWorkloadFlags(cmd)
		if err == nil {
			binary, err = a.planBenchmarks(ctx, turn, o, &run.Header)
		}
	default:
		binary, err = a.planWorkloads(cmd, o, &run.Header)
	}
	if err != nil {
		return err
	}
	return a.measure(ctx, cmd, turn, o, run, binary)
}

func (a *app) planWorkloads(cmd *cobra.Command, o *runOptions, header *results.Header) (runner.Binary, error) {
	err := refuseGiven(cmd, "only --bench takes it", "pkg", "tags", "patience")
	if err == nil && o.plan.SLO != nil {
		err = o.prepareSearch(cmd)
	}
	if err == nil {
		header.Plan, header.Shard, err = a.makePlan(o.planFlags)
	}
	if err != nil {
		return runner.Binary{}, err
	}
	return runner.Self()
}

// stem begins the default name of the result file.
func (o *runOptions) stem(run *results.Run) string {
	stem := strings.TrimSuffix(filepath.Base(orDefault(o.workloads, "read-heavy")[0]), ".yaml")
	if o.bench.pattern != "" {
		stem = "bench"
	}
	if len(o.bench.swaps.Locks) > 0 {
		stem = "try"
	}
	if run.Shard.Count > 0 {
		stem += fmt.Sprintf("-shard%d", run.Shard.Index)
	}
	return stem
}

// measure completes a run that has its plan, and presents it.
func (a *app) measure(ctx context.Context, cmd *cobra.Command, turn *turn, o *runOptions, run *results.Run, binary runner.Binary) error {
	if o.dryRun {
		return a.printPlan(run, o.describeWindow(run.Plan), o.format)
	}
	path := o.resume
	if o.resume == "" {
		_, err := o.out.choose(o.stem(run))
		if err != nil {
			return err
		}
	}
	err := turn.take(ctx)
	if err != nil {
		return err
	}
	// The run that this one waited for may have taken the name, or added to the file.
	if o.resume != "" {
		run, err = results.Open(path)
	} else {
		path, err = o.out.choose(o.stem(run))
		shard := run.Shard
		run.Header = runner.NewHeader(run.Plan, chooseSeed(cmd, o.seed), a.args)
		run.Shard, run.Build = shard, binary.Build
	}
	if err != nil {
		return err
	}
	if slo := run.Plan.SLO; slo != nil && run.Calibration.CannotJudge(*slo) != "" {
		return fmt.Errorf("--slo %s: %s; choose a longer one", slo, run.Calibration.CannotJudge(*slo))
	}
	run.Ended = false
	out, err := results.NewWriter(path, run)
	if err != nil {
		return err
	}
	a.sayLines(o.describeWindow(run.Plan))
	progress := a.startProgress("Measuring " + describeWork(run) + ".")
	err = errors.Join(runner.Complete(ctx, binary, out, progress.trialDone), out.Close())
	progress.clear()
	if err != nil {
		a.sayf("Stopped with %s saved. To finish: %s", units.Plural(len(run.Trials), "trial"), shell.Command("lockbench", "run", "--resume", path))
		return err
	}
	return a.presentRun(run, path, o)
}

// presentRun plots before it prints, so that a closed pipe costs nothing.
func (a *app) presentRun(run *results.Run, path string, o *runOptions) error {
	summary, err := results.Summarize(run)
	if err != nil {
		return err
	}
	format := o.format
	summary.ShowWait = o.metric == "wait"
	saved := "Results: " + path
	var plotErr error
	if slices.ContainsFunc(summary.Cells, func(c *results.CellSummary) bool { return c.OpsPerSec != nil }) {
		picture, kind := beside(path, ".svg"), ""
		if !slices.ContainsFunc(summary.Cells, func(c *results.CellSummary) bool { return c.OpsPerSec != nil && c.Load == nil }) {
			kind = "load" // an open loop's throughput is just its offered rate
		}
		var figure *plots.Figure
		figure, plotErr = plots.New(kind, summary, plots.Options{})
		if plotErr == nil {
			plotErr = a.saveFigure(figure, picture)
		}
		if plotErr == nil {
			saved += "\nPlot:    " + picture
		}
	}
	err = a.printSummary(summary, format)
	if format == "table" && err == nil {
		err = a.print("\n" + texttable.PlainLines(saved+describePatch(summary, o.bench)) + "\n")
	} else {
		a.sayf("%s", saved)
	}
	err = errors.Join(err, plotErr)
	// A candidate that does not suit a program is an answer, not a failure.
	failsRun := func(c *results.CellSummary) bool { return !subjects.Of(c).Candidate }
	if err == nil && slices.ContainsFunc(summary.Failures(), failsRun) {
		return exitBrokenImpl
	}
	return err
}
