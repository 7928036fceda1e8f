package process

import "syscall"

// ChildAttributes keeps the terminal's Ctrl-C from reaching a child, where it
// would look like a crash, and has the kernel kill the child with its parent.
func ChildAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}
