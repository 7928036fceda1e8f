package probe

import (
	"sync/atomic"
	"unsafe"
)

// An instance is what the probe keeps beside each lock.
type instance struct {
	// waitedAt is when somebody began to wait for the present hold, or 0. Each acquisition clears it.
	waitedAt atomic.Int64
	last     *hold  // the latest write hold
	site     uint32 // of the latest hold
	ordinal  atomic.Uint32
}

// The values of instance.ordinal. Those from firstTracked on are places in lockState.tracked.
const (
	unseen = iota
	untracked
	firstTracked
)

func (i *instance) address() uintptr { return uintptr(unsafe.Pointer(i)) }

// acquired begins a hold.
func (i *instance) acquired(h *hold) {
	i.mark(h)
	if !i.needsOnlyAMark(h) {
		i.acquiredAny(h)
	}
}

func (i *instance) mark(h *hold) { h.lock, h.tick = i.address(), ticker.time.Load() }

func (i *instance) needsOnlyAMark(h *hold) bool {
	return h.weight == 0 && h.tick != stopped && i.site == h.site && i.waitedAt.Load() == 0 && i.ordinal.Load() != unseen
}

func (i *instance) acquiredAny(h *hold) {
	i.site = h.site
	if i.waitedAt.Load() != 0 {
		i.waitedAt.Store(0)
	}
	first := i.ordinal.Load() == unseen && i.ordinal.CompareAndSwap(unseen, untracked)
	if first {
		h.owner.count(sites[h.site].lock.instanceCounter)
		h.lock = 0
		if earlier := h.owner.holdOn(i.address()); earlier != nil { // of a lock that was reset by assignment
			earlier.lock = 0
		}
		h.lock = i.address()
	}
	if h.weight != 0 {
		h.warm = i.last == nil || i.last.owner == h.owner
		sites[h.site].lock.track(i)
	}
	if h.weight != 0 || h.tick == stopped {
		h.calm = h.tick == stopped
		h.tick, h.start = timed, now()
	}
}

// isUneventful reports whether a hold can end without a look at the clock.
func (i *instance) isUneventful(h *hold) bool {
	return h.tick == ticker.time.Load() && i.waitedAt.Load() == 0
}

// knownStart returns when a hold began if it is timed. If not, it returns the earliest time at which it is known to have been held, or 0.
func knownStart(h *hold, waitedAt int64) int64 {
	if h.tick == timed {
		return h.start
	}
	start := tickAfter(h.tick)
	if waitedAt > h.tick && (start == 0 || waitedAt < start) {
		return waitedAt
	}
	return start
}

// A release is a hold that has ended, and whose statistics are yet to be kept.
type release struct {
	hold
	end, length int64
	ordinal     uint32
}

// releasing runs while the lock is still held, so that a waiter will find the hold in the log. It does no more than it must.
func (i *instance) releasing(h *hold) release {
	r := release{hold: *h, end: now(), ordinal: i.ordinal.Load()}
	h.lock = 0
	start := knownStart(&r.hold, i.waitedAt.Load())
	if start <= 0 || r.end <= 0 {
		return release{}
	}
	r.length = max(r.end-start-clockCost, 0)
	if r.length >= shortestLogged {
		logHold(loggedHold{r.lock, r.site, start, r.end})
	}
	return r
}

// A waiter is an acquisition that found the lock taken.
type waiter struct {
	since  int64
	holder uint32 // the site of the hold that it found
}

// waiting takes back the count of an acquisition, which may never succeed.
func (i *instance) waiting(h *hold, holder uint32) waiter {
	h.owner.counters[h.site/pageSize][h.site%pageSize]--
	w := waiter{now(), holder}
	if i.waitedAt.Load() == 0 {
		i.waitedAt.Store(w.since)
	}
	return w
}

// waited runs once the lock is held.
func (i *instance) waited(w waiter, h *hold) {
	end := now()
	h.owner.count(h.site)
	if w.since <= 0 {
		return
	}
	g, wait := h.owner, end-w.since
	stats := sites[h.site].statsFor(g)
	stats.waits.add(wait, 1)
	stats.totalWait.Add(wait)
	raise(&stats.longestWait, wait)
	if wait >= shortestLogged {
		wait -= blameLogged(g, i.address(), w.since, end)
	}
	if sites[w.holder].lock != sites[h.site].lock { // the first hold had yet to say where it is
		w.holder = h.site
	}
	sites[w.holder].statsFor(g).caused.Add(wait)
}
