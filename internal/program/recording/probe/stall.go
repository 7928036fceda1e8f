package probe

// A stall is the hold of a site that has caused the most wait.
type stall struct {
	caused, from, to int64
	blocked          int64 // in waits for other locks
	diary            diary
	waiters          int64 // of which the first found are in waits
	waits            [24]Open
	found            int
}

// keepIfWorst is called as a hold ends, while its waiters still wait. It looks through only so many goroutines for them.
func (h *Hold) keepIfWorst(caused, from, to, waiters, lost int64) {
	const worthKeeping, mostSearched = 200_000, 4096
	s := h.site
	worst := caused >= worthKeeping && !h.unseen && raise(&s.mostCaused, caused)
	if !worst {
		return
	}
	kept := stall{caused: caused, from: from, to: to, blocked: h.blocked, waiters: waiters}
	kept.diary = h.absences(from, to, lost)
	g := goroutines.first.Load()
	for searched := 0; g != nil && searched < mostSearched && kept.found < len(kept.waits); searched++ {
		if w := g.wait; w.lock == h.lock && w.lasts() {
			kept.waits[kept.found] = Open{Site: w.site.number, Since: w.from, Waits: true}
			kept.found++
		}
		g = g.next
	}
	place := lazily(&s.stall)
	s.latch.lock()
	if caused > place.caused {
		*place = kept
	}
	s.latch.unlock()
}
