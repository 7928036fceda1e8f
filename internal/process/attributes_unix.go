//go:build unix && !linux

package process

import "syscall"

// ChildAttributes keeps the terminal's Ctrl-C from reaching a child, where it would look like a crash.
func ChildAttributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }
