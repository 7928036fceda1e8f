package probe

import (
	"sync/atomic"
	"unsafe"
)

// A holder that computes tells the runtime nothing, so its line comes from samples: one at each preemption, and
// one about twice a millisecond while the watcher runs. That is a thread without a processor, which signals the
// threads of holders. It runs only just after a line has been taken that has computed for long before, and
// only until that line has had its share of samples or of watches.

const mostSamples, mostWatches = 400, 200

var watcher struct {
	running atomic.Uint32
	until   atomic.Int64
}

func (s *site) askForSamples() {
	if !s.wantsSamples.Load() && s.samples.Load() < mostSamples && s.watches.Load() < mostWatches {
		lazily(&s.tallies)
		s.wantsSamples.Store(true)
	}
}

// watch is called before a hold of a site that wants samples.
func (s *site) watch(at int64) {
	const length = 10_000_000
	if watcher.until.Load() > at+length/2 {
		return
	}
	watcher.until.Store(at + length)
	watches := s.watches.Add(1)
	if watches >= mostWatches {
		s.wantsSamples.Store(false)
	}
	first := watcher.running.CompareAndSwap(0, 1)
	if first {
		wakeWatcher()
	}
}

// Watching is called by the watcher after each round, and reports whether there is to be another.
func Watching(foundHolder bool) bool {
	if foundHolder || now() < watcher.until.Load() {
		return true
	}
	watcher.running.Store(0)
	return false
}

// Wanted reports whether the watcher is to signal a goroutine that runs.
func Wanted(state unsafe.Pointer) bool {
	g := (*goroutine)(state)
	for i := range g.holds {
		if s := g.holds[i].siteIfWaitedFor(); s != nil && s.wantsSamples.Load() {
			return true
		}
	}
	return false
}

// Sampled is called with the stack of a goroutine that computes, perhaps in a signal handler.
func Sampled(state unsafe.Pointer, stack *Stack) {
	g := (*goroutine)(state)
	for i := range g.holds {
		s := g.holds[i].siteIfWaitedFor()
		if s == nil || s.tallies.Load() == nil {
			continue
		}
		t := s.tallies.Load()
		t.of(actOf(Computing, stack, !t.isCrowded())).samples.Add(1)
		samples := s.samples.Add(1)
		if samples >= mostSamples {
			s.wantsSamples.Store(false)
		}
	}
}

// siteIfWaitedFor may be called while h's goroutine writes it.
func (h *Hold) siteIfWaitedFor() *site {
	lock := h.lock
	if lock == 0 || h.tick == eventful && h.waiting || bucketOf(lock).waiters.Load() == 0 {
		return nil
	}
	return h.site
}
