package spin

import (
	"sync"
	"sync/atomic"

	"github.com/lockbench/lockbench/internal/system/cpu"
)

// A CLH is Craig, Landin and Hagersten's queue lock. Waiters are served in
// order of arrival, and each spins on its predecessor's node, so a release is a
// single store. The zero value is unlocked.
type CLH struct{ tail atomic.Pointer[clhNode] }

type clhNode struct {
	_    cpu.Pad
	busy atomic.Bool
	_    cpu.Pad
}

type clhLocker struct {
	_            cpu.Pad
	lock         *CLH
	mine, before *clhNode
	_            cpu.Pad
}

// Locker returns a way into the lock for one goroutine at a time. It holds that goroutine's node.
func (l *CLH) Locker() sync.Locker {
	l.tail.CompareAndSwap(nil, &clhNode{})
	return &clhLocker{lock: l, mine: &clhNode{}}
}

func (h *clhLocker) Lock() {
	h.mine.busy.Store(true)
	h.before = h.lock.tail.Swap(h.mine)
	for pace := (vigil{}); h.before.busy.Load(); {
		pace.wait()
	}
}

// Unlock leaves its node to the successor, which may still be reading it, and
// takes over the predecessor's.
func (h *clhLocker) Unlock() {
	released := h.mine
	h.mine = h.before
	released.busy.Store(false)
}
