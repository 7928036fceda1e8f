package standin

import (
	"sync"

	"github.com/lockbench/lockbench/impls/monitor"
)

// An UnbiasedMonitor is a monitor.Monitor that starts thin. The zero value is unlocked.
type UnbiasedMonitor struct {
	lock monitor.Monitor
	once sync.Once
}

func (m *UnbiasedMonitor) prepare() { m.lock = *monitor.NewUnbiased() }

// Lock waits for the lock.
func (m *UnbiasedMonitor) Lock() {
	m.once.Do(m.prepare)
	m.lock.Lock()
}

// Unlock gives up one hold. It panics if the caller is not the owner.
func (m *UnbiasedMonitor) Unlock() { m.lock.Unlock() }
