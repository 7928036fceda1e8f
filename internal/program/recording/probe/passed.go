package probe

import "sync/atomic"

// A lock has no owner in Go: any goroutine may release it. The first time that this happens to a site's hold,
// the releaser searches all goroutines for it. From then on that site lodges its holds in the lock's bucket,
// where anybody finds them. So do a goroutine that ends with holds, and one that has no room for more.

// A lodger is a hold in a bucket.
type lodger struct {
	Hold
	owner *goroutine // nil if that has ended
	next  *lodger
}

// lodge puts a copy of a hold in its bucket. A program may drop locks that it holds, so a full
// bucket forgets its oldest. The many readers of one lock fill it more slowly.
func lodge(owner *goroutine, h *Hold) {
	const room, otherLock = 4096, 64
	b := bucketOf(h.lock)
	b.latch.lock()
	defer b.latch.unlock()
	var place *lodger
	used := 0
	for l := b.lodgers; l != nil && (place == nil || place.lock != 0); l = l.next {
		if place == nil || l.lock == 0 || l.isOlder(&place.Hold) {
			place = l
		}
		used++
		if l.lock != h.lock {
			used += otherLock
		}
	}
	if place == nil || place.lock != 0 && used < room {
		place = allocate[lodger]()
		place.next = b.lodgers
		b.lodgers = place
	}
	place.Hold, place.owner = *h, owner
}

func (h *Hold) isOlder(other *Hold) bool {
	own, _ := h.began()
	others, _ := other.began()
	return own < others
}

func (h *Hold) isOn(lock uintptr, read bool) bool {
	s := h.site // which its goroutine may be writing
	return h.lock == lock && s != nil && !h.waiting && (s.kind == Read) == read
}

// endLodged removes g's own hold on a lock from its bucket, or else the oldest.
func (g *goroutine) endLodged(lock uintptr, read bool, into *Hold) bool {
	b := bucketOf(lock)
	b.latch.lock()
	defer b.latch.unlock()
	var found *lodger
	for l := b.lodgers; l != nil && (found == nil || found.owner != g); l = l.next {
		if l.isOn(lock, read) && (found == nil || l.owner == g || l.isOlder(&found.Hold)) {
			found = l
		}
	}
	if found != nil {
		*into, found.lock = found.Hold, 0
	}
	return found != nil
}

// searchAgainAt keeps searches through many goroutines to a small part of the time.
var searchAgainAt atomic.Int64

// endAnothers removes the oldest hold that any goroutine has on a lock. Among readers that may be the
// wrong one, whose goroutine then takes the right one in the same way. It writes only the hold's
// lock, without a latch: a hold's goroutine must bear finding that 0 at any time.
func endAnothers(lock uintptr, read bool, into *Hold) bool {
	const quick, restFactor = 50_000, 20
	start := now()
	if start < searchAgainAt.Load() {
		return false
	}
	var found *Hold
	for g := goroutines.first.Load(); g != nil; g = g.next {
		for i := range g.Depth {
			if h := &g.holds[i]; h.isOn(lock, read) && (found == nil || h.isOlder(found)) {
				found = h
			}
		}
	}
	if found != nil {
		*into = *found
	}
	ended := found != nil && into.isOn(lock, read)
	if ended {
		found.lock = 0
		into.site.passesOn.Store(true)
	}
	if took := now() - start; took > quick && goroutines.first.Load().number > 1000 {
		searchAgainAt.Store(start + restFactor*took)
	}
	return ended
}
