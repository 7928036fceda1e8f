package standin

import (
	"sync"

	"github.com/lockbench/lockbench/impls/aqs"
)

// A FairRWMutex is a fair aqs.RWMutex. The zero value is unlocked.
type FairRWMutex struct {
	lock aqs.RWMutex
	once sync.Once
}

func (rw *FairRWMutex) prepare() { rw.lock = *aqs.NewFairRWMutex() }

// Lock waits for the write lock.
func (rw *FairRWMutex) Lock() {
	rw.once.Do(rw.prepare)
	rw.lock.Lock()
}

// TryLock takes the write lock if that needs no waiting.
func (rw *FairRWMutex) TryLock() bool {
	rw.once.Do(rw.prepare)
	return rw.lock.TryLock()
}

// Unlock gives up one write hold. It panics if the caller has none.
func (rw *FairRWMutex) Unlock() { rw.lock.Unlock() }

// RLock waits for a read hold.
func (rw *FairRWMutex) RLock() {
	rw.once.Do(rw.prepare)
	rw.lock.RLock()
}

// TryRLock takes a read hold unless another goroutine writes.
func (rw *FairRWMutex) TryRLock() bool {
	rw.once.Do(rw.prepare)
	return rw.lock.TryRLock()
}

// RUnlock gives up one read hold. It panics if the caller has none.
func (rw *FairRWMutex) RUnlock() { rw.lock.RUnlock() }
