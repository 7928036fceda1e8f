package cli

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/cmd/lockbench/internal/gate"
	"github.com/lockbench/lockbench/internal/text/names"
	"github.com/lockbench/lockbench/results"
)

var gatePlan = gate.DefaultPlan

type ciOptions struct {
	*planFlags
	*verdictFlags
	bench                         *benchFlags
	out                           *outFlags
	baseRef                       gate.Ref
	baseBin, baseline             string
	budget                        time.Duration
	changedOnly, measureUnchanged bool
}

func (a *app) ciCommand() *cobra.Command {
	var o ciOptions
	cmd := &cobra.Command{
		Use:   "ci (--base-ref REF | --base-bin PATH | --baseline FILE)",
		Short: "Measure a change and fail if it made something slower",
		Long: `Measure and judge. With --base-ref or --base-bin the two versions run in back-to-back pairs, which
cancels most of a machine's noise. With --baseline the file's plan runs again and is judged against
it. The budget goes first to what looks worst, and a regression must show again on fresh trials.`,
		Example: `  lockbench ci --base-ref origin/main --bench .
  lockbench ci --base-ref origin/main --impl mutex,aqs --budget 60s
  lockbench ci --base-ref origin/main --pkg ./cmd/mybench --impl mine
  lockbench ci --base-bin ./lockbench-v1 --thresholds gate.yaml --format markdown
  lockbench ci --baseline baseline.jsonl`,
		Args: argCount(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error { return a.runGate(cmd, &o) },
	}
	flags := cmd.Flags()
	flags.StringVar(&o.baseRef.Name, "base-ref", "", "git revision to build and compare the working tree with")
	o.bench = addBenchFlags(cmd, "packages of the benchmarks (default ./...); without --bench, the main package for --base-ref (default ./cmd/lockbench if it exists, else .)")
	flags.StringVar(&o.baseBin, "base-bin", "", "built base to compare this binary with")
	flags.StringVar(&o.baseline, "baseline", "", "result file to measure again and compare with")
	flags.Var(durationFlag(&o.budget, time.Millisecond, 24*time.Hour), "budget", "most time to spend measuring, builds and links aside (default: a minute, or more for a large plan)")
	flags.BoolVar(&o.changedOnly, "changed-only", false, "with --bench, leave out the packages whose test binary and input files are the same on both sides")
	flags.BoolVar(&o.measureUnchanged, "measure-unchanged", false, "with --bench, judge those packages like any other")
	o.verdictFlags = addVerdictFlags(cmd)
	o.planFlags = a.addPlanFlags(cmd, gatePlan, "most trials of a cell on each side")
	describeGateWindows(cmd)
	o.out = addOutFlags(cmd, "result file of the new side; the base's goes beside it (default: in lockbench-out/)")
	addNoWaitFlag(cmd)
	flags.BoolVar(&o.baseRef.Fetch, "fetch", false, "fetch --base-ref if the clone lacks it; "+
		"--base-ref "+gate.AutoRef+" finds and fetches the base of a GitHub or GitLab job")
	return cmd
}

func (a *app) runGate(cmd *cobra.Command, o *ciOptions) error {
	ctx, stop := interruptible()
	defer stop()
	err := o.check(cmd)
	if err != nil {
		return err
	}
	turn := a.newTurn(cmd)
	defer turn.end()
	g := a.newGate(turn, o)
	if o.baseRef.Name != "" && o.bench.pattern == "" {
		return a.handOver(ctx, g, o)
	}
	sides, err := a.openSides(ctx, cmd, g, o)
	if err != nil {
		return err
	}
	err = o.checkOutputs()
	if err != nil {
		return err
	}
	err = turn.take(ctx)
	if err != nil {
		return err
	}
	settings, err := o.settings(cmd, a.args) // only now, since the run that this one waited for may have taken a name
	if err != nil {
		return err
	}
	a.sayLines(o.describeWindow(sides.Plan))
	comparison, err := g.Judge(ctx, sides, settings)
	if err != nil {
		return err
	}
	return a.presentVerdicts(comparison, o.verdictFlags)
}

func (a *app) handOver(ctx context.Context, g gate.Gate, o *ciOptions) error {
	invocation := gate.Invocation{Args: a.args, Stdout: a.stdout, Stderr: a.stderr}
	code, err := g.HandOver(ctx, o.baseRef, o.bench.pkg, invocation)
	if code != 0 {
		return exitCode(code)
	}
	return err
}

func (o *ciOptions) settings(cmd *cobra.Command, args []string) (gate.Settings, error) {
	path, err := o.out.choose("ci")
	return gate.Settings{
		Budget: o.budget, MostTrials: o.plan.Trials, Seed: chooseSeed(cmd, o.seed), Command: args,
		Files: gate.Files{New: path, Base: beside(path, baseSuffix), Profiles: beside(path, ".profiles")},
	}, err
}

// check refuses what it can before anything is built.
func (o *ciOptions) check(cmd *cobra.Command) error {
	_, err := o.policy(nil)
	if _, unknown := errors.AsType[*names.UnknownError](err); unknown && (o.bench.pattern != "" || o.baseline != "") {
		err = nil // it may be a benchmark's own unit
	}
	err = cmp.Or(err, o.checkBase(cmd))
	if err != nil || o.baseRef.Name == "" {
		return err
	}
	return o.checkOutputs()
}

func (o *ciOptions) checkBase(cmd *cobra.Command) error {
	bases := slices.DeleteFunc([]string{o.baseRef.Name, o.baseBin, o.baseline}, func(s string) bool { return s == "" })
	switch {
	case len(bases) != 1:
		return errors.New("give exactly one of --base-ref, --base-bin and --baseline, as in: lockbench ci --base-ref origin/main")
	case o.relativeTo != "" && o.baseline == "":
		return errors.New("--relative-to is for --baseline; interleaved sides share a machine, so leave it out")
	case o.baseBin != "" && o.bench.pattern != "":
		return errors.New("--base-bin names a lockbench program, which has no Go benchmarks; use --base-ref or --baseline")
	case o.baseBin != "" && o.bench.pkg != "":
		return errors.New("--pkg names what --base-ref builds; leave it out")
	case o.changedOnly && o.measureUnchanged:
		return errors.New("--changed-only leaves out what --measure-unchanged judges; give one of them")
	case o.baseline == "" && o.bench.pattern == "":
		return refuseGiven(cmd, "only --bench takes it", "tags", "patience", "changed-only", "measure-unchanged")
	}
	return nil
}

const baseSuffix = ".base.jsonl"

func (o *ciOptions) checkOutputs() error {
	inputs := []string{o.baseline, o.baseBin, o.file}
	path, err := o.out.choose("ci")
	err = cmp.Or(refuseOverwritingInput("--out", o.out.path, inputs), err, refuseOverwritingInput("--junit", o.junit, inputs))
	if err == nil && o.baseline == "" {
		err = results.CheckWritable(beside(path, baseSuffix), o.out.force)
	}
	if err == nil && o.junit != "" {
		err = results.CheckWritable(o.junit, true)
	}
	return err
}
