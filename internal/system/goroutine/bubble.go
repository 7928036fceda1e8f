package goroutine

import (
	"sync/atomic"
	"time"
)

// outside remembers goroutines that are in no bubble, which never changes.
var outside [1024]atomic.Int64

// InBubble reports whether the caller runs in a testing/synctest bubble, where a
// channel that it makes is fatal to every goroutine outside. It may err toward true.
func InBubble() bool {
	me := ID()
	slot := &outside[uint64(me)%uint64(len(outside))]
	if slot.Load() == me {
		return false
	}
	// A bubble's clock starts in the year 2000, and has no monotonic reading for Round to strip.
	const year2020 = 1_577_836_800
	if now := time.Now(); now.Unix() < year2020 || now == now.Round(0) { //nolint:staticcheck // Equal would ignore the reading
		return true
	}
	slot.Store(me)
	return false
}
