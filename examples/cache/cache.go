// Package cache is a small program with a lock in it, the manual's subject for record, try and ci. It knows nothing of lockbench.
package cache

import (
	"sync"
	"time"
)

// A Store maps keys to values that expire. The zero value is empty.
type Store struct {
	mu      sync.Mutex
	entries map[string]entry
}

type entry struct {
	value   string
	expires time.Time
}

// Get returns a key's value, which may have expired since the last Sweep.
func (s *Store) Get(key string) (string, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	e, found := s.entries[key]
	return e.value, found
}

// Put sets a key's value.
func (s *Store) Put(key, value string, expires time.Time) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.entries == nil {
		s.entries = map[string]entry{}
	}
	s.entries[key] = entry{value, expires}
}

// Sweep removes what has expired by now.
func (s *Store) Sweep(now time.Time) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for key, e := range s.entries {
		if e.expires.Before(now) {
			delete(s.entries, key)
		}
	}
}
