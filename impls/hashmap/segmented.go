package hashmap

import (
	"hash/maphash"
	"sync/atomic"

	"github.com/lockbench/lockbench/internal/system/cpu"
)

// A Segmented map is split by hash into 32 segments, each with a lock of its own
// and a table that grows by itself and never shrinks. Get takes no lock. Each map
// seeds its own hash, and keeps no reference to a replaced or deleted value. A
// nearly empty one takes about 8 kB.
type Segmented[K comparable, V any] struct {
	// Readers touch only directory, which therefore lies apart from what writers change.
	directory atomic.Pointer[directory[K, V]]
	_         cpu.Pad
	segments  [segmentCount]segment
}

// A directory leads from a key to its table. It never changes: growth publishes
// a copy, which spares readers a pointer to follow for each table.
type directory[K comparable, V any] struct {
	hasher[K]
	tables [segmentCount]table[K, V]
}

// open returns the current directory. The first call draws the map's hash function.
func (m *Segmented[K, V]) open() *directory[K, V] {
	if d := m.directory.Load(); d != nil {
		return d
	}
	first := &directory[K, V]{hasher: newHasher[K]()}
	for i := range first.tables {
		first.tables[i] = make(table[K, V], 1)
	}
	m.directory.CompareAndSwap(nil, first)
	return m.directory.Load()
}

// Get returns key's value, if it has one.
func (m *Segmented[K, V]) Get(key K) (value V, found bool) {
	// This spells out open, hash and find, which the compiler does not inline.
	// Calling them costs about 6% of a read-heavy load.
	d := m.directory.Load()
	if d == nil {
		d = m.open()
	}
	var hash uint64
	if d.integer {
		hash = d.mix(widen(key))
	} else {
		hash = maphash.Comparable(d.seed, key)
	}
	t := d.tables[segmentOf(hash)]
	for step := range t {
		g := t.groupAt(hash, step)
		control := g.control.Load()
		for set := candidates(control, hash); set != 0; set = set.rest() {
			if e := g.slots[set.first()].Load(); e != nil && e.key == key {
				return e.value, true
			}
		}
		if control < onePassed {
			break
		}
	}
	return value, false
}

// Put sets key's value and reports whether the key is new.
func (m *Segmented[K, V]) Put(key K, value V) (added bool) {
	hash := m.open().hash(key)
	fresh := &entry[K, V]{key, value}
	index := segmentOf(hash)
	s := &m.segments[index]
	s.lock()
	defer s.unlock()
	t := m.directory.Load().tables[index]
	if old, at := t.find(hash, key); old != nil {
		t.replace(hash, at, fresh)
		return false
	}
	if size := uint32(s.tally.Load()); int(size) == t.capacity() {
		t = m.grow(index)
	}
	s.tally.Add(versionStep)
	t.insert(hash, fresh)
	s.tally.Add(versionStep + 1)
	return true
}

// grow doubles the table of a segment that the caller has locked.
func (m *Segmented[K, V]) grow(index uint64) table[K, V] {
	d := m.directory.Load()
	grown := d.tables[index].doubled(&d.hasher)
	next := new(directory[K, V])
	for {
		d = m.directory.Load()
		*next = *d
		next.tables[index] = grown
		published := m.directory.CompareAndSwap(d, next) // fails if another segment has grown
		if published {
			return grown
		}
	}
}

// Delete removes key and reports whether it was there.
func (m *Segmented[K, V]) Delete(key K) (removed bool) {
	d := m.open()
	hash := d.hash(key)
	index := segmentOf(hash)
	if e, _ := d.tables[index].find(hash, key); e == nil {
		return false // as for Get, an absence needs no lock
	}
	s := &m.segments[index]
	s.lock()
	defer s.unlock()
	t := m.directory.Load().tables[index]
	old, at := t.find(hash, key)
	if old == nil {
		return false
	}
	s.tally.Add(versionStep)
	t.remove(hash, at)
	s.tally.Add(versionStep - 1)
	return true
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
		m.segments[i].lock()
		defer m.segments[i].unlock()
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
