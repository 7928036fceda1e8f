package optimistic

import (
	"sync"
	"sync/atomic"

	"github.com/lockbench/lockbench/internal/system/cpu"
)

// A SeqLock lets readers go without writing anything: they check that a version
// number was even and did not change. One that keeps failing takes a read lock,
// so writers cannot starve it. The zero value is ready.
//
// The guarded data must be atomic values, since a reader runs beside a writer
// until it finds out. Plain fields would be a data race.
type SeqLock struct {
	version atomic.Uint64 // odd during a write
	_       cpu.Pad
	mu      sync.RWMutex
}

// Write runs write alone among writers.
func (l *SeqLock) Write(write func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.version.Add(1)
	defer l.version.Add(1)
	write()
}

// Read runs read until a run has overlapped no write. The earlier runs can see
// a mix of old and new values, and must not fail on them.
func (l *SeqLock) Read(read func()) {
	const attempts = 4
	for attempt := range uint32(attempts) {
		before := l.version.Load()
		if before%2 == 1 {
			cpu.Pause(4 << attempt)
			continue
		}
		read()
		if l.version.Load() == before {
			return
		}
	}
	l.mu.RLock()
	defer l.mu.RUnlock()
	read()
}
