package queue

import (
	"sync/atomic"

	"github.com/lockbench/lockbench/internal/system/cpu"
)

// A LockFree is Michael and Scott's unbounded queue. It never blocks. The
// garbage collector rules out the ABA problem, since no node is reused.
type LockFree[T any] struct {
	_    cpu.Pad
	head atomic.Pointer[lockFreeNode[T]] // a dummy before the oldest
	_    cpu.Pad
	tail atomic.Pointer[lockFreeNode[T]] // the newest, or the one before
	_    cpu.Pad
}

type lockFreeNode[T any] struct {
	item     T
	position uint64
	next     atomic.Pointer[lockFreeNode[T]]
}

// NewLockFree returns an empty queue.
func NewLockFree[T any]() *LockFree[T] {
	q, dummy := &LockFree[T]{}, &lockFreeNode[T]{}
	q.head.Store(dummy)
	q.tail.Store(dummy)
	return q
}

// Put adds item.
func (q *LockFree[T]) Put(item T) {
	for node := (&lockFreeNode[T]{item: item}); ; {
		last := q.tail.Load()
		node.position = last.position + 1
		linked := last.next.CompareAndSwap(nil, node)
		// Either finish this put, or help the one that got there first.
		q.tail.CompareAndSwap(last, last.next.Load())
		if linked {
			return
		}
	}
}

// TryTake removes the oldest item, if there is one.
func (q *LockFree[T]) TryTake() (item T, ok bool) {
	for {
		dummy := q.head.Load()
		oldest := dummy.next.Load()
		if oldest == nil {
			return item, false
		}
		advanced := q.head.CompareAndSwap(dummy, oldest)
		if advanced {
			item, oldest.item = oldest.item, item
			return item, true
		}
	}
}

// Len estimates the number of items. It is exact when no call is under way.
func (q *LockFree[T]) Len() int {
	taken := q.head.Load().position
	return int(max(q.tail.Load().position, taken) - taken)
}
