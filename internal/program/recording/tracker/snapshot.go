package tracker

import "unsafe"

// A Snapshot is all that has been seen so far. Its sites go on changing.
type Snapshot struct {
	Sites  []*Site // by their numbers
	Nests  []*Nest
	Cycles []*Cycle
	// Instances counts those that are gone too.
	Instances uint64
	// Missed counts the acquisitions for whose orders there was no room, and Unsearched the orders that may be in a longer cycle.
	Missed, Unsearched int
}

// oldestFirst is for a table from which nothing is removed.
func oldestFirst[T any](t table[T]) []*T {
	all := make([]*T, t.count)
	for e, i := t.newest, t.count-1; e != nil; e, i = e.older, i-1 {
		all[i] = &e.value
	}
	return all
}

// Take returns a snapshot.
//
//go:noinline
func Take() Snapshot {
	enter()
	s := state
	leave()
	return Snapshot{oldestFirst(s.sites), oldestFirst(s.nests), oldestFirst(s.cycles), s.serial, s.missed, s.unsearched}
}

// Named says that the source tells which lock a site takes.
//
//go:noinline
func Named(site *Site) { site.named = true }

// OldestWait returns when that began, or 0 if nobody waits.
//
//go:noinline
func OldestWait() (since int64) {
	for g := state.goroutines; g != nil; g = g.next {
		if g.wait.lock != nil && (since == 0 || g.since < since) {
			since = g.since
		}
	}
	return since
}

// A Claim is a wait, or a hold on a lock that is waited for.
type Claim struct {
	State        uintptr // of its goroutine, or 0 if that has ended
	Goroutine    uint64
	Lock         uintptr
	Site, Origin *Site
	Stack        Stack
	Since        int64 // of a wait, and else 0
	Signal       bool
}

// Claims must be called with the world stopped.
//
//go:noinline
func Claims() (all []Claim) {
	add := func(h *hold, since int64) {
		all = append(all, Claim{uintptr(unsafe.Pointer(h.owner)), h.ownerID, h.lock.address, h.site, h.lock.origin, h.stack, since, h.lock.signal})
	}
	state.searches++
	for g := state.goroutines; g != nil; g = g.next {
		lock := g.wait.lock
		if lock == nil {
			continue
		}
		add(&g.wait, g.since)
		for h := lock.holders; h != nil && lock.reachedIn != state.searches; h = h.links[ofLock].next {
			add(h, 0)
		}
		lock.reachedIn = state.searches
	}
	return all
}
