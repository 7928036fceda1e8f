package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/internal/text/names"
	"github.com/lockbench/lockbench/internal/text/shell"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/runner"
	"github.com/lockbench/lockbench/workloads"
)

type verifyOptions struct {
	runner.Scope
	impls, procs, workers []string
	format                string
}

// A verification is one implementation's row of the matrix.
type verification struct {
	Impl string `json:"impl"`
	// Checks has those that apply. After a failure the rest are "skipped".
	Checks  map[string]results.Status `json:"checks"`
	Failure *verifyFailure            `json:"failure,omitempty"`
}

type verifyFailure struct {
	runner.Case
	runner.Outcome
	Command string `json:"command"`
}

func (a *app) verifyCommand() *cobra.Command {
	var o verifyOptions
	cmd := &cobra.Command{
		Use:   "verify",
		Short: "Check that implementations are correct",
		Long: `Torture implementations in child processes, across values of GOMAXPROCS and numbers of workers,
with seeded random yields and delays. FIFO order, reentrancy, try-lock and timeouts are checked
where an implementation declares them. A failure comes with its evidence, and the exit status is 3.`,
		Example: `  lockbench verify
  lockbench verify --impl spinning
  lockbench verify --impl mutex --check exclusion --procs 4 --workers 16 --duration 10s`,
		Args: argCount(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error { return a.verify(cmd, &o) },
	}
	flags := cmd.Flags()
	a.addImplFlag(cmd, &o.impls, "implementations or groups (default all)")
	flags.Var(listFlag(&o.Checks), "check", "run only these: "+units.List(runner.CheckNames()))
	complete(cmd, "check", runner.CheckNames(), cobra.ShellCompDirectiveNoFileComp)
	flags.Var(listFlag(&o.procs), "procs", "values of GOMAXPROCS for the stress checks (default: several)")
	flags.Var(listFlag(&o.workers), "workers", "numbers of workers for the stress checks (default: several)")
	flags.Var(durationFlag(&o.Budget, time.Millisecond, 24*time.Hour), "duration", "stress for each implementation (default 4s, less for built-ins among many)")
	flags.Var(seedFlag(&o.Seed), "seed", "seed of the yields and delays (default random)")
	addChoice(cmd, &o.format, "format", "what to print", "table", "json")
	addNoWaitFlag(cmd)
	return cmd
}

func (a *app) verify(cmd *cobra.Command, o *verifyOptions) error {
	ctx, stop := interruptible()
	defer stop()
	selected, err := a.selectForVerify(o)
	if err != nil {
		return err
	}
	turn := a.newTurn(cmd)
	defer turn.end()
	self, err := turn.self(ctx)
	if err != nil {
		return err
	}
	o.Seed = chooseSeed(cmd, o.Seed)
	bench := runner.NewBench(results.Header{})
	defer bench.Close()
	progress := a.startProgress(fmt.Sprintf("Verifying %s with seed %d.", units.Plural(len(selected), "implementation"), o.Seed))
	progress.noun = "implementation"
	var rows []verification
	var verdict error
	for i, impl := range selected {
		scope := o.Scope
		scope.Budget = cmp.Or(o.Budget, a.verifyBudget(impl, len(selected)))
		row, err := verifyOne(ctx, bench, self, scope.Cases(impl))
		if err != nil {
			return err
		}
		rows = append(rows, row)
		if row.Failure != nil {
			verdict = exitBrokenImpl
		}
		progress.step(len(selected) - 1 - i)
	}
	progress.clear()
	if o.format == "json" {
		return cmp.Or(a.printJSON(map[string][]verification{"impls": rows}), verdict)
	}
	return cmp.Or(a.print(matrix(rows)), verdict)
}

func (a *app) selectForVerify(o *verifyOptions) ([]impls.Impl, error) {
	for _, check := range o.Checks {
		if !slices.Contains(runner.CheckNames(), check) {
			return nil, names.Unknown("check", check, runner.CheckNames())
		}
	}
	var procsErr, workersErr error
	o.Procs, procsErr = parseCounts("--procs", o.procs, runner.MaxProcs)
	o.Workers, workersErr = parseCounts("--workers", o.workers, workloads.MaxWorkers/100)
	selected, err := a.catalogue.Select(orDefault(o.impls, "all"))
	err = cmp.Or(procsErr, workersErr, err)
	if err != nil {
		return nil, err
	}
	selected = slices.DeleteFunc(selected, func(impl impls.Impl) bool { return len(o.Cases(impl)) == 0 })
	if len(selected) == 0 {
		return nil, errors.New("no chosen check applies to a chosen implementation (noop, the control, has none); loosen --check or --impl")
	}
	return selected, nil
}

// verifyBudget keeps the whole catalogue quick, and never skimps on a user's own.
func (a *app) verifyBudget(impl impls.Impl, among int) time.Duration {
	const full, forAll = 4 * time.Second, 20 * time.Second
	if slices.Contains(a.catalogue.Groups()["own"], impl.Name) {
		return full
	}
	return min(full, forAll/time.Duration(among))
}

func verifyOne(ctx context.Context, bench *runner.Bench, self runner.Binary, cases []runner.Case) (verification, error) {
	row := verification{Impl: cases[0].Impl, Checks: map[string]results.Status{}}
	for _, c := range cases {
		if row.Failure != nil {
			row.Checks[c.Check] = cmp.Or(row.Checks[c.Check], "skipped")
			continue
		}
		outcome, err := bench.Verify(ctx, self, c)
		if err != nil {
			return row, err
		}
		row.Checks[c.Check] = outcome.Status
		if outcome.Status != results.OK {
			row.Failure = &verifyFailure{c, outcome, shell.Command("lockbench", "verify", "--impl", c.Impl, "--check", c.Check,
				"--procs", strconv.Itoa(c.Procs), "--workers", strconv.Itoa(c.Workers), "--seed", strconv.FormatInt(c.Seed, 10))}
		}
	}
	return row, nil
}
