package spin

import (
	"sync/atomic"

	"github.com/lockbench/lockbench/impls/aqs"
	"github.com/lockbench/lockbench/internal/system/cpu"
)

// A Parking lock spins for about twice as long as spinning has lately needed,
// and then parks. It is not fair. The zero value is unlocked.
type Parking struct {
	state    atomic.Int32
	estimate atomic.Int32 // polls that a successful spin takes; a hint
	sleepers aqs.Parker
}

// The states. Whoever parks or wakes sets contended, so one permit is enough
// for any number of sleepers: each release then wakes the next.
const (
	unlocked int32 = iota
	locked
	contended
)

// Lock waits for the lock.
func (l *Parking) Lock() {
	acquired := l.state.CompareAndSwap(unlocked, locked) || cpu.Parallel() && l.spin()
	if acquired {
		return
	}
	for l.state.Swap(contended) != unlocked {
		l.sleepers.Park()
	}
}

func (l *Parking) spin() bool {
	const fewestPolls, mostPolls = 8, 128
	estimate := l.estimate.Load()
	for polls := range min(2*estimate+fewestPolls, mostPolls) {
		cpu.Pause(2)
		acquired := l.TryLock()
		if acquired {
			if polls > estimate {
				l.estimate.Store(polls)
			}
			return true
		}
	}
	if estimate > 0 {
		l.estimate.Store(estimate / 2)
	}
	return false
}

// TryLock takes the lock if it is free.
func (l *Parking) TryLock() bool {
	return l.state.Load() == unlocked && l.state.CompareAndSwap(unlocked, locked)
}

// Unlock releases the lock. It panics if the lock is not held.
func (l *Parking) Unlock() {
	was := l.state.Swap(unlocked)
	switch was {
	case unlocked:
		panic("spin: Unlock of an unlocked Parking")
	case contended:
		l.sleepers.Unpark()
	}
}
