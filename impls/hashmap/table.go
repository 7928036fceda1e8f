package hashmap

import (
	"math/bits"
	"sync/atomic"
)

// A table is an open-addressed hash table for one writer and any number of
// readers. Its length is a power of two.
//
// A key is present exactly while a slot points to its entry, and it keeps that
// slot for as long. The control words only guide the search: they announce a key
// before it arrives and until after it has left, so they never hide one.
type table[K comparable, V any] []group[K, V]

// A group has the size of a cache line on 64-bit machines.
type group[K comparable, V any] struct {
	// Byte i of control is 0 if slot i is free, and otherwise the tag of its key.
	// The top byte counts the keys that found this group full and lie further on.
	control atomic.Uint64
	slots   [groupSlots]atomic.Pointer[entry[K, V]]
}

// An entry never changes once a slot points to it.
type entry[K comparable, V any] struct {
	key   K
	value V
}

const (
	groupSlots = 7
	groupLoad  = 4 // the mean number of keys in a group at which a table is full

	lowBits  = 0x01_01_01_01_01_01_01 // of each slot's byte
	highBits = lowBits << 7

	onePassed = 1 << (8 * groupSlots)
	// A count that reaches manyPassed is no longer exact, and stays there.
	manyPassed = 0xff * onePassed

	tagBits = 7
)

// tag is never 0, and shares no bits of the hash with the choice of a group.
func tag(hash uint64) uint64 { return uint64(uint8(hash) | 1<<tagBits) }

// candidates marks every slot that has the hash's tag, and rarely another.
func candidates(control, hash uint64) slotSet {
	differences := control ^ tag(hash)*lowBits
	return slotSet((differences - lowBits) &^ differences & highBits)
}

func vacancies(control uint64) slotSet { return slotSet(^control & highBits) }

// A slotSet has the high bit of byte i set for slot i.
type slotSet uint64

func (s slotSet) first() int    { return bits.TrailingZeros64(uint64(s)) / 8 }
func (s slotSet) rest() slotSet { return s & (s - 1) }

// groupAt returns the group that a search for hash visits at the given step.
func (t table[K, V]) groupAt(hash uint64, step int) *group[K, V] {
	return &t[(int(hash>>tagBits)+step)&(len(t)-1)]
}

// A position is a slot of the group at some step of a search.
type position struct{ step, slot int }

// find returns key's entry and its position, or nil.
func (t table[K, V]) find(hash uint64, key K) (*entry[K, V], position) {
	for step := range t {
		g := t.groupAt(hash, step)
		control := g.control.Load()
		for set := candidates(control, hash); set != 0; set = set.rest() {
			if e := g.slots[set.first()].Load(); e != nil && e.key == key {
				return e, position{step, set.first()}
			}
		}
		if control < onePassed {
			break
		}
	}
	return nil, position{}
}

// insert needs a free slot, and a key that is not yet present.
func (t table[K, V]) insert(hash uint64, e *entry[K, V]) {
	for step := 0; ; step++ {
		g := t.groupAt(hash, step)
		control := g.control.Load()
		if free := vacancies(control); free != 0 {
			g.control.Store(control | tag(hash)<<(8*free.first()))
			g.slots[free.first()].Store(e)
			return
		}
		if control < manyPassed {
			g.control.Store(control + onePassed)
		}
	}
}

func (t table[K, V]) replace(hash uint64, at position, e *entry[K, V]) {
	t.groupAt(hash, at.step).slots[at.slot].Store(e)
}

func (t table[K, V]) remove(hash uint64, at position) {
	g := t.groupAt(hash, at.step)
	g.slots[at.slot].Store(nil)
	g.control.Store(g.control.Load() &^ (0xff << (8 * at.slot)))
	for step := range at.step {
		passed := t.groupAt(hash, step)
		if control := passed.control.Load(); control < manyPassed {
			passed.control.Store(control - onePassed)
		}
	}
}

func (t table[K, V]) capacity() int { return len(t) * groupLoad }

// doubled returns a larger table that shares t's entries. It leaves t as it is,
// for the readers that are still in it.
func (t table[K, V]) doubled(h *hasher[K]) table[K, V] {
	grown := make(table[K, V], 2*len(t))
	for i := range t {
		for slot := range groupSlots {
			if e := t[i].slots[slot].Load(); e != nil {
				grown.insert(h.hash(e.key), e)
			}
		}
	}
	return grown
}
