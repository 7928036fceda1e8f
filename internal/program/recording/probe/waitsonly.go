package probe

// With --waits-only, package sync calls the probe only where it puts a goroutine to sleep or wakes one. There
// are no holds then. A site that wakes stands for the hold that it ends, and the recorder finds where that began.

// Parking is called before a goroutine sleeps for a lock.
//
//go:noinline
func Parking(lock, caller uintptr, kind Kind) {
	p := pinned()
	g := running()
	if !g.ignored {
		s := p.counterFor(caller, kind).site
		s.see(lock)
		g.beginWait(lock, s)
	}
	unpin()
}

// Unparked is called when it runs again. It may yet find the lock taken, and sleep once more.
//
//go:noinline
//go:nosplit
func Unparked() {
	pin()
	unparked()
	unpin()
}

func unparked() {
	p := pinned()
	if g := running(); !g.ignored {
		g.endWait(p, true)
		g.wait.count(p)
	}
	unpin()
}

// Waking is called by a release that somebody sleeps for.
//
//go:noinline
func Waking(lock, caller uintptr, kind Kind) {
	end := now()
	p := pinned()
	defer unpin()
	g, b := running(), bucketOf(lock)
	h := Hold{lock: lock, site: p.counterFor(caller, kind).site, tick: eventful}
	b.latch.lock()
	q := b.queueOf(lock)
	if q != nil {
		h.queue, h.mark = q, later(q.episode, q.booked)
		if kind == Read {
			h.mark = later(q.episode, q.draining)
		}
	}
	b.latch.unlock()
	if q == nil || g.ignored {
		return
	}
	switch w := &g.wait; {
	case w.lock == lock:
		h.mark = later(h.mark, w.mark)
	case w.lock != 0 && w.to > h.mark.at:
		h.blocked, h.blockedBy = w.to-max(w.from, h.mark.at), w.cause
		h.blockedByHolds = portion(h.blocked, w.held, w.to-w.from)
	}
	h.time(h.mark.at)
	h.paused, h.unseen = true, true // for all that is known
	h.blame(p, end)
	h.site.tracked.note(lock, 1, 0, end)
	raise(&h.site.longest, end-h.start)
}
