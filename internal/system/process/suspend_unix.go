//go:build unix

package process

import (
	"bytes"
	"os"
	"os/signal"
	"strconv"
	"syscall"
)

// NotifyContinued sends on c when this process goes on after it was stopped.
func NotifyContinued(c chan<- os.Signal) { signal.Notify(c, syscall.SIGCONT) }

// IsStopped reports whether a signal or a debugger has stopped a process. Without /proc it is false.
func IsStopped(pid int) bool {
	stat, _ := os.ReadFile("/proc/" + strconv.Itoa(pid) + "/stat")
	afterName := stat[bytes.LastIndexByte(stat, ')')+1:]
	return bytes.HasPrefix(afterName, []byte(" T")) || bytes.HasPrefix(afterName, []byte(" t"))
}
