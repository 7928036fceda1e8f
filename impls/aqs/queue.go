package aqs

import "github.com/lockbench/lockbench/impls/aqs/internal/step"

// A queue is a lock-free FIFO of waiters: a doubly linked CLH list behind a
// dummy head.
//
//	head ⇄ first ⇄ … ⇄ tail
//
// The backward links are the truth. From the tail they pass every live waiter
// and end at the head. A forward link only says whom to wake.
//
// No wake-up is lost, because the two sides act in opposite orders. A waiter
// writes its predecessor's forward link, announces that it will park, and then
// looks once more at the predecessor and the state. A releaser frees the state,
// and a quitter marks itself cancelled, before reading the forward link. One of
// the two must see the other. So a forward link that is missing or stale needs
// no search from the tail: its waiter has yet to take that last look.
//
// Each waiter repairs its own links. A quitter wakes its successor, which steps
// over it. That unlinks the quitter, passes on any wake-up that was meant for
// it, and takes no retry loop that a storm of timeouts could keep alive.
//
// A waiter that becomes the head recycles the old head. Nobody else still
// follows that node's links, except a delayed waker, who can at worst wake a
// stranger; waiters tolerate that. Cancelled nodes are left to the garbage
// collector, so their backward links stay valid for whoever steps over them.
type queue struct {
	length step.Int32         // live waiters; raised only once a waiter's place is fixed
	head   step.Pointer[node] // written by the waiter that becomes the head
	tail   step.Pointer[node] // written by arrivals, and by quitters that trim it
}

// starvingBit is added to a queue's length while its first waiter starves, so
// that one load tells a newcomer all that it must know.
const starvingBit = 1 << 30

// join appends n and returns its predecessor.
func (q *queue) join(n *node) *node {
	for {
		last := q.tail.Load()
		if last == nil {
			q.start()
			continue
		}
		n.prev = last
		appended := q.tail.CompareAndSwap(last, n)
		if appended {
			last.next.Store(n)
			q.length.Add(1)
			return last
		}
	}
}

// listen joins for an exclusive waiter of a fair lock that cannot give up. All that it then has to
// do is try whenever it is first and has a permit. In a convoy every acquisition waits, and
// that loop in the lock's own code takes a fifth less than the one that serves all policies.
func (q *queue) listen() *node {
	n := newNode(false, listening)
	q.join(n)
	return n
}

// start installs the dummy head, or finishes the job for a slower goroutine.
func (q *queue) start() {
	q.head.CompareAndSwap(nil, newNode(false, awake))
	q.tail.CompareAndSwap(nil, q.head.Load())
}

// isFirst unlinks n's cancelled predecessors and reports whether it is n's turn.
func (q *queue) isFirst(n *node) bool {
	for n.prev.status.Load() == cancelled {
		n.prev = n.prev.prev
		n.prev.next.Store(n)
	}
	return n.prev == q.head.Load()
}

// promote makes the first waiter, which has acquired, the head.
func (q *queue) promote(n *node) {
	old := n.prev
	n.prev = nil
	if n.status.Load() == parked {
		n.status.Store(awake)
	}
	endsMark := n.isMarked()
	if endsMark {
		n.mark.Store(unmarked)
		passed := n.next.Load().takeOverMark()
		endsMark = !passed
	}
	q.uncount(endsMark) // before its successor can be first, and mark the queue itself
	q.head.Store(n)
	old.recycle()
}

// leave takes a waiter that gives up out of the queue.
func (q *queue) leave(n *node) {
	unclaimed := n.mark.CompareAndSwap(unmarked, unmarkable)
	q.uncount(!unclaimed)
	n.status.Store(cancelled)
	n.next.Load().wake()
	q.trim()
}

// markStarving is called by n's waiter, which is first, before its last look.
func (q *queue) markStarving(n *node) {
	n.mark.Store(marked)
	q.length.Add(starvingBit)
}

func (q *queue) uncount(withMark bool) {
	weight := int32(1)
	if withMark {
		weight += starvingBit
	}
	q.length.Add(-weight)
}

// trim unlinks cancelled nodes at the tail, which have no successor to do it.
func (q *queue) trim() {
	for {
		last := q.tail.Load()
		if last.status.Load() != cancelled {
			return
		}
		trimmed := q.tail.CompareAndSwap(last, last.prev)
		if trimmed {
			last.prev.next.CompareAndSwap(last, nil)
		}
	}
}

// first returns the waiter at the front, or nil if none has linked itself there.
func (q *queue) first() *node {
	if q.length.Load() == 0 {
		return nil
	}
	return q.head.Load().next.Load()
}
