package process

import (
	"context"
	"os"
	"os/exec"
	"time"
)

// Delegate prepares a child that carries on this process's work in the same job, and is interrupted when ctx ends.
func Delegate(ctx context.Context, path string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, path, args...)
	cmd.SysProcAttr, cmd.WaitDelay = delegateAttributes(), 7*time.Second
	cmd.Cancel = func() error {
		// A Ctrl-C has reached the child too, and a second one would cut short its saving.
		time.AfterFunc(2*time.Second, func() { _ = cmd.Process.Signal(os.Interrupt) }) // it may be gone already
		return nil
	}
	return cmd
}
