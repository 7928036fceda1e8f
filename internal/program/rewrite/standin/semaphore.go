package standin

import (
	"sync"

	"github.com/lockbench/lockbench/impls/aqs"
)

// A Semaphore is an aqs.Semaphore of one permit, used as a lock. The zero value is unlocked.
type Semaphore struct {
	permits aqs.Semaphore
	once    sync.Once
}

func (s *Semaphore) prepare() { s.permits = *aqs.NewSemaphore(1) }

// Lock waits for the permit.
func (s *Semaphore) Lock() {
	s.once.Do(s.prepare)
	s.permits.Acquire(1)
}

// TryLock takes the permit if it is free.
func (s *Semaphore) TryLock() bool {
	s.once.Do(s.prepare)
	return s.permits.TryAcquire(1)
}

// Unlock gives the permit back. Any goroutine may.
func (s *Semaphore) Unlock() { s.permits.Release(1) }
