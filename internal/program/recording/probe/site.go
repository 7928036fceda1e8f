package probe

import "sync/atomic"

// A Kind is a way to take a lock.
type Kind uint8

// The kinds. Write and Read are an RWMutex's.
const (
	Mutex Kind = iota
	Write
	Read
)

// Callers are return addresses, innermost first, and then zeros.
type Callers [8]uintptr

// A site is a place that takes a lock: a call, and the calls of the wrappers around it.
type site struct {
	callers Callers
	kind    Kind
	number  int
	next    *site // of all

	hot       atomic.Bool // one processor runs it too often for a reading of the clock each time
	passesOn  atomic.Bool // another goroutine has released one of its holds
	instances atomic.Int64
	tracked   instanceTable
	stripes   [8]atomic.Pointer[figures]
	// byGoroutine has the weights of its samples, by the goroutine's number.
	byGoroutine atomic.Pointer[[1024]atomic.Int32]

	tallies          atomic.Pointer[tallies]
	wantsSamples     atomic.Bool
	samples, watches atomic.Int32

	longest, mostCaused atomic.Int64
	latch               latch // for the rest
	stall               atomic.Pointer[stall]
	stack               Callers // where the longest hold was released
	alone               chain   // the site as a cause by itself
	chains              atomic.Pointer[chain]
}

// figures are one stripe of a site's.
type figures struct {
	totalWait, longestWait, failed, polled    atomic.Int64
	caused, causedByLong, passedOn, preempted atomic.Int64
	excessSquares                             atomic.Int64 // w² − w, over the weights of samples
	holds, warmHolds, thinks, waits           histogram
}

func (s *site) figuresOn(p *processor) *figures { return lazily(&s.stripes[p.number%len(s.stripes)]) }

// A chain is a site whose holder waited for the holder at the next one, and so on. The last is the cause.
type chain struct {
	site    *site
	next    *chain
	length  int
	wait    atomic.Int64 // of those who waited for the first site
	sibling *chain       // which begins at the same site
}

// leadingTo returns the chain that begins at s and goes on with next.
func (s *site) leadingTo(next *chain) *chain {
	const longest = 4
	for next.length >= longest { // the cause matters more than every step to it
		next = next.next
	}
	s.latch.lock()
	defer s.latch.unlock()
	c := s.chains.Load()
	for c != nil && c.next != next {
		c = c.sibling
	}
	if c == nil {
		c = allocate[chain]()
		c.site, c.next, c.length, c.sibling = s, next, next.length+1, s.chains.Load()
		s.chains.Store(c)
	}
	return c
}

var sites struct {
	latch latch
	first atomic.Pointer[site]
	count int
}

// siteOf makes a site the first time that any processor meets it.
func siteOf(callers *Callers, kind Kind) *site {
	sites.latch.lock()
	defer sites.latch.unlock()
	s := sites.first.Load()
	for s != nil && (s.callers[0] != callers[0] || s.callers != *callers) {
		s = s.next
	}
	if s == nil {
		s = allocate[site]()
		s.callers, s.kind, s.number, s.next = *callers, kind, sites.count, sites.first.Load()
		s.alone.site, s.alone.length = s, 1
		sites.count++
		sites.first.Store(s)
	}
	return s
}

// mayWrap reports whether a function may take or release a lock on its caller's behalf. It goes by
// the name alone; the recorder, which knows the source, has the last word.
func mayWrap(function string) bool {
	at := func(i int, part string) bool {
		return i >= 0 && i+len(part) <= len(function) && function[i:i+len(part)] == part
	}
	for _, suffix := range [...]string{".Lock", ".RLock", ".TryLock", ".TryRLock", ".Unlock", ".RUnlock", "Lock-fm", "Unlock-fm"} {
		if at(len(function)-len(suffix), suffix) {
			return true
		}
	}
	const deferred = ".deferwrap" // and a number
	return at(0, "sync.") || at(0, "internal/sync.") || at(0, "runtime.") || at(len(function)-len(deferred)-1, deferred) || at(len(function)-len(deferred)-2, deferred)
}
