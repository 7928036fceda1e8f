// Package cpu holds what spinning code needs to know about the processor. The locks under impls, a trial's
// workers and the gauge of the machine's speed take their padding from it.
package cpu

import (
	"math/rand/v2"
	"runtime"
	"sync/atomic"
)

// PadSize keeps two values off each other's cache line. It is two 64-byte
// lines because x86 prefetches lines in pairs and Apple's are 128 bytes long.
const PadSize = 128

// Pad separates the fields before it from the fields after it.
type Pad [PadSize]byte

var parallel atomic.Bool

func init() { parallel.Store(askRuntime()) }

func askRuntime() bool { return runtime.NumCPU() > 1 && runtime.GOMAXPROCS(0) > 1 }

// Parallel reports whether another goroutine can run while the caller spins.
// Asking the runtime takes the scheduler's lock, so the answer is cached and
// follows a change of GOMAXPROCS after a few hundred calls.
func Parallel() bool {
	if rand.Uint32()%256 == 0 {
		now := askRuntime()
		if now != parallel.Load() {
			parallel.Store(now)
		}
	}
	return parallel.Load()
}
