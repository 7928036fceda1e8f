package probe

import "sync/atomic"

// A processor is the probe's state for one of the runtime's.
type processor struct {
	counters [1 << counterBits]counter // by key; those that collide hang on the first
	number   int
	next     *processor // of all

	untickedHolds, batchBegan int64
	cpu                       cpuReading
}

const counterBits = 10

// A counter counts one site's acquisitions on one processor.
type counter struct {
	key   uintptr // a return address, or a mixture of several
	lock  uintptr // an instance that has been seen
	count uint64
	due   uint64 // the count from which the fast path is closed
	site  *site  // nil in a wrapper, whose caller has the counter
	next  *counter

	sampled, nextSample uint64 // counts
	sampledAt           int64
}

var processors struct {
	first atomic.Pointer[processor]
	latch latch
}

// pinned returns the processor of a goroutine that stays on it until it calls unpin.
func pinned() *processor {
	pin()
	p := currentProcessor()
	if p == nil {
		p = allocate[processor]()
		processors.latch.lock()
		p.next = processors.first.Load()
		if p.next != nil {
			p.number = p.next.number + 1
		}
		processors.first.Store(p)
		processors.latch.unlock()
		adoptProcessor(p)
	}
	return p
}

// counterFor returns that of the site of a call.
func (p *processor) counterFor(caller uintptr, kind Kind) *counter {
	var callers Callers
	callers[0] = caller
	key := caller
	for depth := 1; ; depth++ {
		c, isNew := p.find(key)
		if isNew && (depth == len(callers) || !mayWrap(functionName(callers[depth-1]))) {
			clear(callers[depth:])
			c.site = siteOf(&callers, kind)
		}
		if c.site != nil {
			return c
		}
		if depth == 1 {
			callersFrom(caller, &callers)
		}
		key = uintptr(scatter(key, 64)) ^ callers[depth] | 1<<31
	}
}

func (p *processor) find(key uintptr) (c *counter, isNew bool) {
	c = &p.counters[scatter(key, counterBits)]
	for c.key != key && c.key != 0 {
		if c.next == nil {
			c.next = allocate[counter]()
		}
		c = c.next
	}
	isNew, c.key = c.key == 0, key
	return c, isNew
}

// sample returns how many acquisitions the present one stands for, and chooses the next: about 100 a second,
// so that a line that seldom runs is always timed, and more at first, so that a short run has enough.
func (c *counter) sample(at int64) (weight int64) {
	const period, firstSamples, mostBetween, hot = 10_000_000, 64, 4096, 5000
	weight = int64(c.count - c.sampled)
	perPeriod := weight * period / max(at-c.sampledAt, 1)
	if c.site.hot.Load() != (perPeriod > hot) {
		c.site.hot.Store(perPeriod > hot)
	}
	mean := min(uint64(perPeriod), c.count/firstSamples, mostBetween)
	c.sampled, c.sampledAt, c.nextSample = c.count, at, c.count+1+uint64(random())%max(2*mean, 1)
	return weight
}
