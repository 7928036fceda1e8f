// Package optimistic guards data without making readers wait: work is done on a snapshot, and done again if the
// data changed meanwhile. The functions passed to this package may therefore run several times, and should have
// no effects that must happen only once. Package impls lists its types as subjects to measure.
package optimistic

import "sync/atomic"

// A Word is 64 bits that are updated by a lock-free retry loop. The zero value holds 0.
type Word struct{ bits atomic.Uint64 }

// Load returns the current value.
func (w *Word) Load() uint64 { return w.bits.Load() }

// Update replaces the value with change(value), atomically, and returns the result.
func (w *Word) Update(change func(uint64) uint64) uint64 {
	for {
		old := w.bits.Load()
		updated := change(old)
		swapped := w.bits.CompareAndSwap(old, updated)
		if swapped {
			return updated
		}
	}
}
