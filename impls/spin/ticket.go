package spin

import (
	"runtime"
	"sync/atomic"
)

// A Ticket lock serves waiters in order of arrival: each draws a number and
// waits until it is called. The zero value is unlocked.
type Ticket struct{ drawn, serving atomic.Uint32 }

// Lock spins until it is the caller's turn.
func (l *Ticket) Lock() {
	mine := l.drawn.Add(1) - 1
	if l.serving.Load() != mine {
		l.await(mine)
	}
}

func (l *Ticket) await(mine uint32) {
	for pace := (vigil{}); ; {
		switch mine - l.serving.Load() {
		case 0:
			return
		case 1:
			pace.wait()
		default: // someone ahead may need the processor
			runtime.Gosched()
		}
	}
}

// TryLock takes the lock if nobody holds it or waits for it.
func (l *Ticket) TryLock() bool {
	serving := l.serving.Load()
	return l.drawn.CompareAndSwap(serving, serving+1)
}

// Unlock calls the next number. The lock must be held.
func (l *Ticket) Unlock() { l.serving.Add(1) }
