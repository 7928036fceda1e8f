package standin

import "sync"

// A Chan is a one-slot channel, which is full while the lock is held. The zero value is unlocked.
type Chan struct {
	slot chan struct{}
	once sync.Once
}

func (c *Chan) prepare() { c.slot = make(chan struct{}, 1) }

// Lock waits for the lock.
func (c *Chan) Lock() {
	c.once.Do(c.prepare)
	c.slot <- struct{}{}
}

// TryLock takes the lock if it is free.
func (c *Chan) TryLock() bool {
	c.once.Do(c.prepare)
	select {
	case c.slot <- struct{}{}:
		return true
	default:
		return false
	}
}

// Unlock releases the lock, which must be held.
func (c *Chan) Unlock() { <-c.slot }
