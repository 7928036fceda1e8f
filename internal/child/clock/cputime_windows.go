package clock

import (
	"time"

	"golang.org/x/sys/windows"
)

// ProcessCPU returns the CPU time that all of this process's threads have used.
func ProcessCPU() time.Duration {
	var created, exited, kernel, user windows.Filetime
	err := windows.GetProcessTimes(windows.CurrentProcess(), &created, &exited, &kernel, &user)
	if err != nil {
		return 0
	}
	span := func(t windows.Filetime) time.Duration {
		return time.Duration(int64(t.HighDateTime)<<32|int64(t.LowDateTime)) * 100
	}
	return span(kernel) + span(user)
}
