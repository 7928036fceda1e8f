package process

import (
	"os"
	"os/exec"
	"os/signal"
	"syscall"
	"time"
)

// Attend runs a user's program, which gets each signal that this process does, once, and decides for itself
// what to do about it. It reports whether one came. An error means that the program did not start.
func Attend(cmd *exec.Cmd) (signalled bool, err error) {
	signals := make(chan os.Signal, 8)
	// Catching a signal that this process ignores also keeps the program from inheriting that.
	for _, s := range passedSignals {
		if s != syscall.SIGHUP || !signal.Ignored(s) { // as under nohup
			signal.Notify(signals, s)
		}
	}
	defer signal.Stop(signals)
	sharesTerminal := prepareAttended(cmd)
	cmd.WaitDelay = time.Second
	err = cmd.Start()
	if err != nil {
		return false, err
	}
	exited := make(chan struct{})
	go func() {
		_ = cmd.Wait() // cmd.ProcessState says how it ended
		close(exited)
	}()
	for {
		select {
		case <-exited:
			return signalled || len(signals) > 0, nil
		case s := <-signals:
			signalled = true
			if needsPassing(s, sharesTerminal) {
				_ = cmd.Process.Signal(s) // it may be gone already
			}
		}
	}
}
