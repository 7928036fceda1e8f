// Package hashmap provides maps that many goroutines can use at once. Every operation on them is linearizable.
// Their zero values are empty and ready, and must not be copied after their first use. Package impls lists them
// as subjects to measure.
package hashmap

import "sync"

// A Locked is a Go map behind a sync.Mutex.
type Locked[K comparable, V any] struct {
	mu      sync.Mutex
	entries plain[K, V]
}

// Get returns key's value, if it has one.
func (m *Locked[K, V]) Get(key K) (value V, found bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	value, found = m.entries[key]
	return value, found
}

// Put sets key's value and reports whether the key is new.
func (m *Locked[K, V]) Put(key K, value V) (added bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.entries.put(key, value)
}

// Delete removes key and reports whether it was there.
func (m *Locked[K, V]) Delete(key K) (removed bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.entries.remove(key)
}

// Len returns the number of keys.
func (m *Locked[K, V]) Len() int {
	m.mu.Lock()
	defer m.mu.Unlock()
	return len(m.entries)
}

// An RWLocked is a Go map behind a sync.RWMutex.
type RWLocked[K comparable, V any] struct {
	mu      sync.RWMutex
	entries plain[K, V]
}

// Get returns key's value, if it has one.
func (m *RWLocked[K, V]) Get(key K) (value V, found bool) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	value, found = m.entries[key]
	return value, found
}

// Put sets key's value and reports whether the key is new.
func (m *RWLocked[K, V]) Put(key K, value V) (added bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.entries.put(key, value)
}

// Delete removes key and reports whether it was there.
func (m *RWLocked[K, V]) Delete(key K) (removed bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.entries.remove(key)
}

// Len returns the number of keys.
func (m *RWLocked[K, V]) Len() int {
	m.mu.RLock()
	defer m.mu.RUnlock()
	return len(m.entries)
}

type plain[K comparable, V any] map[K]V

func (p *plain[K, V]) put(key K, value V) bool {
	if *p == nil {
		*p = plain[K, V]{}
	}
	before := len(*p)
	(*p)[key] = value
	return len(*p) > before
}

func (p *plain[K, V]) remove(key K) bool {
	before := len(*p)
	delete(*p, key)
	return len(*p) < before
}
