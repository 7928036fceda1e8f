package probe

import "unsafe"

// A Claim is a wait or a hold, as it matters for a deadlock.
type Claim struct {
	State uintptr // of its goroutine, or 0 if that has ended
	Lock  uintptr
	Site  int
	Since int64 // of a wait, and else 0
	// Handed is set if a hold of its site has been released by another goroutine.
	Handed bool
}

// OldestWait returns when that began, or 0 if nobody waits.
//
//go:noinline
func OldestWait() (since int64) {
	for g := goroutines.first.Load(); g != nil; g = g.next {
		if w := g.wait; w.lasts() && (since == 0 || w.from < since) {
			since = w.from
		}
	}
	return since
}

// Claims must be called with the world stopped.
//
//go:noinline
func Claims() (all []Claim) {
	note := func(g *goroutine, h *Hold) {
		if h.lock != 0 && h.site != nil && !h.waiting && bucketOf(h.lock).waiters.Load() > 0 {
			all = append(all, Claim{uintptr(unsafe.Pointer(g)), h.lock, h.site.number, 0, h.site.passesOn.Load()})
		}
	}
	for g := goroutines.first.Load(); g != nil; g = g.next {
		for i := range g.Depth {
			note(g, &g.holds[i])
		}
		if w := g.wait; w.lasts() {
			all = append(all, Claim{State: uintptr(unsafe.Pointer(g)), Lock: w.lock, Site: w.site.number, Since: w.from})
		}
	}
	for i := range buckets {
		for l := buckets[i].lodgers; l != nil; l = l.next {
			note(l.owner, &l.Hold)
		}
	}
	return all
}
