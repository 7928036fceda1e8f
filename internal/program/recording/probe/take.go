package probe

// Taking is called before a lock is tried, with the address that its caller returns to.
//
//go:noinline
func Taking(lock, caller uintptr, kind Kind) *Hold {
	g, p, tick := currentGoroutine(), currentProcessor(), ticker.time.Load()
	if g != nil && p != nil && tick != stopped && g.hasRoom() {
		if c := p.counterAt(caller); c.isOpenTo(caller) && (c.lock == lock || isSeen(lock)) {
			return g.push(c, lock, tick)
		}
	}
	return taking(lock, caller, kind)
}

func taking(lock, caller uintptr, kind Kind) *Hold {
	if lock == 0 { // which is to panic as it would without the probe
		return nil
	}
	p := pinned()
	g := running()
	if g.ignored {
		unpin()
		return nil
	}
	c := p.counterFor(caller, kind)
	c.count++
	if c.lock != lock {
		c.site.see(lock)
		c.lock = lock
	}
	g.settle()
	g.finishErrands(p, lock, c.site)
	tick := ticker.time.Load()
	h := g.begin(lock, c.site, tick)
	if tick == stopped || c.count >= c.nextSample {
		h.becomeEventful()
		h.calm = tick == stopped
		p.startTiming(c, h, lock)
	}
	c.due = c.nextSample - 1
	if c.site.passesOn.Load() {
		c.due = 0
	}
	unpin()
	g.stepAside(h)
	return h
}

// startTiming reads the clock last, so that none of this is in the hold.
func (p *processor) startTiming(c *counter, h *Hold, lock uintptr) {
	crowded := bucketOf(lock).waiters.Load() > 0
	at := now()
	if h.calm {
		p.paceTicker(at)
	}
	slow := p.cpu.refresh(at)
	if c.site.wantsSamples.Load() {
		c.site.watch(at)
		slow = true
	}
	if c.count >= c.nextSample {
		h.weight, h.warm, slow = int32(c.sample(at)), isInCache(lock), true
	}
	if crowded {
		h.startAt(at)
	}
	if slow || crowded {
		at = now()
	}
	h.time(at)
}

// stepAside takes a preemption that has come due in the probe, which would else fall into the program's section.
func (g *goroutine) stepAside(h *Hold) {
	for {
		yielded := yieldIfAsked()
		if !yielded {
			return
		}
		pin()
		g.settle()
		h.runnable, h.paused, h.diary = 0, false, nil
		h.startAt(now())
		unpin()
	}
}

// startAt times a hold that has not waited, and notes how far its queue has come.
func (h *Hold) startAt(at int64) {
	h.time(at)
	b := bucketOf(h.lock)
	if b.waiters.Load() == 0 {
		return
	}
	b.latch.lock()
	if q := b.queueOf(h.lock); q != nil {
		q.advance(at)
		h.queue, h.mark = q, q.mark
	}
	b.latch.unlock()
}

// isInCache guesses by the time of a load whether this processor was the last to use a lock.
func isInCache(lock uintptr) bool {
	before := now()
	touch(lock)
	return now()-before <= timingCost+timingCost/4
}

func (g *goroutine) finishErrands(p *processor, lock uintptr, s *site) {
	const longestPause = 100_000_000 // after which a try is no longer part of one wait
	thought := g.thinking.site != nil && g.thinking.endsAt(lock, s)
	if thought {
		g.thinking.site.figuresOn(p).thinks.add(now()-g.thinking.since-timingCost, int64(g.thinking.weight))
		g.thinking.site = nil
	}
	polled := g.polling.site != nil && g.polling.endsAt(lock, nil)
	if polled {
		if pause := now() - g.polling.since; pause < longestPause {
			g.polling.site.figuresOn(p).polled.Add(pause)
		}
		g.polling.site = nil
	}
	g.reopen()
}

// Crowded is called when a mutex has waiters or a holder, before it is tried once more. A hold that passes
// waiters is timed, since they wait for it only while it lasts. At a hot site one in several stands for all.
//
//go:noinline
func Crowded(h *Hold) {
	const oneIn = 16
	if h == nil || h.tick == eventful && h.timed {
		return
	}
	weight := int32(1)
	if h.site.hot.Load() {
		weight = oneIn
	}
	if random()%uint32(weight) == 0 && bucketOf(h.lock).waiters.Load() > 0 {
		pin()
		h.startAt(now())
		h.barging = weight
		unpin()
	}
}

// Took is called after an acquisition that did not wait, unless that was by the fast path. A sample starts
// again here, since to fetch a lock from another processor takes longer than many a hold.
//
//go:noinline
//go:nosplit
func Took(h *Hold) {
	if h == nil {
		return
	}
	if g := currentGoroutine(); h == &g.aside {
		pin()
		g.taken(h)
		unpin()
	} else if h.tick == eventful && h.weight > 0 {
		h.start = now()
	}
}

// Failed is called when TryLock or TryRLock has not got the lock.
//
//go:noinline
func Failed(h *Hold) {
	if h == nil {
		return
	}
	p := pinned()
	g := running()
	g.polling = errand{site: h.site, lock: h.lock, since: now()}
	h.site.figuresOn(p).failed.Add(1)
	h.events = events{}
	h.lock = 0
	g.trim()
	g.reopen()
	unpin()
}
