// Package cli is the lockbench command. A program that calls [Main] is the
// whole of lockbench, with any implementations that it adds.
package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/panjf2000/ants/v2"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/internal/text/names"
	"github.com/lockbench/lockbench/internal/text/texttable"
	"github.com/lockbench/lockbench/runner"
)

// An exitCode is an outcome that has already been reported.
type exitCode int

func (c exitCode) Error() string { return fmt.Sprintf("exit status %d", int(c)) }

const (
	exitRegression  exitCode = 1
	exitBadInput    exitCode = 2
	exitBrokenImpl  exitCode = 3
	exitNoVerdict   exitCode = 4
	exitInterrupted exitCode = 130
)

// Main runs the command line with the built-in implementations and the given
// ones, and exits. Each trial starts the program again, so whatever main does
// before this call happens once per trial.
func Main(own ...impls.Impl) {
	if len(own) > 0 {
		ants.Reboot() // they may use the default pool, which package impls has released
	}
	os.Exit(int(execute(os.Args[1:], os.Stdout, os.Stderr, own)))
}

// An app is what every command needs.
type app struct {
	args           []string
	catalogue      *impls.Catalogue
	stdout, stderr io.Writer
}

func execute(args []string, stdout, stderr io.Writer, own []impls.Impl) exitCode {
	a := &app{args: args, stdout: stdout, stderr: stderr}
	var err error
	a.catalogue, err = impls.NewCatalogue(own...)
	switch {
	case err != nil:
	case len(args) > 0 && args[0] == runner.ChildArg:
		err = runner.Serve(a.catalogue)
	default:
		// A closed pipe must be an error to handle, not the end of a run.
		signal.Ignore(syscall.SIGPIPE)
		err = a.rootCommand().Execute()
	}
	var code exitCode
	switch {
	case err == nil || errors.As(err, &code):
		return code
	case errors.Is(err, context.Canceled):
		return exitInterrupted
	case errors.Is(err, syscall.EPIPE):
		return exitBadInput
	}
	a.sayf("lockbench: %s", err)
	return exitBadInput
}

// interruptible returns a context that Ctrl-C ends. A second Ctrl-C ends the process.
func interruptible() (context.Context, context.CancelFunc) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	return ctx, stop
}

// sayf writes a message to standard error. If that fails there is nobody to tell.
func (a *app) sayf(format string, args ...any) {
	_, _ = fmt.Fprintln(a.stderr, texttable.PlainLines(fmt.Sprintf(format, args...)))
}

func (a *app) sayLines(lines []string) {
	for _, line := range lines {
		a.sayf("%s", texttable.Wrap(line, "  "))
	}
}

func (a *app) warn(warnings []string) {
	for _, warning := range warnings {
		a.sayf("%s", texttable.Wrap("Warning: "+warning, "  "))
	}
}

func (a *app) print(text string) error {
	_, err := io.WriteString(a.stdout, text)
	return err
}

func (a *app) rootCommand() *cobra.Command {
	build := runner.OwnBuild()
	root := &cobra.Command{
		Use:   "lockbench",
		Short: "Measure locks, with numbers that can be trusted on a noisy machine",
		Long: `lockbench measures locks under workloads that you choose, with numbers that can be
trusted on a noisy machine.

Exit status: 0 done; 1 regression; 2 bad input or a file error; 3 an implementation violated
exclusion, hung or crashed; 4 no verdict; 130 interrupted.`,
		Example: `  lockbench run --workload read-heavy     # choose a lock
  lockbench ci --base-ref origin/main     # did this change make it slower?
  lockbench list                          # what there is to measure`,
		Version:       strings.Join(strings.Fields(build.Version+" "+build.Commit+" "+build.GoVersion), " "),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetArgs(append([]string{}, a.args...))
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.SetFlagErrorFunc(explainFlagError)
	root.AddCommand(a.runCommand(), a.tryCommand(), a.recordCommand(), a.showCommand(), a.listCommand(), a.plotCommand(), a.reportCommand(), a.compareCommand(), a.ciCommand(), a.doctorCommand(),
		a.verifyCommand(), a.claimsCommand(), a.mergeCommand(), a.manCommand())
	root.InitDefaultCompletionCmd()
	root.InitDefaultHelpCmd()
	addExamples(root)
	return root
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
