//go:build unix

package clock

import (
	"syscall"
	"time"
)

// ProcessCPU returns the CPU time that all of this process's threads have used.
func ProcessCPU() time.Duration {
	var usage syscall.Rusage
	err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
	if err != nil {
		return 0
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
