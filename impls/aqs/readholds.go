package aqs

import (
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/lockbench/lockbench/internal/system/cpu"
	"github.com/lockbench/lockbench/internal/system/goroutine"
)

// Go has no goroutine-local storage, so read holds are counted in one table for
// all locks, hashed by goroutine and lock. Goroutines that run at once almost
// always have a slot each, and then tracking touches no shared cache line.
var holdSlots [256]holdSlot

type holdSlot struct {
	owner atomic.Int64 // the goroutine that may use lock and count, or 0
	lock  *RWMutex
	count int

	// Holders that found the slot taken.
	spilled atomic.Int32 // len(spill)
	mu      sync.Mutex
	spill   map[holder]int

	_ cpu.Pad
}

type holder struct {
	goroutine int64
	lock      *RWMutex
}

func slotFor(rw *RWMutex) (*holdSlot, holder) {
	me := goroutine.ID()
	// The address is stable: a lock that is stored in the table is on the heap.
	offset := uint64(uintptr(unsafe.Pointer(rw))) * 0x9e3779b97f4a7c15 >> 56
	return &holdSlots[(uint64(me)+offset)%uint64(len(holdSlots))], holder{me, rw}
}

func (s *holdSlot) belongsTo(h holder) bool {
	return s.owner.Load() == h.goroutine && s.lock == h.lock
}

func addReadHold(rw *RWMutex) {
	s, h := slotFor(rw)
	if s.belongsTo(h) {
		s.count++
		return
	}
	claimed := s.owner.CompareAndSwap(0, h.goroutine)
	if claimed {
		s.lock, s.count = rw, 1
	} else {
		s.adjustSpilled(h, 1)
	}
}

// dropReadHold panics if the caller has no hold to drop.
func dropReadHold(rw *RWMutex) {
	s, h := slotFor(rw)
	if !s.belongsTo(h) {
		had := s.adjustSpilled(h, -1)
		if had <= 0 {
			panic("aqs: RUnlock of an RWMutex that this goroutine does not hold for reading")
		}
		return
	}
	s.count--
	if s.count == 0 {
		s.lock = nil
		s.owner.Store(0)
	}
}

func readHolds(rw *RWMutex) (holds int) {
	s, h := slotFor(rw)
	if s.belongsTo(h) {
		holds = s.count
	}
	if s.spilled.Load() > 0 {
		holds += s.adjustSpilled(h, 0)
	}
	return holds
}

// adjustSpilled adds delta to h's count, stopping at 0, and returns the old count.
func (s *holdSlot) adjustSpilled(h holder, delta int) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	old := s.spill[h]
	switch {
	case old+delta <= 0:
		delete(s.spill, h)
	case s.spill == nil:
		s.spill = map[holder]int{h: delta}
	default:
		s.spill[h] = old + delta
	}
	s.spilled.Store(int32(len(s.spill)))
	return old
}
