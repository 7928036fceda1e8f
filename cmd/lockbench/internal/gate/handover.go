package gate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/ci"
	"github.com/lockbench/lockbench/internal/system/process"
	"github.com/lockbench/lockbench/internal/text/shell"
	"github.com/lockbench/lockbench/runner"
)

// commitsVariable tells the program that HandOver starts which commits it is comparing.
const commitsVariable = "LOCKBENCH_COMMITS"

// An Invocation is the arguments and the outputs of this command.
type Invocation struct {
	Args           []string
	Stdout, Stderr io.Writer
}

// HandOver builds a main package at a revision and in the working tree, and has the new program run the gate, since
// it alone knows the implementations that it adds. If that ends by itself, its exit code is returned, and no error.
func (g Gate) HandOver(ctx context.Context, ref Ref, pkg string, invocation Invocation) (exitCode int, err error) {
	builds, err := g.buildPrograms(ctx, ref, cmp.Or(pkg, defaultPackage()))
	if err != nil {
		return 0, err
	}
	cmd := process.Delegate(ctx, builds.New, againstBuilt(invocation.Args, builds.Base)...)
	cmd.Env = append(os.Environ(), commitsVariable+"="+builds.BaseCommit+" "+builds.NewCommit)
	cmd.Stdout, cmd.Stderr = invocation.Stdout, invocation.Stderr
	err = cmd.Run()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.ExitCode() > 0 && ctx.Err() == nil {
		return exit.ExitCode(), nil
	}
	return 0, cmp.Or(ctx.Err(), err)
}

func defaultPackage() string {
	_, err := os.Stat("cmd/lockbench")
	if err != nil {
		return "."
	}
	return "./cmd/lockbench"
}

func (g Gate) buildPrograms(ctx context.Context, ref Ref, pkg string) (builds ci.Builds, err error) {
	revision, err := ref.find(ctx)
	if err != nil {
		return builds, err
	}
	scratch, err := g.Builder.Folder(ctx)
	if err != nil {
		return builds, err
	}
	g.Printer.Sayf("Building %s at %s and in the working tree.", pkg, revision)
	builds, err = ci.Build(ctx, revision, pkg, scratch)
	if err != nil {
		return builds, err
	}
	g.warnOfSameCommit(revision, builds.BaseCommit, builds.NewCommit)
	_, err = runner.OpenBinary(ctx, builds.New)
	if err != nil {
		return builds, fmt.Errorf("--pkg %s: %w", pkg, err)
	}
	return builds, nil
}

// againstBuilt turns the arguments of a gate against a revision into those of one against a built base.
// The new side may be of a release without --fetch, and must not wait for the lock that is held for it.
func againstBuilt(args []string, base string) []string {
	args = shell.WithoutFlags(args, "--base-ref", "--pkg", "--bench", "--tags")
	isFetch := func(arg string) bool { return arg == "--fetch" || strings.HasPrefix(arg, "--fetch=") }
	args = slices.DeleteFunc(args, isFetch)
	return append(args, "--base-bin", base, "--no-wait")
}
