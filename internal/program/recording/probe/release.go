package probe

// LongHold is the length, in nanoseconds, from which holds are counted one by one, and not sampled.
const LongHold = 2_000_000

// worthExplaining is the length below which a hold that was never absent needs no further look: it computed.
const worthExplaining = 5_000

// Released is called when a mutex or a write lock has been let go, before any waiter is woken.
//
//go:noinline
//go:nosplit
func Released(lock uintptr, wakes bool) {
	if g := currentGoroutine(); g != nil && !wakes {
		if h := g.top(); h.isQuietOn(lock) && !hasFreshWaiters(lock) {
			g.pop(h)
			return
		}
	}
	pin()
	released(lock, false, true)
	unpin()
}

// ReleasedRead is Released for a read lock, which keeps nobody waiting unless a writer does.
//
//go:noinline
//go:nosplit
func ReleasedRead(lock uintptr, writerWaits bool) {
	if g := currentGoroutine(); g != nil && !writerWaits {
		if h := g.top(); h.isQuietOn(lock) {
			g.pop(h)
			return
		}
	}
	pin()
	released(lock, true, writerWaits)
	unpin()
}

func released(lock uintptr, read, mayBlock bool) {
	end := now()
	p := pinned()
	g := running()
	g.settle()
	var h Hold
	own := !g.ignored && g.end(lock, read, &h)
	found := own || !g.ignored && (g.endLodged(lock, read, &h) || endAnothers(lock, read, &h))
	if found {
		h.lock = lock
		h.becomeEventful()
		if !own {
			h.diary, h.unseen = nil, true
		}
		_, latest := h.began()
		length := int64(0)
		if latest != 0 {
			length = max(end-latest-timingCost, 0)
		}
		if mayBlock {
			length = max(length, h.blame(p, end)-timingCost)
		}
		g.count(p, &h, length, end)
	}
	if g.wait.isUncounted() {
		g.wait.count(p)
	}
	g.reopen()
	unpin()
}

// blame charges a hold that has ended with the wait that it caused, and returns for how long it is known to have been waited for.
func (h *Hold) blame(p *processor, end int64) (waitedFor int64) {
	b := bucketOf(h.lock)
	earliest, latest := h.began()
	if b.waiters.Load() == 0 && b.lastLeft.Load() <= max(earliest, h.mark.at) {
		return 0
	}
	length, lost := end-earliest, h.runnable
	if !h.paused && latest != 0 && end-latest >= TickPeriod {
		lost = p.cpu.descheduled(latest, end)
	}
	// A short section that lost its processor is the scheduler's doing. A long one is preempted because it is long.
	own, allLost := length-h.blocked-lost, lost
	if own >= LongHold || lost <= own {
		lost = 0
	}
	cause := &h.site.alone
	if h.blockedBy != nil {
		cause = h.site.leadingTo(h.blockedBy)
	}

	var caused, from, waiters int64
	b.latch.lock()
	if q := b.queueOf(h.lock); q != nil {
		caused, from = q.claim(h, end)
		waiters = q.waiters
		b.setFresh(q, false)
		switch {
		case caused == 0, lost > 0:
		case h.blockedByHolds > own:
			q.book(booking{cause, from, end})
		default:
			q.book(booking{&h.site.alone, from, end})
		}
		if q.episode.at > earliest && h.site.kind != Read {
			waitedFor = end - max(from, q.episode.at)
		}
	}
	b.latch.unlock()
	if caused == 0 {
		return 0
	}

	f, preempted, passedOn := h.site.figuresOn(p), portion(caused, lost, length), portion(caused, h.blocked, length)
	f.caused.Add(caused - preempted)
	if preempted > 0 {
		f.preempted.Add(preempted)
	}
	if passedOn > 0 {
		f.passedOn.Add(passedOn)
	}
	if h.blockedBy != nil {
		cause.wait.Add(portion(passedOn, h.blockedByHolds, h.blocked))
	}
	if own >= LongHold && (h.timed || end-latest >= LongHold) {
		f.causedByLong.Add(caused - passedOn)
	}
	if start := h.knownStart(from); end-start >= worthExplaining || h.diary != nil {
		h.account(caused-passedOn, start, end, allLost)
		h.keepIfWorst(caused, start, end, waiters, allLost)
	}
	return waitedFor
}

// count adds a hold that has ended to its site's figures.
func (g *goroutine) count(p *processor, h *Hold, length, end int64) {
	const worthAStack, worthCounting = 100_000, 5_000
	s := h.site
	longest := raise(&s.longest, length)
	if longest && length >= worthAStack {
		var stack Callers
		callersFrom(0, &stack)
		s.latch.lock()
		if s.longest.Load() == length {
			s.stack = stack
		}
		s.latch.unlock()
	}
	weight := int64(h.weight)
	if length >= LongHold || h.calm && length >= worthCounting { // every hold like this one is seen
		s.figuresOn(p).holds.add(length, 1)
	} else if weight > 0 {
		s.figuresOn(p).holds.add(length, weight)
	}
	if weight == 0 {
		return
	}
	f := s.figuresOn(p)
	if h.warm {
		f.warmHolds.add(length, weight)
	}
	byGoroutine := lazily(&s.byGoroutine)
	byGoroutine[g.number%len(byGoroutine)].Add(h.weight)
	f.excessSquares.Add(weight*weight - weight)
	s.tracked.note(h.lock, weight, 0, end)
	if g.thinking.site == nil {
		g.thinking = errand{site: s, lock: h.lock, since: now(), weight: h.weight}
	}
}
