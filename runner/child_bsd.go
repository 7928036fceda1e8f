//go:build unix && !linux

package runner

import "syscall"

// childAttributes keeps the terminal's Ctrl-C from reaching a child, where it would look like a crash.
func childAttributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }
