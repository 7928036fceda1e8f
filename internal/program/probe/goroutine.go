package probe

import (
	"math/bits"
	"sync/atomic"
	"time"

	"github.com/lockbench/lockbench/internal/system/cpu"
)

// A goroutine is the state that only one goroutine at a time writes, and so needs no atomics.
// The writer of the file reads it as it changes.
type goroutine struct {
	_      cpu.Pad
	key    uintptr
	next   *goroutine // in its bucket
	stripe uint32     // of the statistics, which it shares with few others
	// counters has a page for every few sites, once one of them is used.
	counters []*counterPage
	holds    holdBlock
	// thinking is the timed hold since whose release it has not asked for that lock again.
	thinking struct {
		site, weight uint32
		since        int64
	}
	// While the ticker is stopped, it looks at its own rate after every so many acquisitions.
	sinceLook uint32
	lookedAt  int64
	_         cpu.Pad
}

const pageSize = 16

type counterPage [pageSize]uint64

// A hold is one acquisition that has not been released. Whoever releases it frees it.
type hold struct {
	lock   uintptr // the instance's address, or 0 if this is free
	tick   int64   // at the acquisition, or timed
	start  int64   // if it is timed
	site   uint32
	weight uint32 // how many acquisitions it stands for; 0 unless it is in the sample
	warm   bool
	calm   bool // it was timed, as all are while the ticker is stopped
	owner  *goroutine
}

// timed is no tick's time.
const timed = -1

type holdBlock struct {
	holds [4]hold
	more  *holdBlock
}

const bucketBits = 14

var (
	goroutines     [1 << bucketBits]atomic.Pointer[goroutine]
	goroutineCount atomic.Uint32
)

const goldenRatio = 0x9E3779B97F4A7C15

func bucketOf(key uintptr) *atomic.Pointer[goroutine] {
	return &goroutines[uint64(key)*goldenRatio>>(64-bucketBits)]
}

func goroutineOf(key uintptr) *goroutine {
	if g := bucketOf(key).Load(); g != nil && g.key == key {
		return g
	}
	return findGoroutine(key)
}

func findGoroutine(key uintptr) *goroutine {
	bucket := bucketOf(key)
	for g := bucket.Load(); g != nil; g = g.next {
		if g.key == key {
			return g
		}
	}
	g := &goroutine{key: key, stripe: goroutineCount.Add(1) % stripeCount, counters: make([]*counterPage, counterCount/pageSize+1)}
	for added := false; !added; {
		g.next = bucket.Load()
		added = swapPointer(bucket, g.next, g)
	}
	return g
}

// count adds one to a counter, and returns it.
func (g *goroutine) count(counter uint32) uint64 {
	page := g.counters[counter/pageSize]
	if page == nil {
		page = new(counterPage)
		g.counters[counter/pageSize] = page
	}
	page[counter%pageSize]++
	return page[counter%pageSize]
}

// The first acquisitions that a goroutine makes at a site are all in the sample. The share then halves each time that their number doubles.
const (
	alwaysSampledBits = 8
	rarestBits        = 9
	usualBits         = 7 // from this share on, prepare rules out most acquisitions by itself
	rarestCalmBits    = 4 // while the ticker is stopped
)

// prepare counts an acquisition by a goroutine, and returns the hold that it will fill. The usual one makes no further call.
func prepare(key uintptr, site uint32) *hold {
	g := bucketOf(key).Load()
	if g == nil || g.key != key {
		g = findGoroutine(key)
	}
	n, h := g.count(site), &g.holds.holds[0]
	// The multiples of the golden ratio spread evenly over any period that the program has.
	if n*goldenRatio < 1<<(64-usualBits) || n < 1<<(alwaysSampledBits+usualBits) || h.lock != 0 || g.thinking.weight != 0 || ticker.time.Load() == stopped {
		return g.prepareAny(site, n)
	}
	h.site, h.weight = site, 0
	return h
}

func (g *goroutine) prepareAny(site uint32, n uint64) *hold {
	if t := &g.thinking; t.weight != 0 && sites[t.site].lock == sites[site].lock {
		think := now() - t.since - clockCost
		sites[t.site].statsFor(g).thinks.add(think, t.weight)
		t.weight = 0
	}
	h, rarity := g.freeHold(), min(bits.Len64(n>>alwaysSampledBits), rarestBits)
	if ticker.time.Load() == stopped {
		rarity = min(rarity, rarestCalmBits)
		g.watchRate()
	}
	h.owner, h.site, h.weight = g, site, 0
	if rarity == 0 || n*goldenRatio>>(64-rarity) == 0 {
		h.weight = 1 << rarity
	}
	return h
}

func (g *goroutine) watchRate() {
	const between = 1024
	g.sinceLook++
	if g.sinceLook < between {
		return
	}
	last := g.lookedAt
	g.sinceLook, g.lookedAt = 0, now()
	if last > 0 && g.lookedAt > last && g.lookedAt-last < between*int64(time.Second)/tooManyToTime {
		startTicking()
	}
}

// mostHoldBlocks bounds the search. A goroutine that holds more locks at once has the rest counted but not timed.
const mostHoldBlocks = 256

func (g *goroutine) freeHold() *hold {
	block := &g.holds
	for range mostHoldBlocks {
		for i := range block.holds {
			if block.holds[i].lock == 0 {
				return &block.holds[i]
			}
		}
		if block.more == nil {
			block.more = new(holdBlock)
		}
		block = block.more
	}
	return new(hold)
}

// holdOn returns g's innermost hold on a lock, or nil. It lets go of the blocks after the last that is in use.
func (g *goroutine) holdOn(lock uintptr) (found *hold) {
	lastUsed := &g.holds
	for block := &g.holds; block != nil; block = block.more {
		for i := range block.holds {
			if block.holds[i].lock == lock {
				found = &block.holds[i]
			}
			if block.holds[i].lock != 0 {
				lastUsed = block
			}
		}
	}
	if lastUsed.more != nil && lastUsed.more.more != nil { // one may have a hold that is being begun
		lastUsed.more.more = nil
	}
	return found
}
