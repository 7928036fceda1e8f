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
	shareLockFile(path)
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

// shareLockFile lets other users open the lock, whatever the umask that it was made under. Anyone may
// have put something else at path, so it changes only an empty file, and not through a link.
func shareLockFile(path string) {
	found, err := os.Lstat(path)
	if err != nil || !found.Mode().IsRegular() || found.Size() > 0 || found.Mode().Perm()&0o044 == 0o044 {
		return
	}
	file, err := os.Open(path)
	if err != nil {
		return
	}
	defer file.Close()
	if opened, err := file.Stat(); err == nil && os.SameFile(found, opened) {
		_ = file.Chmod(0o644) // only its owner can, and does so on the next run
	}
}
