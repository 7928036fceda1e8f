package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/ci"
	"github.com/lockbench/lockbench/internal/system/process"
	"github.com/lockbench/lockbench/internal/text/shell"
	"github.com/lockbench/lockbench/runner"
)

// autoBase, as --base-ref, leaves the choice to the CI service. No git ref can have a colon.
const autoBase = ":auto"

func addFetchFlag(cmd *cobra.Command) {
	cmd.Flags().Bool("fetch", false, "fetch --base-ref if the clone lacks it; --base-ref "+autoBase+" finds and fetches the base of a GitHub or GitLab job")
}

// findBase returns the revision to build, having fetched it if that was asked for.
func findBase(ctx context.Context, cmd *cobra.Command, ref string) (string, error) {
	if ref == autoBase {
		return ci.FetchBase(ctx, "")
	}
	if fetch, _ := cmd.Flags().GetBool("fetch"); fetch {
		return ci.FetchBase(ctx, ref)
	}
	return ref, nil
}

func (a *app) warnOfSameCommit(ref, base, changed string) {
	if base == changed {
		a.warn([]string{fmt.Sprintf("The base %s is checked out and no tracked file has changed, so this compares a commit with itself. "+
			"To judge the last commit, use --base-ref HEAD^.", ref)})
	}
}

// gateAgainstRef builds both sides and hands over to the new one, which alone
// knows the implementations that a user's program adds.
func (a *app) gateAgainstRef(ctx context.Context, cmd *cobra.Command, turn *turn, o *ciOptions) error {
	pkg := o.bench.pkg
	_, err := os.Stat("cmd/lockbench")
	if err == nil {
		pkg = cmp.Or(pkg, "./cmd/lockbench")
	}
	pkg = cmp.Or(pkg, ".")
	ref, err := findBase(ctx, cmd, o.baseRef)
	if err != nil {
		return err
	}
	scratch, err := turn.folder(ctx)
	if err != nil {
		return err
	}
	a.sayf("Building %s at %s and in the working tree.", pkg, ref)
	builds, err := ci.Build(ctx, ref, pkg, scratch)
	if err != nil {
		return err
	}
	a.warnOfSameCommit(ref, builds.BaseCommit, builds.NewCommit)
	_, err = runner.OpenBinary(ctx, builds.New)
	if err != nil {
		return fmt.Errorf("--pkg %s: %w", pkg, err)
	}
	// The new side may be of a release without --fetch, and must not wait for the lock that is held for it.
	args := slices.DeleteFunc(shell.WithoutFlags(a.args, "--base-ref", "--pkg", "--bench", "--tags"), func(arg string) bool {
		return arg == "--fetch" || strings.HasPrefix(arg, "--fetch=")
	})
	gate := process.Delegate(ctx, builds.New, append(args, "--base-bin", builds.Base, "--no-wait")...)
	gate.Env = append(os.Environ(), commitsVariable+"="+builds.BaseCommit+" "+builds.NewCommit)
	gate.Stdout, gate.Stderr = a.stdout, a.stderr
	err = gate.Run()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.ExitCode() > 0 && ctx.Err() == nil {
		return exitCode(exit.ExitCode())
	}
	return cmp.Or(ctx.Err(), err)
}
