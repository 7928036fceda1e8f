package trial

import (
	"runtime"
	"runtime/debug"
)

// resumeGC turns the collector back on as if it had just finished a cycle, so
// that the set-up's memory starts none in the window. A real cycle would do, but
// the first in a process takes milliseconds. Until that first cycle the heap
// may grow to percent% of 4 MB, so this raises percent for just that long.
func resumeGC(percent int) {
	if percent < 0 {
		return
	}
	const firstGoal = 4 << 20
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	if memory.NumGC > 0 {
		runtime.GC()
		debug.SetGCPercent(percent)
		return
	}
	debug.SetGCPercent(max(percent, int(memory.HeapAlloc*uint64(100+percent)/firstGoal)))
	runtime.AddCleanup(new([64]byte), func(percent int) { debug.SetGCPercent(percent) }, percent)
}
