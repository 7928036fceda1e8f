package standin

import (
	"sync"

	"github.com/lockbench/lockbench/impls/aqs"
)

// A FairMutex is a fair aqs.Mutex. The zero value is unlocked.
type FairMutex struct {
	lock aqs.Mutex
	once sync.Once
}

func (m *FairMutex) prepare() { m.lock = *aqs.NewFairMutex() }

// Lock waits for the lock.
func (m *FairMutex) Lock() {
	m.once.Do(m.prepare)
	m.lock.Lock()
}

// TryLock takes the lock if that needs no waiting.
func (m *FairMutex) TryLock() bool {
	m.once.Do(m.prepare)
	return m.lock.TryLock()
}

// Unlock gives up one hold. It panics if the caller is not the owner.
func (m *FairMutex) Unlock() { m.lock.Unlock() }
