package probe

// These are the steps of the fast paths. Each is small enough to be inlined, since a call between them would
// be a place to lose the processor, and costs as much as the step.

func (p *processor) counterAt(caller uintptr) *counter {
	return &p.counters[scatter(caller, counterBits)]
}

func (c *counter) isOpenTo(caller uintptr) bool { return c.key == caller && c.count < c.due }

func (g *goroutine) hasRoom() bool { return g.Depth < g.Room }

func (g *goroutine) push(c *counter, lock uintptr, tick int64) *Hold {
	c.count++
	h := &g.holds[uint32(g.Depth)%mostHolds]
	g.Depth++
	h.site, h.tick, h.lock = c.site, tick, lock
	return h
}

func (g *goroutine) top() *Hold { return &g.holds[uint32(g.Depth-1)%mostHolds] }

func (h *Hold) isQuietOn(lock uintptr) bool { return h.lock == lock && h.tick == ticker.time.Load() }

func hasFreshWaiters(lock uintptr) bool { return bucketOf(lock).fresh.Load() != 0 }

func (g *goroutine) pop(h *Hold) {
	h.lock = 0
	g.Depth--
}
