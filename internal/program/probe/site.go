package probe

import (
	"runtime"
	"sync/atomic"
	"time"

	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/system/cpu"
)

// These do not change after Start, except that a spare site gets its lock before its number is given out.
var (
	sites []site
	locks []lockState
	// counterCount is one for each site, and then one for each lock's instances.
	counterCount int
)

const stripeCount = 16

// A site is a place that takes a lock.
type site struct {
	lock    *lockState
	read    bool
	stripes [stripeCount]atomic.Pointer[siteStats]
	longest atomic.Int64
	// stack is where the longest hold was released.
	stack      callers
	stackLatch latch
}

type callers [8]uintptr

type siteStats struct {
	_                               cpu.Pad
	totalWait, longestWait          atomic.Int64
	caused, causedByLong            atomic.Int64
	holds, warmHolds, thinks, waits histogram
}

func (s *site) statsFor(g *goroutine) *siteStats { return lazily(&s.stripes[g.stripe]) }

// A lockState belongs to a declaration.
type lockState struct {
	index           int
	instanceCounter uint32
	// passesReads is set once a goroutine has released a read hold of another. Such holds stay with the one that took them.
	passesReads  atomic.Bool
	trackedCount atomic.Uint32
	tracked      atomic.Pointer[[mostTracked]atomic.Pointer[trackedInstance]]
}

const mostTracked = 4096

type trackedInstance struct {
	uses, first, last atomic.Int64
	_                 cpu.Pad
}

// track gives an instance a place, while there are any.
func (l *lockState) track(i *instance) {
	if i.ordinal.Load() != untracked || l.trackedCount.Load() >= mostTracked {
		return
	}
	place := l.trackedCount.Add(1) - 1
	if place < mostTracked {
		i.ordinal.CompareAndSwap(untracked, firstTracked+place)
	}
}

// keep runs after the lock has been released.
func (r release) keep() {
	if r.end == 0 {
		return
	}
	const worthAStack = int64(100 * time.Microsecond)
	s, g := &sites[r.site], goroutineOf(self())
	longest := raise(&s.longest, r.length)
	if longest && r.length >= worthAStack {
		var stack callers
		runtime.Callers(3, stack[:])
		s.stackLatch.lock()
		if s.longest.Load() == r.length {
			s.stack = stack
		}
		s.stackLatch.unlock()
	}
	weight := r.weight
	if r.isAlwaysCounted() {
		weight = 1
	}
	if weight == 0 {
		return
	}
	stats := s.statsFor(g)
	stats.holds.add(r.length, weight)
	if r.weight == 0 {
		return
	}
	if r.warm {
		stats.warmHolds.add(r.length, r.weight)
	}
	if r.ordinal >= firstTracked {
		t := lazily(&lazily(&s.lock.tracked)[r.ordinal-firstTracked])
		t.uses.Add(int64(r.weight))
		t.first.CompareAndSwap(0, r.end)
		t.last.Store(r.end)
	}
	g.thinking.site, g.thinking.weight, g.thinking.since = r.site, r.weight, now()
}

// isAlwaysCounted reports whether every hold like r is seen, in the sample or not, and is long enough to bear the cost of counting.
func (r release) isAlwaysCounted() bool {
	return r.length >= int64(recfile.LongHold) || r.tick == timed && r.calm && r.length >= shortestLogged
}
