package cli

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/lockbench/lockbench/internal/text/names"
	"github.com/lockbench/lockbench/runner"
)

func (a *app) rootCommand() *cobra.Command {
	build := runner.OwnBuild()
	root := &cobra.Command{
		Use:   "lockbench",
		Short: "Measure locks, with numbers that can be trusted on a noisy machine",
		Long: `lockbench measures locks, in your own program or under a workload that you choose, with numbers
that can be trusted on a noisy machine.

Exit status: 0 done; 1 regression; 2 bad input or a file error; 3 an implementation violated
exclusion, hung or crashed, or deadlocks found a hazard; 4 no verdict; 130 interrupted.`,
		Example: `  lockbench record --bench .                       # which of my locks hurts, and who holds it?
  lockbench try --bench .                          # what should I use instead?
  lockbench deadlocks                              # can my locks deadlock?
  lockbench run --workload read-heavy              # which lock suits this kind of work?
  lockbench ci --base-ref origin/main --bench .    # did this change make it slower?`,
		Version:       strings.Join(strings.Fields(build.Version+" "+build.Commit+" "+build.GoVersion), " "),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetArgs(append([]string{}, a.args...))
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.SetFlagErrorFunc(explainFlagError)
	root.SetGlobalNormalizationFunc(goTestNames)
	addJob(root, "Your own program", a.recordCommand(), a.tryCommand())
	addJob(root, "Deadlocks in your program", a.deadlocksCommand())
	addJob(root, "Locks under a workload", a.runCommand(), a.listCommand(), a.claimsCommand())
	addJob(root, "Checking a change", a.ciCommand(), a.compareCommand(), a.verifyCommand(), a.doctorCommand())
	addJob(root, "Saved results", a.showCommand(), a.plotCommand(), a.reportCommand(), a.mergeCommand())
	root.AddCommand(a.manCommand())
	listFlagsByTopic(root)
	root.InitDefaultCompletionCmd()
	root.InitDefaultHelpCmd()
	addExamples(root)
	return root
}

// goTestNames lets a flag go by its name in go test.
func goTestNames(_ *pflag.FlagSet, name string) pflag.NormalizedName {
	if name == "cpu" {
		return "procs"
	}
	return pflag.NormalizedName(name)
}

// addExamples gives cobra's own commands the examples that they lack.
func addExamples(root *cobra.Command) {
	for _, cmd := range root.Commands() {
		cmd.Example = cmp.Or(cmd.Example, map[string]string{"help": "  lockbench help run", "completion": "  lockbench completion bash"}[cmd.Name()])
	}
}

func explainFlagError(cmd *cobra.Command, err error) error {
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok && unknown.GetSpecifiedShortnames() == "" {
		var known []string
		cmd.Flags().VisitAll(func(flag *pflag.Flag) { known = append(known, "--"+flag.Name) })
		return names.Unknown("flag", "--"+unknown.GetSpecifiedName(), known)
	}
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok {
		name, _, _ := strings.Cut(unknown.GetSpecifiedShortnames(), "=")
		if cmd.Flags().Lookup(name) != nil {
			return fmt.Errorf("write -%s with two dashes: --%[1]s", name)
		}
	}
	if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		return fmt.Errorf("--%s: %w", invalid.GetFlag().Name, invalid.Unwrap())
	}
	return fmt.Errorf("%w; see `%s --help`", err, cmd.CommandPath())
}

// argCount checks the number of arguments. A most of -1 sets no limit.
func argCount(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < least:
			return fmt.Errorf("an argument is missing; usage: %s", cmd.UseLine())
		case most >= 0 && len(args) > most:
			return fmt.Errorf("unexpected argument %q; usage: %s", args[most], cmd.UseLine())
		}
		return nil
	}
}
