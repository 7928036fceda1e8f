package tracker

import "unsafe"

// A goroutine is the tracker's state for one of the runtime's, which uses it again for a later one.
type goroutine struct {
	holds   *hold // the latest first
	wait    hold  // whose lock is nil unless it is taking one
	since   int64
	ignored bool
	next    *goroutine
}

// A hold is in two lists: its goroutine's, and its lock's.
type hold struct {
	lock    *instance
	site    *Site
	stack   Stack
	owner   *goroutine // nil if that has ended
	ownerID uint64
	links   [2]struct{ previous, next *hold }
}

const ofOwner, ofLock = 0, 1

func (h *hold) isRead() bool { return h.site.Kind == Read }

func (h *hold) join(list int, first **hold) {
	h.links[list].previous, h.links[list].next = nil, *first
	if *first != nil {
		(*first).links[list].previous = h
	}
	*first = h
}

func (h *hold) quit(list int, first **hold) {
	previous, next := h.links[list].previous, h.links[list].next
	if previous != nil {
		first = &previous.links[list].next
	}
	*first = next
	if next != nil {
		next.links[list].previous = previous
	}
}

func (h *hold) end() {
	if h.owner != nil {
		h.quit(ofOwner, &h.owner.holds)
	}
	h.quit(ofLock, &h.lock.holders)
	h.links[ofLock].next, state.spare = state.spare, h
}

// running is called under the latch.
func running() *goroutine {
	g := currentGoroutine()
	if g == nil {
		g = allocate[goroutine]()
		g.next, state.goroutines = state.goroutines, g
		adoptGoroutine(g)
	}
	return g
}

// Ignore hides the calling goroutine's locks from now on, or stops doing so.
//
//go:noinline
func Ignore(ignored bool) {
	enter()
	running().ignored = ignored
	leave()
}

// Taking is called before a lock is waited for, or once a try has got it. Took must follow.
//
//go:noinline
func Taking(lock unsafe.Pointer, caller uintptr, kind Kind, try bool) {
	var stack Stack
	callersFrom(caller, &stack)
	at, shakes := now(), false
	enter()
	if g := running(); !g.ignored {
		site := siteOf(&stack, kind, try)
		site.Count++
		w := &g.wait
		w.lock, w.site, w.stack, w.owner, w.ownerID, g.since = instanceOf(uintptr(lock), site), site, stack, g, goroutineID(), at
		if !try {
			g.noteOrders()
			shakes = g.holds == nil && site.isTurnToYield()
		}
	}
	leave()
	if shakes {
		yieldProcessor()
	}
}

// isTurnToYield picks a few acquisitions of a site that runs often. Letting others go first there brings
// out the deadlocks that need a channel as well, which no order predicts, and which Go's usual schedule can hide for long.
func (s *Site) isTurnToYield() bool {
	const first, last, every = 16, 144, 8
	return s.Count >= first && s.Count < last && s.Count%every == 0
}

// mostActive is how many holds of a goroutine count for an order, and mostSearched how far back they are looked for.
const mostActive, mostSearched = 8, 1024

// active returns the holds that count. Of many, as when all shards are locked, the latest of each site stands for the rest.
func (g *goroutine) active(room *[mostActive]*hold, oneForEachSite bool) (held []*hold) {
	count := 0
	for h, searched := g.holds, 0; h != nil; h, searched = h.links[ofOwner].next, searched+1 {
		counts := !h.site.Handed && !h.lock.signal
		for i := 0; oneForEachSite && h.lock != g.wait.lock && i < count; i++ {
			counts = counts && room[i].site != h.site
		}
		switch {
		case searched == mostSearched:
			state.missed++
			return room[:count]
		case !counts:
		case count < mostActive:
			room[count] = h
			count++
		case !oneForEachSite:
			return g.active(room, true)
		default:
			state.missed++
			return room[:]
		}
	}
	return room[:count]
}

func (g *goroutine) noteOrders() {
	var room [mostActive]*hold
	held := g.active(&room, false)
	if len(held) == 0 {
		g.wait.site.Bare = true
		return
	}
	noteNest(held, &g.wait)
	for _, h := range held {
		if h.lock == g.wait.lock { // then it can only wait for itself
			return
		}
	}
	for _, h := range held {
		noteEdge(held, h, &g.wait)
	}
}

// Took is called when the lock is held. Its argument keeps that from being collected until then.
//
//go:noinline
func Took(lock unsafe.Pointer) {
	enter()
	if g := running(); g.wait.lock != nil && g.wait.lock.address == uintptr(lock) {
		g.took()
	}
	leave()
}

func (g *goroutine) took() {
	lock := g.wait.lock
	for lock.holders != nil && !(lock.holders.isRead() && g.wait.isRead()) { // the program has overwritten a lock that was held
		lock.holders.site.Handed = true
		lock.holders.end()
	}
	h := state.spare
	if h == nil {
		h = allocate[hold]()
	}
	state.spare = h.links[ofLock].next
	*h, g.wait.lock = g.wait, nil
	h.join(ofOwner, &g.holds)
	h.join(ofLock, &lock.holders)
}

// Releasing is called before a lock is let go.
//
//go:noinline
func Releasing(lock unsafe.Pointer) {
	enter()
	if g := running(); !g.ignored {
		g.release(uintptr(lock))
	}
	leave()
}

// release ends g's own hold, or else the oldest, of a goroutine that has ended if there is one.
func (g *goroutine) release(address uintptr) {
	found := g.holds
	for searched := 0; found != nil && found.lock.address != address && searched < mostSearched; searched++ {
		found = found.links[ofOwner].next
	}
	if found == nil || found.lock.address != address {
		found = g.holdToEnd(state.instances.find(uint64(address)))
	}
	if found == nil { // a copy of a lock that was held
		return
	}
	if found.owner != g {
		found.site.Handed = true
		found.lock.signal = found.lock.signal || !found.isRead()
	}
	found.end()
}

func (g *goroutine) holdToEnd(lock *instance) (found *hold) {
	if lock == nil {
		return nil
	}
	isHandedOn := func(h *hold) bool { return h.owner == nil || h.site.Handed }
	for h := lock.holders; h != nil; h = h.links[ofLock].next {
		switch {
		case h.owner == g:
			return h
		case found == nil || isHandedOn(h) || !isHandedOn(found):
			found = h
		}
	}
	return found
}

// Ended is called by the runtime for a goroutine that has state. Its holds stay with their locks.
func Ended(own unsafe.Pointer) {
	g := (*goroutine)(own)
	g.ignored = false
	if g.holds == nil {
		return
	}
	enter()
	for h := g.holds; h != nil; h = h.links[ofOwner].next {
		h.owner = nil
	}
	g.holds = nil
	leave()
}
