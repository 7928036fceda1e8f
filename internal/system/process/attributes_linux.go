package process

import "syscall"

// ChildAttributes keeps the terminal's Ctrl-C from reaching a child, where it
// would look like a crash, and has the kernel kill the child with its parent.
func ChildAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}

// delegateAttributes are for a child that carries on its parent's work. It stays in the terminal's
// job, so that it may write there and Ctrl-Z stops it, and the kernel kills it with its parent.
func delegateAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
}
