package cli

import (
	"context"
	"os"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/runner"
)

// A turn is a command's use of the machine: its lock, and a folder for what it builds.
type turn struct {
	app     *app
	cmd     *cobra.Command
	release func()
	scratch string
	atEnd   func() // removes what lies outside scratch
}

func (a *app) newTurn(cmd *cobra.Command) *turn { return &turn{app: a, cmd: cmd} }

// take claims the machine, unless it has already.
func (t *turn) take(ctx context.Context) (err error) {
	if t.release == nil {
		t.release, err = t.app.claimMachine(ctx, t.cmd)
	}
	return err
}

// folder claims the machine too, since building disturbs another's trials as much as measuring does.
func (t *turn) folder(ctx context.Context) (string, error) {
	err := t.take(ctx)
	if err == nil && t.scratch == "" {
		t.scratch, err = os.MkdirTemp("", "lockbench-")
	}
	return t.scratch, err
}

// self claims the machine for trials in this very program.
func (t *turn) self(ctx context.Context) (runner.Binary, error) {
	err := t.take(ctx)
	if err != nil {
		return runner.Binary{}, err
	}
	return runner.Self()
}

func (t *turn) end() {
	if t.atEnd != nil {
		t.atEnd()
	}
	if t.scratch != "" {
		os.RemoveAll(t.scratch)
	}
	if t.release != nil {
		t.release()
	}
}
