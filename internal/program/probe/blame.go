package probe

import (
	"sync/atomic"
	"time"

	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/system/cpu"
)

// A wait can span many holds. The part of it that overlaps a hold in the log is blamed on that hold. If
// that is most of it, the rest is the handing over between those holds, and follows them. If not, the
// rest goes to the site that the waiter found. So a reader that queues behind a writer, who in turn
// waits for a long read, blames that read.

const shortestLogged = int64(5 * time.Microsecond)

type loggedHold struct {
	lock       uintptr
	site       uint32
	start, end int64
}

const logBits = 8

// A log has the latest holds that were not short, of the instances whose addresses lead to it. It has a
// ring for each class of length, so that many shorter holds do not push a longer one out before its waiters look.
type log struct {
	latch
	latest atomic.Int64 // the end of its last hold
	rings  [3][32]loggedHold
	next   [3]int
	_      cpu.Pad
}

var logs [1 << logBits]log

func logOf(lock uintptr) *log { return &logs[uint64(lock)*goldenRatio>>(64-logBits)] }

func (h loggedHold) isLong() bool { return h.end-h.start >= int64(recfile.LongHold) }

func logHold(h loggedHold) {
	const middling = int64(200 * time.Microsecond)
	l, ring := logOf(h.lock), 0
	if h.isLong() {
		ring = 2
	} else if h.end-h.start >= middling {
		ring = 1
	}
	l.lock()
	l.rings[ring][l.next[ring]] = h
	l.next[ring] = (l.next[ring] + 1) % len(l.rings[ring])
	l.unlock()
	raise(&l.latest, h.end)
}

// blameLogged returns how much of a wait it has blamed. Read holds that overlap each other share it.
func blameLogged(g *goroutine, lock uintptr, from, to int64) (blamed int64) {
	l := logOf(lock)
	if l.latest.Load() < from {
		return 0
	}
	l.lock()
	rings := l.rings
	l.unlock()
	overlap := func(h loggedHold) int64 {
		if h.lock != lock {
			return 0
		}
		return max(min(h.end, to)-max(h.start, from), 0)
	}
	var total int64
	for i := range rings {
		for _, h := range &rings[i] {
			total += overlap(h)
		}
	}
	scale := 1.0
	if 4*total > 3*(to-from) {
		scale = float64(to-from) / float64(total)
	}
	for i := range rings {
		for _, h := range &rings[i] {
			if overlap(h) == 0 {
				continue
			}
			share, stats := int64(float64(overlap(h))*scale), sites[h.site].statsFor(g)
			stats.caused.Add(share)
			if h.isLong() {
				stats.causedByLong.Add(share)
			}
			blamed += share
		}
	}
	return blamed
}
