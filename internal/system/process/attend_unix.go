//go:build unix

package process

import (
	"os"
	"os/exec"
	"syscall"

	"golang.org/x/sys/unix"
)

// ExecutableSuffix ends the name of a program.
const ExecutableSuffix = ""

var passedSignals = []os.Signal{syscall.SIGINT, syscall.SIGQUIT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGUSR1, syscall.SIGUSR2, syscall.SIGPIPE}

// prepareAttended keeps a program in the terminal's job, if there is one. If not, it gets a group
// of its own, so that a signal to this process's group does not reach it twice.
func prepareAttended(cmd *exec.Cmd) (sharesTerminal bool) {
	cmd.SysProcAttr = ChildAttributes()
	terminal, err := os.Open("/dev/tty")
	if err != nil {
		return false
	}
	defer terminal.Close()
	cmd.SysProcAttr = delegateAttributes()
	foreground, err := unix.IoctlGetInt(int(terminal.Fd()), unix.TIOCGPGRP)
	own, _ := unix.Getpgid(0)
	return err == nil && foreground == own
}

// needsPassing is false for what the terminal's keys send to the whole job.
func needsPassing(s os.Signal, sharesTerminal bool) bool {
	return s != syscall.SIGPIPE && !(sharesTerminal && (s == syscall.SIGINT || s == syscall.SIGQUIT))
}
