package probe

import "sync"

// A Mutex is a sync.Mutex whose acquisitions name their site.
type Mutex struct {
	mu sync.Mutex
	instance
}

// Lock locks m.
//
//go:noinline
func (m *Mutex) Lock(site uint32) {
	h := prepare(self(), site)
	free := m.mu.TryLock()
	if !free {
		w := m.waiting(h, m.site)
		m.mu.Lock()
		m.waited(w, h)
	}
	m.mark(h) // acquired, written out to save its call
	if !m.needsOnlyAMark(h) {
		m.acquiredAny(h)
	}
	m.last = h
}

// TryLock counts only if it succeeds.
//
//go:noinline
func (m *Mutex) TryLock(site uint32) bool {
	free := m.mu.TryLock()
	if free {
		h := prepare(self(), site)
		m.acquired(h)
		m.last = h
	}
	return free
}

// Unlock unlocks m.
//
//go:noinline
func (m *Mutex) Unlock() {
	h := m.last
	switch {
	case h == nil:
		m.mu.Unlock() // which is fatal
	case m.isUneventful(h):
		h.lock = 0
		m.mu.Unlock()
	default:
		r := m.releasing(h)
		m.mu.Unlock()
		r.keep()
	}
}
