package probe

import "sync/atomic"

// A latch guards a few instructions. Its holder is pinned.
type latch struct{ taken atomic.Uint32 }

func (l *latch) lock() {
	const spins = 200
	for tries := 1; ; tries++ {
		won := l.taken.Load() == 0 && l.taken.CompareAndSwap(0, 1)
		if won {
			return
		}
		if tries%spins == 0 {
			yieldThread()
		}
	}
}

func (l *latch) unlock() { l.taken.Store(0) }

// lazily returns what a slot points to, and fills an empty one.
func lazily[T any](slot *atomic.Pointer[T]) *T {
	if slot.Load() == nil {
		slot.CompareAndSwap(nil, allocate[T]())
	}
	return slot.Load()
}

// raise reports whether value is a new maximum.
func raise(most *atomic.Int64, value int64) bool {
	for old := most.Load(); value > old; old = most.Load() {
		raised := most.CompareAndSwap(old, value)
		if raised {
			return true
		}
	}
	return false
}

// scatter gives an address a place among 1<<bits.
func scatter(address uintptr, bits uint) uint64 {
	return uint64(address) * 0x9E3779B97F4A7C15 >> (64 - bits)
}

// portion is amount × part ÷ whole, for a part of at most the whole.
func portion(amount, part, whole int64) int64 {
	if part >= whole {
		return amount
	}
	return int64(float64(amount) * float64(part) / float64(whole))
}
