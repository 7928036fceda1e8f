package recorder

import (
	"bytes"
	"fmt"
	"os"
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

// A sighting is a goroutine as the runtime knows it.
type sighting struct {
	ID    uint64
	State uintptr // the probe's or the tracker's
	// Block is lock, channel, cond, waitgroup or bubble, if only another goroutine can end its wait.
	Block  string
	Leaked bool // no goroutine that can run is able to reach what it waits for, as findLeaks has found
	Tests  bool // the tests cannot end without it
	Stack  [32]uintptr
}

// seemsAsleep is a cheap look at whether every goroutine of the program is blocked, but for the caller.
func seemsAsleep() bool { return false }

// canBeWokenByC reports whether a program that is asleep may yet go on.
func canBeWokenByC() bool { return true }

// findLeaks sets Leaked for the next census, and takes it that some goroutines will never run.
func findLeaks(func(id uint64) bool) {}

// census stops the world, calls prepare, and returns the goroutines that are wanted, and the tests' leaked ones.
// It reports whether all but the caller are blocked, and whether a timer is going to start another.
func census(func(), func(state uintptr) bool) (seen []sighting, blocked, timers bool) {
	return nil, false, false
}

// exitAtOnce does not call what was given to atExit.
func exitAtOnce(status int) { os.Exit(status) }
