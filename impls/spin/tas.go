package spin

import (
	"runtime"
	"sync/atomic"
)

// A TAS is the naive test-and-set lock, kept for contrast with Mutex: every try
// is a write, so waiters fight the holder for the cache line. The zero value is unlocked.
type TAS struct{ locked atomic.Bool }

// Lock spins until it has the lock.
func (l *TAS) Lock() {
	const triesPerYield = 1024
	for tries := 1; !l.TryLock(); tries++ {
		if tries%triesPerYield == 0 {
			runtime.Gosched()
		}
	}
}

// TryLock takes the lock if it is free.
func (l *TAS) TryLock() bool { return !l.locked.Swap(true) }

// Unlock releases the lock. It panics if the lock is not held.
func (l *TAS) Unlock() {
	held := l.locked.Swap(false)
	if !held {
		panic("spin: Unlock of an unlocked TAS")
	}
}
