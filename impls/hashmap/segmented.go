package hashmap

import (
	"hash/maphash"
	"sync"
	"sync/atomic"

	"github.com/lockbench/lockbench/internal/cpu"
)

// A Segmented map is split by hash into segments, each with a lock of its own
// and a table that grows by itself. Get takes no lock. An empty one takes about 9 kB.
type Segmented[K comparable, V any] struct {
	segments [segmentCount]segment[K, V]
}

const (
	segmentBits  = 5
	segmentCount = 1 << segmentBits
)

var seed = maphash.MakeSeed()

type segment[K comparable, V any] struct {
	// Readers touch only table, which therefore lies apart from what writers change.
	table atomic.Pointer[[]link[K, V]]
	_     cpu.Pad
	mu    sync.Mutex
	// tally has the size in its low half, and in its high half a version that is
	// odd while the size is changing.
	tally atomic.Uint64
	_     cpu.Pad
}

const versionStep = 1 << 32

// Only an entry's next ever changes. One that is replaced or removed keeps it,
// so a reader that stands on it still reaches the rest of the chain.
type entry[K comparable, V any] struct {
	hash  uint64
	key   K
	value V
	next  link[K, V]
}

type link[K comparable, V any] struct{ atomic.Pointer[entry[K, V]] }

func (m *Segmented[K, V]) locate(key K) (*segment[K, V], uint64) {
	hash := maphash.Comparable(seed, key)
	return &m.segments[hash>>(64-segmentBits)], hash
}

// find returns key's entry, or nil, and the link that leads there.
func (s *segment[K, V]) find(hash uint64, key K) (*link[K, V], *entry[K, V]) {
	table := s.table.Load()
	if table == nil {
		return nil, nil
	}
	for at := &(*table)[hash&uint64(len(*table)-1)]; ; {
		e := at.Load()
		if e == nil || e.hash == hash && e.key == key {
			return at, e
		}
		at = &e.next
	}
}

// Get returns key's value, if it has one.
func (m *Segmented[K, V]) Get(key K) (value V, found bool) {
	s, hash := m.locate(key)
	if _, e := s.find(hash, key); e != nil {
		return e.value, true
	}
	return value, false
}

// Put sets key's value and reports whether the key is new.
func (m *Segmented[K, V]) Put(key K, value V) (added bool) {
	s, hash := m.locate(key)
	fresh := &entry[K, V]{hash: hash, key: key, value: value}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.makeRoom()
	at, old := s.find(hash, key)
	if old != nil {
		fresh.next.Store(old.next.Load())
		at.Store(fresh)
		return false
	}
	s.tally.Add(versionStep)
	at.Store(fresh)
	s.tally.Add(versionStep + 1)
	return true
}

// makeRoom doubles a table that is three quarters full. It copies the entries,
// because readers may still be walking the old chains.
func (s *segment[K, V]) makeRoom() {
	var old []link[K, V]
	if table := s.table.Load(); table != nil {
		old = *table
	}
	if int(uint32(s.tally.Load())) < len(old)/4*3 {
		return
	}
	grown := make([]link[K, V], max(4, 2*len(old)))
	for i := range old {
		for e := old[i].Load(); e != nil; e = e.next.Load() {
			moved, bucket := &entry[K, V]{hash: e.hash, key: e.key, value: e.value}, &grown[e.hash&uint64(len(grown)-1)]
			moved.next.Store(bucket.Swap(moved))
		}
	}
	s.table.Store(&grown)
}

// Delete removes key and reports whether it was there.
func (m *Segmented[K, V]) Delete(key K) (removed bool) {
	s, hash := m.locate(key)
	s.mu.Lock()
	defer s.mu.Unlock()
	at, old := s.find(hash, key)
	if old != nil {
		s.tally.Add(versionStep)
		at.Store(old.next.Load())
		s.tally.Add(versionStep - 1)
	}
	return old != nil
}

// Len returns the number of keys. It first tries to read the same tallies twice
// in a row, and locks every segment only if writers keep changing them.
func (m *Segmented[K, V]) Len() int {
	const tries = 3
	before, _, _ := m.tallies()
	for range tries {
		now, size, settled := m.tallies()
		if settled && now == before {
			return size
		}
		before = now
	}
	for i := range m.segments {
		m.segments[i].mu.Lock()
		defer m.segments[i].mu.Unlock()
	}
	_, size, _ := m.tallies()
	return size
}

func (m *Segmented[K, V]) tallies() (all [segmentCount]uint64, size int, settled bool) {
	settled = true
	for i := range m.segments {
		all[i] = m.segments[i].tally.Load()
		size += int(uint32(all[i]))
		settled = settled && all[i]&versionStep == 0
	}
	return all, size, settled
}
