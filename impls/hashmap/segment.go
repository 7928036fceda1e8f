package hashmap

import (
	"sync"
	"sync/atomic"

	"github.com/lockbench/lockbench/internal/system/cpu"
)

const (
	segmentBits  = 5
	segmentCount = 1 << segmentBits
)

func segmentOf(hash uint64) uint64 { return hash >> (64 - segmentBits) }

// A segment serializes and counts the changes to one table.
type segment struct {
	mu sync.Mutex
	// tally has the size in its low half, and in its high half a version that is
	// odd while the size is changing.
	tally atomic.Uint64
	_     cpu.Pad
}

const versionStep = 1 << 32

// lock spins for a few microseconds before it waits. A sync.Mutex does not spin
// while other goroutines are runnable, and so would give up the processor to
// wait for a section that lasts a few cache misses.
func (s *segment) lock() {
	const spins, pauses = 32, 4
	for range spins {
		locked := s.mu.TryLock()
		if locked {
			return
		}
		if !cpu.Parallel() {
			break
		}
		cpu.Pause(pauses)
	}
	s.mu.Lock()
}

func (s *segment) unlock() { s.mu.Unlock() }
