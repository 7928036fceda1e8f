package machine

import (
	"runtime"
	"sync"

	"golang.org/x/sys/unix"
)

// allowedCPUs returns the numbers of the CPUs that this process may use, in order, or nil if they are unknown.
var allowedCPUs = sync.OnceValue(func() (numbers []int) {
	var set unix.CPUSet
	err := unix.SchedGetaffinity(0, &set)
	if err != nil {
		return nil
	}
	for number, count := 0, set.Count(); len(numbers) < count; number++ {
		if set.IsSet(number) {
			numbers = append(numbers, number)
		}
	}
	return numbers
})

// onCPU runs job on one CPU, or anywhere if that cannot be had.
func onCPU(number int, job func()) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var before, only unix.CPUSet
	err := unix.SchedGetaffinity(0, &before)
	if err == nil && number >= 0 {
		only.Set(number)
		_ = unix.SchedSetaffinity(0, &only)
		defer func() { _ = unix.SchedSetaffinity(0, &before) }() // a child started from this thread would inherit it
	}
	job()
}
