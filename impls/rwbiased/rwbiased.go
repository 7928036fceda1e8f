// Package rwbiased provides a read-write lock whose reads scale, after Dice and Kogan's BRAVO. Package impls
// lists it as a subject to measure, and `lockbench try` can put it in a user's program.
package rwbiased

import (
	"math/bits"
	"math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/lockbench/lockbench/internal/system/cpu"
	"github.com/lockbench/lockbench/internal/system/goroutine"
)

// An RWMutex puts a table of reader slots in front of a sync.RWMutex. While the
// lock is biased, a reader writes only its own slot, so readers share no cache
// line. A writer revokes the bias and waits for the slots to empty. That is slow,
// so the bias then stays off for long enough to keep the cost near a tenth.
//
// RUnlock must be called by the goroutine that called RLock. The zero value is
// unlocked. An RWMutex must not be copied after its first use.
type RWMutex struct {
	biased atomic.Bool
	slots  atomic.Pointer[[]slot] // made when the lock is first biased
	_      cpu.Pad

	fallback sync.RWMutex
	noBiasTo time.Duration // since epoch; written under the write lock
}

type slot struct {
	reader atomic.Int64
	_      [cpu.PadSize - 8]byte
}

var epoch = time.Now()

// slotOf spreads by goroutine number, which differs in the low bits for
// goroutines that were started together.
func slotOf(slots *[]slot, reader int64) *atomic.Int64 {
	return &(*slots)[int(reader)&(len(*slots)-1)].reader
}

// RLock waits for a read hold.
func (rw *RWMutex) RLock() {
	if rw.biased.Load() {
		me := goroutine.ID()
		mine := slotOf(rw.slots.Load(), me)
		entered := mine.CompareAndSwap(0, me)
		if entered {
			// A writer clears the bias and then reads the slots, so one sees the other.
			if rw.biased.Load() {
				return
			}
			mine.Store(0)
		}
	}
	rw.fallback.RLock()
	const readsPerLook = 32 // the clock costs more than the lock
	if !rw.biased.Load() && rand.Uint32()%readsPerLook == 0 && time.Since(epoch) > rw.noBiasTo {
		if rw.slots.Load() == nil {
			rw.slots.CompareAndSwap(nil, new(make([]slot, 8<<bits.Len(uint(runtime.GOMAXPROCS(0))))))
		}
		rw.biased.Store(true)
	}
}

// RUnlock gives up a read hold.
func (rw *RWMutex) RUnlock() {
	if slots := rw.slots.Load(); slots != nil {
		me := goroutine.ID()
		if mine := slotOf(slots, me); mine.Load() == me {
			mine.Store(0)
			return
		}
	}
	rw.fallback.RUnlock()
}

// Lock waits for the write lock.
func (rw *RWMutex) Lock() {
	rw.fallback.Lock()
	if rw.biased.Load() {
		rw.revoke()
	}
}

func (rw *RWMutex) revoke() {
	const (
		penalty       = 9
		shortestPause = 100 * time.Microsecond
		spins, yields = 64, 256
	)
	rw.biased.Store(false)
	start, slots := time.Since(epoch), *rw.slots.Load()
	for i := range slots {
		for polls := 0; slots[i].reader.Load() != 0; polls++ {
			switch {
			case polls < spins && cpu.Parallel():
				cpu.Pause(2)
			case polls < yields:
				runtime.Gosched()
			default: // the reader is blocked; it will not say when it leaves
				time.Sleep(shortestPause)
			}
		}
	}
	end := time.Since(epoch)
	rw.noBiasTo = end + max(penalty*(end-start), shortestPause)
}

// Unlock releases the write lock.
func (rw *RWMutex) Unlock() { rw.fallback.Unlock() }
