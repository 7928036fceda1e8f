package trial

import (
	"runtime"
	"runtime/debug"
)

// firstGoal is the size below which the heap is not collected.
const firstGoal = 4 << 20

// resumeGC turns the collector back on as if it had just finished a cycle, so
// that the set-up's memory starts none in the window. A real cycle would do, but
// the first in a process takes milliseconds. Until that first cycle the heap
// may grow to percent% of 4 MB, so this raises percent for just that long.
func resumeGC(percent int) {
	if percent < 0 {
		return
	}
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

// coldHeap returns how many bytes of heap to warm before the window, going by the
// allocations of the warm-up. It is 0 for a subject that hardly allocates.
func coldHeap(before, after *runtime.MemStats, warmup, window int64, workers int) uint64 {
	const (
		startUpEach = 8 // a lock may allocate a little for each goroutine's first wait
		negligible  = 64 << 10
		mostWarmed  = 256 << 20
	)
	expected := float64(after.TotalAlloc-before.TotalAlloc) * float64(warmup+window) / float64(max(warmup, 1))
	if after.Mallocs-before.Mallocs < uint64(100+startUpEach*workers) || expected < negligible {
		return 0
	}
	return uint64(min(2*expected, 1.25*float64(max(after.HeapAlloc, firstGoal)), mostWarmed))
}

// warmHeap leaves the heap as a program has it that has run for a while: the
// collector has started up, and the pages that garbage will reach are mapped.
// Without it the window would time page faults.
func warmHeap(size uint64) {
	const chunk, page = 32 << 10, 4 << 10
	garbage := make([][]byte, size/chunk+1)
	for i := range garbage {
		garbage[i] = make([]byte, chunk)
		for at := 0; at < chunk; at += page {
			garbage[i][at] = 1
		}
	}
	clear(garbage)
	runtime.GC()
}
