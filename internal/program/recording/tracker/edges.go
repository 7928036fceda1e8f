package tracker

// An edge says that one instance has been held while another was taken.
type edge struct {
	ends    [2]*instance // held and taken
	serials [2]uint64    // that they had then
	next    [2]*edge     // of those that share that end
	step    Step
	guards  guards
	shared  bool // both were, at its step
}

const from, to = 0, 1

// A Step is the two acquisitions of an edge.
type Step struct{ Held, Taken Link }

// A Cycle is steps each of which takes the instance that the next one holds.
type Cycle struct {
	Length int
	// Steps are followed by zeros. Those of a long cycle that repeat the one before are left out.
	Steps [64]Step
}

// guards are the instances that were held every time, the edge's own among them. Two steps that need one lock
// cannot be under way together, unless both only read it.
type guards [mostActive]struct {
	serial uint64 // 0 for none
	read   bool
}

func guardsOf(held []*hold) (g guards) {
	for i, h := range held {
		g[i].serial, g[i].read = h.lock.serial, h.isRead()
	}
	return g
}

// narrowed has what is in both.
func (g guards) narrowed(other *guards) guards {
	for i := range g {
		kept := false
		for _, o := range other {
			if o.serial == g[i].serial {
				kept, g[i].read = true, g[i].read || o.read
			}
		}
		if !kept {
			g[i].serial, g[i].read = 0, false
		}
	}
	return g
}

func (g *guards) excludes(other *guards) bool {
	for _, own := range g {
		for i := 0; own.serial != 0 && i < len(other); i++ {
			if other[i].serial == own.serial && !(own.read && other[i].read) {
				return true
			}
		}
	}
	return false
}

func edgeKey(held, taken *instance, heldAs, takenAs Kind) uint64 {
	return mix(mix(mix(0, held.serial), taken.serial), uint64(heldAs/Read*2+takenAs/Read))
}

func (e *edge) link() {
	for end, lock := range e.ends {
		e.next[end], lock.edges[end] = lock.edges[end], e
	}
}

// noteEdge searches again whenever an edge has become more of a danger.
func noteEdge(all []*hold, held, taken *hold) {
	const mostEdges = 1 << 18
	key, guards, shared := edgeKey(held.lock, taken.lock, held.site.Kind, taken.site.Kind), guardsOf(all), held.lock.shared && taken.lock.shared
	e := state.edges.find(key)
	switch {
	case e == nil && state.edges.count >= mostEdges:
		state.missed++
		return
	case e == nil:
		e = state.edges.add(key)
		e.ends, e.serials = [2]*instance{held.lock, taken.lock}, [2]uint64{held.lock.serial, taken.lock.serial}
		e.link()
	case e.step.Held.Site.Handed:
	default:
		guards = e.guards.narrowed(&guards)
		if guards == e.guards && (e.shared || !shared) {
			return
		}
	}
	e.step, e.guards, e.shared = Step{held.link(), taken.link()}, guards, shared
	e.findCycles()
}

func (e *edge) isStale() bool {
	return e.ends[from].gone || e.ends[to].gone || e.serials != [2]uint64{e.ends[from].serial, e.ends[to].serial}
}

func forgetStaleEdges() {
	state.recycled = 0
	state.edges.keep(func(e *edge) bool {
		e.ends[from].edges[from], e.ends[to].edges[to] = nil, nil
		return !e.isStale()
	})
	for e := state.edges.newest; e != nil; e = e.older {
		e.value.link()
	}
}

// search is an instance's part in the latest one.
type search struct {
	reachedIn uint64
	by        *edge
	queued    *instance
}

// findCycles looks for a way back from where e leads. Most edges have a dead end on one side and much on the other,
// so it tries both sides in turn, for longer and longer. A program that orders thousands of instances pair by
// pair would still make that slow: then only cycles of two are certain to be found, and the report says so.
func (e *edge) findCycles() {
	const earned, advance = 200, 20_000_000 // steps
	state.searchWork = max(state.searchWork-earned, 0)
	for limit := int64(16); state.searchWork < advance; limit *= 4 {
		for _, side := range [2]int{from, to} {
			left := e.search(side, limit)
			state.searchWork += limit - left
			if left > 0 {
				return
			}
		}
	}
	state.unsearched++
	for _, kinds := range [4][2]Kind{{Write, Write}, {Write, Read}, {Read, Write}, {Read, Read}} {
		if back := state.edges.find(edgeKey(e.ends[to], e.ends[from], kinds[0], kinds[1])); back != nil && !back.guards.excludes(&e.guards) {
			e.ends[to].by = nil
			e.keepCycle(back, from)
		}
	}
}

// search goes breadth first along the edges that have a side at each instance. It returns the steps that it has left.
func (e *edge) search(side int, steps int64) int64 {
	start, goal := e.ends[1-side], e.ends[side]
	state.searches++
	start.search = search{reachedIn: state.searches}
	last, found := start, false
	for at := start; at != nil && !found; at = at.queued {
		for onward := at.edges[side]; onward != nil; onward = onward.next[side] {
			if steps <= 0 {
				return 0
			}
			steps--
			next := onward.ends[1-side]
			possible := next.reachedIn != state.searches && !onward.isStale() && !onward.step.Held.Site.Handed && !onward.guards.excludes(&e.guards)
			for earlier := at.by; possible && earlier != nil; earlier = earlier.ends[side].by {
				possible = !onward.guards.excludes(&earlier.guards)
				steps--
			}
			switch {
			case !possible:
			case next == goal:
				e.keepCycle(onward, side)
				found = true
			default:
				next.search = search{reachedIn: state.searches, by: onward}
				last.queued, last = next, next
			}
		}
	}
	return max(steps, 1)
}

// keepCycle keeps e and the way that a search has found, which ends with closing, unless the same sites have made a cycle before.
func (e *edge) keepCycle(closing *edge, side int) {
	const mostCycles, short = 4096, 8
	c := Cycle{Length: 1}
	c.Steps[0] = e.step
	count := 1
	for way := closing; way != nil; way = way.ends[side].by {
		c.Length++
		if count < short || count < len(c.Steps) && way.step.key() != c.Steps[count-1].key() {
			c.Steps[count] = way.step
			count++
		}
	}
	for i, j := 1, count-1; side == from && i < j; i, j = i+1, j-1 { // it was walked against its direction
		c.Steps[i], c.Steps[j] = c.Steps[j], c.Steps[i]
	}
	key := uint64(min(c.Length, 3))
	for i, step := range c.Steps[:count] {
		isNew := true
		for _, earlier := range c.Steps[:i] {
			isNew = isNew && earlier.key() != step.key()
		}
		if isNew {
			key += step.key()
		}
	}
	switch {
	case state.cycles.find(key) != nil:
	case state.cycles.count >= mostCycles:
		state.missed++
	default:
		*state.cycles.add(key) = c
	}
}

func (s Step) key() (key uint64) {
	for _, site := range [4]*Site{s.Held.Site, s.Held.Origin, s.Taken.Site, s.Taken.Origin} {
		key = mix(key, uint64(site.Number))
	}
	return key
}
