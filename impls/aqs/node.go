package aqs

import (
	"sync/atomic"

	"github.com/lockbench/lockbench/impls/aqs/internal/step"
	"github.com/lockbench/lockbench/internal/system/goroutine"
)

// The values of node.status.
const (
	awake       int32 = iota // will look at the state again unprompted
	parked                   // needs a wake-up; whoever sets it back to awake sends one
	listening                // takes a wake-up at any time, so neither side need change the status
	cancelled                // gave up; final
	onCondition              // waits for a signal, outside the queue
	signalled                // a signaller is moving it into the queue
)

// The values of node.mark.
const (
	unmarked   int32 = iota
	marked           // by its waiter once it is first, or by its predecessor just before
	unmarkable       // it has given up
)

// A node is one waiter's place in a queue.
type node struct {
	prev   *node              // written by its waiter; others read it once it is cancelled
	next   step.Pointer[node] // written by its successor
	status step.Int32
	shared step.Bool
	permit chan struct{}
	// bubbled is set if permit belongs to a testing/synctest bubble. Only that
	// bubble may use such a channel, so the node is never recycled.
	bubbled bool
	// mark says whether the queue's starving mark is this node's to remove.
	mark step.Int32
	// joined is when its waiter began to wait for a nonfair lock. It is a hint, and may be a former waiter's.
	joined atomic.Int64
	wants  atomic.Int64 // permits of a nonfair Semaphore; written by its waiter before it joins
	alarm  step.Alarm   // used by its waiter alone

	older, newer *node // a condition's list, guarded by the condition's lock
}

var spareNodes = step.Pool{New: func() any { return &node{permit: make(chan struct{}, 1)} }}

// newNode returns a node without links. It may hold a stale permit.
func newNode(shared bool, status int32) (n *node) {
	if goroutine.InBubble() { // where only a wait on the bubble's own channel lets its clock advance
		n = &node{permit: make(chan struct{}, 1), bubbled: true}
	} else {
		n = spareNodes.Get().(*node)
	}
	if n.shared.Load() != shared {
		n.shared.Store(shared)
	}
	if n.status.Load() != status {
		n.status.Store(status)
	}
	return n
}

func (n *node) recycle() {
	if n.next.Load() != nil {
		n.next.Store(nil)
	}
	if !n.bubbled {
		spareNodes.Put(n)
	}
}

// wake unparks n, which may be nil, if it needs that.
func (n *node) wake() {
	if n != nil && n.status.Load() != awake {
		n.unpark()
	}
}

func (n *node) unpark() {
	status := n.status.Load()
	needed := status == listening || status == parked && n.status.CompareAndSwap(parked, awake)
	if needed {
		step.Offer(n.permit)
	}
}
