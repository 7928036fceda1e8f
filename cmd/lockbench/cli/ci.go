package cli

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/ci"
	"github.com/lockbench/lockbench/internal/text/names"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/runner"
)

// gatePlan has short trials: a gate gains more from many pairs than from long ones.
var gatePlan = results.Plan{Trials: 1000, Duration: 15 * time.Millisecond, Warmup: 3 * time.Millisecond}

// commitsVariable tells the binary that --base-ref built which commits it is comparing.
const commitsVariable = "LOCKBENCH_COMMITS"

type ciOptions struct {
	*planFlags
	*verdictFlags
	bench                         *benchFlags
	out                           *outFlags
	baseRef, baseBin, baseline    string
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
		RunE: func(cmd *cobra.Command, _ []string) error { return a.gate(cmd, &o) },
	}
	flags := cmd.Flags()
	flags.StringVar(&o.baseRef, "base-ref", "", "git revision to build and compare the working tree with")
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
	addFetchFlag(cmd)
	return cmd
}

func (a *app) gate(cmd *cobra.Command, o *ciOptions) error {
	ctx, stop := interruptible()
	defer stop()
	_, err := o.policy(nil)
	if _, unknown := errors.AsType[*names.UnknownError](err); unknown && (o.bench.pattern != "" || o.baseline != "") {
		err = nil // it may be a benchmark's own unit
	}
	err = cmp.Or(err, o.checkBase(cmd))
	if err == nil && o.baseRef != "" { // before the builds
		err = o.checkOutputs()
	}
	if err != nil {
		return err
	}
	turn := a.newTurn(cmd)
	defer turn.end()
	var sides *gateSides
	switch {
	case o.baseline != "":
		sides, err = a.againstBaseline(ctx, cmd, turn, o)
	case o.baseBin != "":
		sides, err = a.againstBinary(ctx, o)
	case o.bench.pattern != "":
		sides, err = a.benchmarksAgainstRef(ctx, cmd, turn, o)
	default:
		return a.gateAgainstRef(ctx, cmd, turn, o)
	}
	var policy ci.Policy
	if err == nil {
		policy, err = o.policyFor(sides.units, sides.plan.Cells)
	}
	if err == nil {
		err = o.checkOutputs()
	}
	if err == nil {
		err = turn.take(ctx)
	}
	if err != nil {
		return err
	}
	sides.plan.Trials = 0
	a.sayLines(o.describeWindow(sides.plan))
	header := runner.NewHeader(sides.plan, chooseSeed(cmd, o.seed), a.args)
	header.Shard = sides.shard
	gate := ci.Gate{Policy: policy, Budget: o.budget, MostTrials: o.plan.Trials}
	a.warn(gate.Prepare(header, sides.baseline == nil))
	progress := a.startProgress(sides.announce(gate.Budget))
	gate.Progress = progress.trialDone
	comparison, runs, saved, err := sides.measure(ctx, gate, header, o.out)
	progress.clear()
	if err == nil {
		comparison, err = a.explain(ctx, sides, comparison, runs, policy, saved[len(saved)-1])
	}
	if len(saved) > 0 {
		a.sayf("Trials: %s", strings.Join(saved, " "))
	}
	if err != nil {
		return err
	}
	return a.presentVerdicts(comparison, o.verdictFlags)
}

func (o *ciOptions) checkBase(cmd *cobra.Command) error {
	switch bases := slices.DeleteFunc([]string{o.baseRef, o.baseBin, o.baseline}, func(s string) bool { return s == "" }); {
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
