package recorder

import (
	"bytes"
	"fmt"
	"runtime/pprof"
)

// This file is what the recorder can do in a runtime that is not hooked. In one that is, synchook replaces it.

// underRaceDetector is whether the program is built with -race, if that is known.
const underRaceDetector = false

// addExitHook is set by a file that only the standard library can compile.
var addExitHook = func(func()) {}

// inBackground starts a goroutine.
func inBackground(f func()) { go f() }

// atExit has f called as the program ends, with how it does.
func atExit(f func(ending string)) { addExitHook(func() { f("it ended") }) }

// atBenchmark has f called before each round of a benchmark, with its name.
func atBenchmark(func(name string)) {}

// cyclesPerSecond is the unit of Go's profiles of waits.
func cyclesPerSecond() (cycles int64) {
	var text bytes.Buffer
	_ = pprof.Lookup("block").WriteTo(&text, 1) // a buffer takes all
	_, _ = fmt.Sscanf(text.String(), "--- contention:\ncycles/second=%d", &cycles)
	return max(cycles, 1)
}
