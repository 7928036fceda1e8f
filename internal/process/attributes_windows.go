package process

import "syscall"

// ChildAttributes keeps the console's Ctrl-C from reaching a child, where it would look like a crash.
func ChildAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}
