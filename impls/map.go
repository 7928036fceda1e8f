package impls

import (
	"sync"

	"github.com/puzpuzpuz/xsync/v4"
)

// KindMap is a concurrent map.
const KindMap Kind = "map"

// A Map is safe for concurrent use. Len is called only when nothing else is.
type Map interface {
	Get(key uint64) (value uint64, found bool)
	Put(key, value uint64) (added bool)
	Delete(key uint64) (removed bool)
	Len() int
}

// FromMap describes a map. Each call of newMap must return a new, empty one.
func FromMap(name string, newMap func() Map) Impl {
	return Impl{Name: name, kind: KindMap, open: func(Size) Instance { return Instance{Map: newMap()} }}
}

type syncMap struct{ entries sync.Map }

func (m *syncMap) Get(key uint64) (uint64, bool) {
	stored, found := m.entries.Load(key)
	value, _ := stored.(uint64)
	return value, found
}

func (m *syncMap) Put(key, value uint64) bool {
	_, replaced := m.entries.Swap(key, value)
	return !replaced
}

func (m *syncMap) Delete(key uint64) bool {
	_, removed := m.entries.LoadAndDelete(key)
	return removed
}

func (m *syncMap) Len() (count int) {
	for range m.entries.Range {
		count++
	}
	return count
}

type xsyncMap struct{ entries *xsync.Map[uint64, uint64] }

func (m xsyncMap) Get(key uint64) (uint64, bool) { return m.entries.Load(key) }
func (m xsyncMap) Len() int                      { return m.entries.Size() }

func (m xsyncMap) Put(key, value uint64) bool {
	_, replaced := m.entries.LoadAndStore(key, value)
	return !replaced
}

func (m xsyncMap) Delete(key uint64) bool {
	_, removed := m.entries.LoadAndDelete(key)
	return removed
}
