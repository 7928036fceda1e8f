//go:build unix

package clock

import (
	"syscall"
	"time"
)

// ProcessCPU returns the CPU time that all of this process's threads have used.
func ProcessCPU() time.Duration {
	var usage syscall.Rusage
	if syscall.Getrusage(syscall.RUSAGE_SELF, &usage) != nil {
		return 0
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
