package spin

import "sync/atomic"

// A Mutex is a test-and-test-and-set lock with exponential backoff: waiters
// only read the lock until it looks free. It is not fair. The zero value is unlocked.
type Mutex struct{ locked atomic.Bool }

// Lock spins until it has the lock.
func (m *Mutex) Lock() {
	acquired := m.locked.CompareAndSwap(false, true)
	if !acquired {
		m.lockSlow()
	}
}

func (m *Mutex) lockSlow() {
	var pace backoff
	for pace.wait(); !m.TryLock(); {
		pace.wait()
	}
}

// TryLock takes the lock if it is free.
func (m *Mutex) TryLock() bool { return !m.locked.Load() && m.locked.CompareAndSwap(false, true) }

// Unlock releases the lock. It panics if the lock is not held.
func (m *Mutex) Unlock() {
	held := m.locked.Swap(false)
	if !held {
		panic("spin: Unlock of an unlocked Mutex")
	}
}
