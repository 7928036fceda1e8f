package runner

import "syscall"

// childAttributes keeps the console's Ctrl-C from reaching a child, where it would look like a crash.
func childAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}
