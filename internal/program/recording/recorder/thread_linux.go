package recorder

import (
	"syscall"
	"unsafe"

	"github.com/lockbench/lockbench/internal/program/recording/probe"
)

func init() { probe.ThreadCPU = threadCPU }

//go:norace
func threadCPU() int64 {
	const threadClock = 3 // CLOCK_THREAD_CPUTIME_ID
	var spent syscall.Timespec
	_, _, _ = syscall.RawSyscall(syscall.SYS_CLOCK_GETTIME, threadClock, uintptr(unsafe.Pointer(&spent)), 0) // every Linux has it
	return int64(spent.Sec)*1e9 + int64(spent.Nsec)                                                          //nolint:unconvert // they are 32 bits on some
}
