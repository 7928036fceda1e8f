package torture

import (
	"runtime"
	"sync/atomic"
	"time"

	"github.com/lockbench/lockbench/impls"
)

// exclude counts who is inside. Holders mostly linger, so that an intruder is
// very likely to meet one.
func (s *session) exclude(withReaders bool) {
	const writer = 1 << 32
	var inside atomic.Int64
	report := func(now int64) {
		s.failf("%d writers and %d readers were inside at once, after %d acquisitions", now/writer, now%writer, s.progress())
	}
	s.repeat(func(a *actor) {
		if withReaders && a.rng.IntN(2) == 0 {
			a.Shared.RLock()
			now := inside.Add(1)
			if now >= writer {
				report(now)
			}
			a.dawdle(12)
			inside.Add(-1)
			a.Shared.RUnlock()
		} else {
			lock, ok := a.Exclusive.(tryLocker)
			tries := ok && s.impl.Traits.Has(impls.TryLock) && a.rng.IntN(16) == 0
			acquired := tries && lock.TryLock()
			if !acquired {
				a.Exclusive.Lock()
			}
			now := inside.Add(writer)
			if now != writer {
				report(now)
			}
			a.dawdle(12)
			inside.Add(-writer)
			a.Exclusive.Unlock()
		}
		a.dawdle(4)
	})
}

// publish uses plain memory alone. Atomics in the section would order the
// accesses themselves, and hide a lock that does not from the race detector.
func (s *session) publish() {
	var count, echo int64
	var writes atomic.Int64
	s.crowd(func(a *actor) {
		var mine int64
		for again := true; again; again = !s.over.Load() {
			var seen, echoed int64
			if a.Shared != nil && a.rng.IntN(2) == 0 {
				a.Shared.RLock()
				seen, echoed = count, echo
				a.Shared.RUnlock()
			} else {
				a.Exclusive.Lock()
				seen, echoed = count, echo
				count = seen + 1
				a.dawdle(2)
				echo = seen + 1
				a.Exclusive.Unlock()
				mine++
			}
			a.steps.Add(1)
			if seen != echoed || seen < mine-1 {
				s.failf("a holder saw counts of %d and %d, which the last one had left equal", seen, echoed)
			}
		}
		writes.Add(mine)
	})
	if len(s.failed) > 0 {
		return
	}
	if count != writes.Load() {
		s.failf("%d writes were made, but the last holder left a count of %d", writes.Load(), count)
	}
}

// bursts lets all go quiet after every few acquisitions. Under steady traffic
// the next release would make up for a wake-up that was lost.
func (s *session) bursts() {
	s.waitingFor.Store(new("a waiter never got the lock, as when a wake-up is lost"))
	var arrivals, lastRound atomic.Int64
	s.crowd(func(a *actor) {
		for round := int64(1); lastRound.Load() == 0 || round <= lastRound.Load(); round++ {
			a.dawdle(8)
			if a.Shared != nil && a.rng.IntN(3) == 0 {
				a.Shared.RLock()
				a.dawdle(12)
				a.Shared.RUnlock()
			} else {
				a.Exclusive.Lock()
				a.dawdle(12)
				a.Exclusive.Unlock()
			}
			a.steps.Add(1)
			if a == &s.actors[0] && s.over.Load() {
				lastRound.Store(round)
			}
			arrivals.Add(1)
			a.await(func() bool { return arrivals.Load() >= round*int64(s.workers) })
		}
	})
}

// await polls, quickly at first. In the end it sleeps, so that a hang looks like one.
func (a *actor) await(done func() bool) {
	for polls := 0; !done(); polls++ {
		if polls < 10_000 {
			runtime.Gosched()
		} else {
			time.Sleep(5 * time.Millisecond)
		}
	}
}

// snapshots checks an optimistic table: that the attempt that counts saw a whole
// record, that no record goes back in time, and that no write is lost.
func (s *session) snapshots(withReaders bool) {
	var writes atomic.Uint32
	s.crowd(func(a *actor) {
		var seen [2]uint32
		var floor [2]uint32 // of each key's count
		scratch, write := make(impls.Record, 2), false
		section := func(r impls.Record) {
			seen[0] = r[0]
			if write {
				r[0]++
			}
			a.dawdle(4)
			seen[1] = r[1]
			if write {
				r[1]++
			}
		}
		for again := true; again; again = !s.over.Load() {
			key := a.rng.IntN(2)
			write = !withReaders || a.rng.IntN(2) == 0
			if write {
				s.Optimistic.Write(key, scratch, section)
				writes.Add(1)
			} else {
				s.Optimistic.Read(key, scratch, section)
			}
			a.steps.Add(1)
			if seen[0] != seen[1] || seen[0] < floor[key] {
				s.failf("an attempt that was accepted saw counts of %d and %d, after one of %d", seen[0], seen[1], floor[key])
			}
			floor[key] = seen[0]
		}
	})
	var counts [2]uint32
	for key := range counts {
		s.Optimistic.Read(key, make(impls.Record, 2), func(r impls.Record) { counts[key] = r[0] })
	}
	if counts[0]+counts[1] != writes.Load() {
		s.failf("%d writes were made, but the table holds %d", writes.Load(), counts[0]+counts[1])
	}
}
