package process

import "syscall"

// ChildAttributes keeps the console's Ctrl-C from reaching a child, where it would look like a crash.
func ChildAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}

// delegateAttributes are for a child that carries on its parent's work. The console's Ctrl-C reaches it.
func delegateAttributes() *syscall.SysProcAttr { return nil }
