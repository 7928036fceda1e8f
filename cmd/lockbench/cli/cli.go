// Package cli is the lockbench command. A program that calls [Main] is the whole of lockbench, with any
// implementations that it adds. It drives the whole flow: it turns flags into a subject and a plan, has package
// runner or ci take the trials, and hands the result file to results, ci and plots for a decision, a table, a
// plot or a report.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/lockbench/lockbench/cmd/lockbench/internal/antspool"
	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/internal/texttable"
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
	if len(own) == 0 { // a program's own implementations may use that pool
		antspool.StopDefault()
	}
	os.Exit(int(execute(os.Args[1:], os.Stdout, os.Stderr, own)))
}

// newCatalogue returns what the command can measure.
func newCatalogue(own ...impls.Impl) (*impls.Catalogue, error) {
	return impls.NewCatalogue(append([]impls.Impl{antspool.Impl()}, own...)...)
}

// An app is what every command needs.
type app struct {
	args           []string
	catalogue      *impls.Catalogue
	stdout, stderr io.Writer
}

func execute(args []string, stdout, stderr io.Writer, own []impls.Impl) exitCode {
	a := &app{args: args, stdout: stdout, stderr: stderr}
	catalogue, err := newCatalogue(own...)
	a.catalogue = catalogue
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
