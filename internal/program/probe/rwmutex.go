package probe

import "sync"

// An RWMutex is a sync.RWMutex whose acquisitions name their site.
type RWMutex struct {
	mu sync.RWMutex
	instance
	writer uint32 // the site of the latest writer to have asked, behind whom readers queue
	reader uint32 // the stripe of the latest reader
}

// Lock locks rw for writing.
//
//go:noinline
func (rw *RWMutex) Lock(site uint32) {
	h := prepare(self(), site)
	rw.writer = site
	free := rw.mu.TryLock()
	if !free {
		w := rw.waiting(h, rw.site)
		rw.mu.Lock()
		rw.writer = site
		rw.waited(w, h)
	}
	rw.acquired(h)
	rw.last = h
}

// TryLock counts only if it succeeds.
//
//go:noinline
func (rw *RWMutex) TryLock(site uint32) bool {
	free := rw.mu.TryLock()
	if free {
		h := prepare(self(), site)
		rw.acquired(h)
		rw.last, rw.writer = h, site
	}
	return free
}

// Unlock ends a write hold.
//
//go:noinline
func (rw *RWMutex) Unlock() {
	h := rw.last
	switch {
	case h == nil:
		rw.mu.Unlock() // which is fatal
	case rw.isUneventful(h):
		h.lock = 0
		rw.mu.Unlock()
	default:
		r := rw.releasing(h)
		rw.mu.Unlock()
		r.keep()
	}
}

// RLock locks rw for reading.
//
//go:noinline
func (rw *RWMutex) RLock(site uint32) {
	h := prepare(self(), site)
	free := rw.mu.TryRLock()
	if !free {
		w := rw.waiting(h, rw.writer)
		rw.mu.RLock()
		rw.waited(w, h)
	}
	rw.acquiredRead(h)
}

// TryRLock counts only if it succeeds.
//
//go:noinline
func (rw *RWMutex) TryRLock(site uint32) bool {
	free := rw.mu.TryRLock()
	if free {
		rw.acquiredRead(prepare(self(), site))
	}
	return free
}

func (rw *RWMutex) acquiredRead(h *hold) {
	previous := rw.reader
	rw.reader = h.owner.stripe
	rw.acquired(h)
	h.warm = previous == h.owner.stripe
	if sites[h.site].lock.passesReads.Load() { // so nothing says which hold an RUnlock ends
		h.lock = 0
	}
}

// RUnlock ends a read hold.
//
//go:noinline
func (rw *RWMutex) RUnlock() {
	h := goroutineOf(self()).holdOn(rw.address())
	switch {
	case h == nil:
		if l := sites[rw.site].lock; !l.passesReads.Load() {
			l.passesReads.Store(true)
		}
		rw.mu.RUnlock()
	case rw.isUneventful(h), sites[h.site].lock.passesReads.Load():
		h.lock = 0
		rw.mu.RUnlock()
	default:
		r := rw.releasing(h)
		rw.mu.RUnlock()
		r.keep()
	}
}
