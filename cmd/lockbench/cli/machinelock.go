package cli

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
	"github.com/spf13/cobra"
)

func addNoWaitFlag(cmd *cobra.Command) {
	cmd.Flags().Bool("no-wait", false, "measure even while another lockbench does, which spoils both")
}

// claimMachine waits until no other lockbench is measuring here. The kernel
// drops the lock with the process, so one that was killed blocks nobody.
func (a *app) claimMachine(ctx context.Context, cmd *cobra.Command) (release func(), err error) {
	if noWait, _ := cmd.Flags().GetBool("no-wait"); noWait {
		return func() {}, nil
	}
	path := filepath.Join(os.TempDir(), "lockbench.lock")
	lock := flock.New(path, flock.SetPermissions(0o644))
	locked, err := lock.TryLock()
	if errors.Is(err, fs.ErrPermission) { // another user's file can be locked, but not opened for creation
		lock = flock.New(path, flock.SetFlag(os.O_RDONLY))
		locked, err = lock.TryLock()
	}
	if err == nil && !locked {
		a.sayf("Waiting: another lockbench is measuring on this machine, and two at once spoil each other's\nfigures. It holds %s. To go ahead anyway, use --no-wait.", path)
		_, err = lock.TryLockContext(ctx, 100*time.Millisecond)
	}
	if err != nil && ctx.Err() == nil {
		a.warn([]string{"cannot tell whether another lockbench is measuring: " + err.Error()})
	}
	return func() { _ = lock.Unlock() }, ctx.Err()
}
