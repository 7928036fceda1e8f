//go:build unix && !linux

package process

import "syscall"

// ChildAttributes keeps the terminal's Ctrl-C from reaching a child, where it would look like a crash.
func ChildAttributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

// delegateAttributes are for a child that carries on its parent's work. It stays
// in the terminal's job, so that it may write there and Ctrl-Z stops it.
func delegateAttributes() *syscall.SysProcAttr { return nil }
