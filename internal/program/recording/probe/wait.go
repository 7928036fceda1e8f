package probe

// A wait is a goroutine's latest.
type wait struct {
	lock     uintptr
	site     *site
	queue    *queue
	from, to int64 // to is 0 while it lasts
	// held is the part that was due to holds, mostly those of cause. It is known only where it can be passed on.
	held  int64
	cause *chain
	mark  mark // of queue, at the end
}

func (g *goroutine) beginWait(lock uintptr, s *site) {
	b, at := bucketOf(lock), now()
	b.latch.lock()
	q := b.join(lock, at)
	b.latch.unlock()
	g.wait = wait{lock: lock, site: s, queue: q, from: at}
}

// endWait does only what cannot be put off, since the lock is held by now.
func (g *goroutine) endWait(p *processor, explain bool) {
	w, b := &g.wait, bucketOf(g.wait.lock)
	w.to = now()
	b.latch.lock()
	handOver, holder := b.leave(w.queue, w.site.kind, w.to)
	w.mark = w.queue.mark
	if explain {
		w.held, w.cause = w.queue.explain(w.from, w.to)
	}
	b.latch.unlock()
	if holder == nil { // the hold was over before the wait had been noted, and is most likely one like this
		holder = w.site
	}
	if handOver > 0 {
		holder.figuresOn(p).caused.Add(handOver)
	}
}

// count adds a wait that has ended to its site's figures.
func (w *wait) count(p *processor) {
	f, length := w.site.figuresOn(p), w.to-w.from
	f.waits.add(length, 1)
	f.totalWait.Add(length)
	raise(&f.longestWait, length)
	w.site.tracked.note(w.lock, 0, length, w.to)
	w.site = nil
}

func (w *wait) lasts() bool { return w.site != nil && w.to == 0 }

// isUncounted reports whether w has ended, and count has yet to be called.
func (w *wait) isUncounted() bool { return w.site != nil && w.to != 0 }

// Waiting is called before a goroutine blocks or spins. A second call for one hold does nothing.
//
//go:noinline
func Waiting(h *Hold) {
	if h == nil || currentGoroutine().wait.lasts() {
		return
	}
	p := pinned()
	g := running()
	if g.wait.isUncounted() {
		g.wait.count(p)
	}
	g.settle()
	h.becomeEventful()
	h.waiting = true
	g.beginWait(h.lock, h.site)
	unpin()
}

// Draining is called when a writer has its turn among writers, before it shuts readers out.
//
//go:noinline
func Draining(h *Hold) {
	if h == nil || !currentGoroutine().wait.lasts() {
		return
	}
	pin()
	b, q := bucketOf(h.lock), running().wait.queue
	b.latch.lock()
	q.advance(now())
	q.draining = q.mark
	b.latch.unlock()
	unpin()
}

// Waited is called once a goroutine that waited has the lock. The wait is counted when the hold ends.
//
//go:noinline
//go:nosplit
func Waited(h *Hold) {
	if h != nil {
		pin() // before any check of the stack, which could give the processor away
		waited(h)
		unpin()
	}
}

func waited(h *Hold) {
	p := pinned()
	g := running()
	g.endWait(p, g.Depth > 1 || g.Depth == 1 && h != &g.holds[0])
	w := &g.wait
	g.forgetAbsences() // which were part of the wait
	for i := range g.Depth {
		outer := &g.holds[i]
		if outer == h || outer.lock == 0 {
			continue
		}
		outer.becomeEventful()
		if w.held > outer.blockedByHolds/2 {
			outer.blockedBy = w.cause
		}
		outer.blocked, outer.blockedByHolds, outer.paused = outer.blocked+w.to-w.from, outer.blockedByHolds+w.held, true
	}
	h.time(w.to)
	h.lock, h.diary = w.lock, nil
	h.queue, h.mark, h.barging, h.runnable, h.waiting, h.warm, h.paused = w.queue, w.mark, 0, 0, false, false, false
	g.taken(h)
	unpin()
}
