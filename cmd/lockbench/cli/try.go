package cli

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/internal/program/rewrite"
	"github.com/lockbench/lockbench/internal/text/names"
	"github.com/lockbench/lockbench/internal/text/shell"
	"github.com/lockbench/lockbench/results"
)

func (a *app) tryCommand() *cobra.Command {
	var o runOptions
	var patch string
	cmd := &cobra.Command{
		Use:   "try --bench REGEX [--lock NAME]",
		Short: "Try other locks in your own benchmarks, without an edit",
		Long: `Build your Go benchmarks once for each candidate, with the type of a lock's declaration swapped,
and measure them interleaved beside the original. Your files stay as they are.
The candidate read-lock is a sync.RWMutex with RLock in the sections that are proven to only read.`,
		Example: `  lockbench try --bench Get --lock Store.mu
  lockbench try --bench Get --lock Store.mu --read-only Store.Get --impl rwmutex,rw-biased
  lockbench try --lock Store.mu --patch read-lock`,
		Args: argCount(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error { return a.try(cmd, &o, patch) },
	}
	o.planFlags = newPlanFlags(cmd, runPlan)
	o.bench = addBenchFlags(cmd, "packages of the benchmarks (default ./...)")
	flags := cmd.Flags()
	flags.Var(listFlag(&o.bench.swaps.Locks), "lock", "locks to swap, as lockbench list --locks names them (default: the costliest in a brief recording)")
	a.addImplFlag(cmd, &o.impls, "candidates: locks or groups of the catalogue, or types as in example.com/m/pkg.Lock (default "+strings.Join(rewrite.Defaults(), ",")+")")
	flags.Var(listFlag(&o.bench.swaps.ReadOnly), "read-only", "functions in which Lock and Unlock become RLock and RUnlock, on your word")
	flags.StringVar(&patch, "patch", "", "measure nothing, and print the diff that adopts this candidate, once it builds")
	o.addProcsFlag(cmd)
	o.addTrialFlags(cmd, "trials of each cell")
	o.out = addOutFlags(cmd, "result file (default: a new one in lockbench-out/)")
	addChoice(cmd, &o.format, "format", "what to print", summaryFormats...)
	flags.BoolVar(&o.dryRun, "dry-run", false, "build, print the cells and the expected time, and measure nothing")
	addNoWaitFlag(cmd)
	return cmd
}

func (a *app) try(cmd *cobra.Command, o *runOptions, patch string) error {
	ctx, stop := interruptible()
	defer stop()
	switch {
	case len(o.bench.swaps.Locks) == 0 && cmd.Flags().Changed("patch"):
		return errors.New("name the lock to swap with --lock; `lockbench list --locks` names them all")
	case cmd.Flags().Changed("patch"):
		return a.printPatch(ctx, o.bench, patch)
	case o.bench.pattern == "":
		return errors.New("name the benchmarks to measure with --bench, as for go test; --bench . takes them all")
	}
	o.bench.swaps.Candidates = a.candidates(o.impls)
	turn := a.newTurn(cmd)
	defer turn.end()
	if len(o.bench.swaps.Locks) == 0 {
		var err error
		o.bench.swaps.Locks, err = a.costliestLock(ctx, turn, o)
		if err != nil {
			return err
		}
	}
	run := &results.Run{}
	binary, err := a.planBenchmarks(ctx, turn, o, &run.Header)
	if err != nil {
		return err
	}
	err = a.measure(ctx, cmd, turn, o, run, binary)
	if errors.Is(err, exitBrokenImpl) {
		a.explainHang(ctx, turn, o, run)
	}
	return err
}

// candidates takes of a group the members that can stand in for a lock.
func (a *app) candidates(specs []string) (candidates []string) {
	groups := a.catalogue.Groups()
	groups["default"] = rewrite.Defaults()
	spellings := slices.AppendSeq([]string{results.Original, rewrite.ReadLock}, maps.Keys(groups))
	for _, spec := range orDefault(specs, "default") {
		spec = names.Spell(spec, spellings)
		members := slices.DeleteFunc(slices.Clone(groups[spec]), func(member string) bool {
			_, err := rewrite.Lookup(member)
			return err != nil
		})
		if spec != results.Original {
			candidates = append(candidates, orDefault(members, spec)...)
		}
	}
	return candidates
}

func (a *app) printPatch(ctx context.Context, flags *benchFlags, name string) error {
	candidate, err := rewrite.Lookup(name)
	if err != nil {
		return fmt.Errorf("--patch: %w", err)
	}
	patch, err := flags.swaps.Patch(ctx, flags.query(), candidate)
	if err != nil {
		return err
	}
	a.sayLines(patch.Remarks)
	a.warn(patch.Warnings)
	return a.print(string(patch.Diff))
}

// describePatch gives the command that follows a summary's advice, or "".
func describePatch(summary *results.Summary, flags *benchFlags) string {
	if summary.Advice == nil || summary.Advice.Impl == "" {
		return ""
	}
	cell := summary.Cells[0]
	words := []string{"lockbench", "try"}
	for _, flag := range [][2]string{
		{"--pkg", flags.pkg}, {"--tags", cell.Params["tags"]}, {"--lock", cell.Params["lock"]}, {"--read-only", cell.Params["read-only"]}, {"--patch", summary.Advice.Impl},
	} {
		if flag[1] != "" {
			words = append(words, flag[:]...)
		}
	}
	return "\nPatch:   " + shell.Command(words...)
}
