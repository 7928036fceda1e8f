// Package spin provides locks that wait by spinning. They pay off when sections are very short and there are no
// more goroutines than processors. Package impls lists them as subjects to measure, and `lockbench try` can put
// them in a user's program.
//
// Each yields the processor after a bounded spin, so it makes progress at any
// GOMAXPROCS. None is reentrant, and none may be copied after its first use.
package spin

import (
	"runtime"

	"github.com/lockbench/lockbench/internal/system/cpu"
)

// A backoff paces one wait. It doubles its pause, which keeps losers off the
// lock's cache line, and then yields, in case the holder needs the processor.
type backoff struct{ pauses uint32 }

const longestPause = 64

func (b *backoff) wait() {
	if b.pauses >= longestPause || b.pauses == 0 && !cpu.Parallel() {
		runtime.Gosched()
		return
	}
	b.pauses = max(1, 2*b.pauses)
	cpu.Pause(b.pauses)
}

// A vigil paces a wait for the caller's own turn, where backing off would only
// leave the lock idle. It polls steadily, and then yields.
type vigil struct{ polls int }

func (v *vigil) wait() {
	if v.polls >= longestPause || v.polls == 0 && !cpu.Parallel() {
		runtime.Gosched()
		return
	}
	v.polls++
	cpu.Pause(1)
}
