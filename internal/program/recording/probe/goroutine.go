package probe

import (
	"sync/atomic"
	"unsafe"
)

// A goroutine is the probe's state for one of the runtime's, which uses it again for a later one.
type goroutine struct {
	schedule // first, where the runtime looks for it
	// holds never move. Those below Depth with a lock of 0 have ended out of order.
	holds [mostHolds]Hold
	// aside is a hold that is to be lodged once the lock is taken. Nobody else may touch one before that.
	aside Hold
	wait  wait

	absence absence
	// pending and runnable, its time kept from running, are yet to be passed to the holds.
	pending  diary
	runnable int64
	diaries  *[mostHolds]diary

	thinking, polling errand
	ignored           bool
	number            int
	next              *goroutine // of all
}

// mostHolds fit in a goroutine. Any more go to the buckets.
const mostHolds = 4

// A Hold is a goroutine's claim on a lock, from just before it tries the lock.
type Hold struct {
	lock uintptr
	site *site
	tick int64 // when it began, or eventful
	// The rest counts only if it is eventful.
	events
}

type events struct {
	start   int64 // a reading of the clock if timed is set, and else the tick
	weight  int32 // as a sample
	barging int32 // how many holds that pass waiters it stands for
	queue   *queue
	mark    mark // of queue, at the start

	// blocked is its time in waits for other locks, of which blockedByHolds was due to holds, mostly those of blockedBy.
	blocked, blockedByHolds int64
	blockedBy               *chain
	runnable                int64
	diary                   *diary // nil if it has only computed

	timed, calm, warm, waiting, paused bool
	unseen                             bool // it has left its goroutine, so what its holder did is not known
}

func (h *Hold) becomeEventful() {
	if h.tick != eventful {
		h.events, h.tick = events{start: h.tick}, eventful
	}
}

func (h *Hold) time(at int64) {
	h.becomeEventful()
	h.start, h.timed = at, true
}

// began returns the earliest time at which h can have begun, and the latest, which is 0 if that is now.
func (h *Hold) began() (earliest, latest int64) {
	switch {
	case h.tick != eventful:
		return h.tick, tickAfter(h.tick)
	case h.timed:
		return h.start, h.start
	}
	return h.start, tickAfter(h.start)
}

// An errand is something that ends when its goroutine next comes to a lock: a think, or a pause after a failed try.
type errand struct {
	site          *site
	lock          uintptr
	since         int64
	weight, turns int32
}

// endsAt reports whether e is over. It gives e up if many other locks come first.
func (e *errand) endsAt(lock uintptr, s *site) bool {
	const mostTurns = 8
	e.turns++
	if e.turns > mostTurns {
		e.site = nil
	}
	return e.site != nil && (e.lock == lock || e.site == s || e.weight > 0 && e.site.hot.Load() && e.site.tracked.has(lock))
}

var goroutines struct {
	first atomic.Pointer[goroutine]
	latch latch
}

// running is for a goroutine that is pinned.
func running() *goroutine {
	g := currentGoroutine()
	if g == nil {
		g = allocate[goroutine]()
		goroutines.latch.lock()
		g.next = goroutines.first.Load()
		if g.next != nil {
			g.number = g.next.number + 1
		}
		goroutines.first.Store(g)
		goroutines.latch.unlock()
		adoptGoroutine(g)
	}
	return g
}

// Ignore hides the calling goroutine's locks from now on, or stops doing so.
//
//go:noinline
func Ignore(ignored bool) {
	pin()
	g := running()
	g.ignored, g.Room = ignored, 0
	unpin()
}

// settle passes what the runtime has noted to the holds that it concerns.
func (g *goroutine) settle() {
	for i := 0; g.Paused && i < int(g.Depth); i++ {
		if h := &g.holds[i]; h.lock != 0 {
			h.becomeEventful()
			h.runnable, h.paused = h.runnable+g.runnable, true
			if !g.pending.isEmpty() {
				g.enterInDiary(i)
			}
		}
	}
	g.forgetAbsences()
}

func (g *goroutine) forgetAbsences() {
	if g.Paused {
		g.runnable, g.Paused = 0, false
		g.pending.clear()
	}
}

// reopen lets g back on the fast path, unless it has an errand.
func (g *goroutine) reopen() {
	g.Room = mostHolds
	if g.thinking.site != nil || g.polling.site != nil || g.ignored {
		g.Room = 0
	}
}

// begin adds a hold.
func (g *goroutine) begin(lock uintptr, s *site, tick int64) *Hold {
	g.trim()
	for i := 0; i < mostHolds && !s.passesOn.Load(); i++ {
		if h := &g.holds[i]; i == int(g.Depth) || g.Depth == mostHolds && h.lock == 0 {
			*h = Hold{lock: lock, site: s, tick: tick}
			g.Depth = max(g.Depth, int32(i+1))
			return h
		}
	}
	g.aside = Hold{lock: lock, site: s, tick: tick}
	return &g.aside
}

// taken ends an acquisition that has got the lock.
func (g *goroutine) taken(h *Hold) {
	if h == &g.aside {
		lodge(g, h)
	}
}

// end removes g's latest hold on a lock, and reports whether it had one.
func (g *goroutine) end(lock uintptr, read bool, into *Hold) bool {
	for i := g.Depth - 1; i >= 0; i-- {
		if h := &g.holds[i]; h.lock == lock && (h.site.kind == Read) == read {
			*into = *h
			h.lock, h.events = 0, events{}
			g.trim()
			return true
		}
	}
	return false
}

func (g *goroutine) trim() {
	for g.Depth > 0 && g.holds[g.Depth-1].lock == 0 {
		g.Depth--
	}
}

// Preempted is called by the runtime before it takes a goroutine with holds off its thread. Often it does so because
// the system has kept that thread from a CPU for long, which can be told only now.
func Preempted(state unsafe.Pointer, why State, stack *Stack) {
	g, p, end := (*goroutine)(state), currentProcessor(), now()
	if why == Displaced {
		for i := range g.holds {
			if s := g.holds[i].siteIfWaitedFor(); s != nil {
				lazily(&s.tallies)
			}
		}
		Sampled(state, stack)
	}
	Left(state, why, stack, end)
	for i := 0; p != nil && !g.Paused && i < int(g.Depth); i++ {
		h := &g.holds[i]
		if _, latest := h.began(); h.lock != 0 && !h.paused && latest != 0 && end-latest >= TickPeriod {
			h.becomeEventful()
			h.runnable += p.cpu.descheduled(latest, end)
		}
	}
}

// Ended is called by the runtime for a goroutine that has state. Another may yet release its holds.
func Ended(state unsafe.Pointer) {
	g := (*goroutine)(state)
	for i := range g.Depth {
		if h := &g.holds[i]; h.lock != 0 {
			lodge(nil, h)
			h.lock, h.events = 0, events{}
		}
	}
	if g.wait.isUncounted() {
		g.wait.count(pinned())
		unpin()
	}
	g.forgetAbsences()
	g.schedule, g.thinking.site, g.polling.site, g.wait.lock, g.ignored = schedule{}, nil, nil, 0, false
	g.reopen()
}
