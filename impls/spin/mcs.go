package spin

import (
	"sync"
	"sync/atomic"

	"github.com/lockbench/lockbench/internal/system/cpu"
)

// An MCS is Mellor-Crummey and Scott's queue lock. Waiters are served in order
// of arrival, and each spins on its own node, so a release disturbs only the
// next one. The zero value is unlocked.
type MCS struct{ tail atomic.Pointer[mcsNode] }

type mcsNode struct {
	_       cpu.Pad
	lock    *MCS
	next    atomic.Pointer[mcsNode]
	waiting atomic.Bool
	_       cpu.Pad
}

// Locker returns a way into the lock for one goroutine at a time. It holds that goroutine's node.
func (l *MCS) Locker() sync.Locker { return &mcsNode{lock: l} }

func (n *mcsNode) Lock() {
	before := n.lock.tail.Swap(n)
	if before != nil {
		n.waiting.Store(true)
		before.next.Store(n)
		for pace := (vigil{}); n.waiting.Load(); {
			pace.wait()
		}
	}
}

func (n *mcsNode) Unlock() {
	last := n.next.Load() == nil && n.lock.tail.CompareAndSwap(n, nil)
	if last {
		return
	}
	for pace := (vigil{}); n.next.Load() == nil; { // a successor has the tail, but has yet to link itself
		pace.wait()
	}
	n.next.Swap(nil).waiting.Store(false)
}
