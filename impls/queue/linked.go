package queue

import (
	"context"
	"sync/atomic"

	"github.com/lockbench/lockbench/impls/aqs"
	"github.com/lockbench/lockbench/internal/system/cpu"
)

// A Linked is a bounded queue in a list, with one lock for putting and another
// for taking, so that the two ends do not contend.
type Linked[T any] struct {
	capacity int64
	puts     end[T] // its node is the newest
	takes    end[T] // its node is a dummy before the oldest
	// count is all that the ends share. Raising it publishes an item.
	count atomic.Int64
}

type end[T any] struct {
	_     cpu.Pad
	mu    aqs.Mutex
	ready *aqs.Cond
	node  *linkedNode[T]
	_     cpu.Pad
}

type linkedNode[T any] struct {
	item T
	next *linkedNode[T]
}

// NewLinked returns an empty queue. It panics if capacity < 1.
func NewLinked[T any](capacity int) *Linked[T] {
	checkCapacity(capacity)
	q, dummy := &Linked[T]{capacity: int64(capacity)}, &linkedNode[T]{}
	q.puts.ready, q.puts.node = q.puts.mu.NewCond(), dummy
	q.takes.ready, q.takes.node = q.takes.mu.NewCond(), dummy
	return q
}

// move runs change under e's lock once the count is not blocked, and moves the
// count by step. It signals the other end only if the count was what blocks
// that end. From there each waiter wakes the next, under the lock it already has.
func (q *Linked[T]) move(ctx context.Context, wait bool, e, other *end[T], blocked, step int64, change func()) (moved bool, err error) {
	e.mu.Lock()
	err = awaitUnless(ctx, e.ready, func() bool { return !wait || q.count.Load() != blocked })
	if err != nil || q.count.Load() == blocked {
		e.mu.Unlock()
		return false, err
	}
	change()
	count := q.count.Add(step)
	if count != blocked {
		e.ready.Signal()
	}
	e.mu.Unlock()
	if count-step == q.capacity-blocked {
		other.mu.Lock()
		other.ready.Signal()
		other.mu.Unlock()
	}
	return true, nil
}

func (q *Linked[T]) put(ctx context.Context, wait bool, item T) (bool, error) {
	node := &linkedNode[T]{item: item}
	return q.move(ctx, wait, &q.puts, &q.takes, q.capacity, 1, func() { q.puts.node.next, q.puts.node = node, node })
}

func (q *Linked[T]) take(ctx context.Context, wait bool) (item T, ok bool, err error) {
	ok, err = q.move(ctx, wait, &q.takes, &q.puts, 0, -1, func() {
		oldest := q.takes.node.next
		item, oldest.item, q.takes.node = oldest.item, item, oldest
	})
	return item, ok, err
}

// Put waits for room and adds item.
func (q *Linked[T]) Put(item T) { _ = q.PutContext(context.Background(), item) }

// PutContext is Put, but gives up when ctx is done.
func (q *Linked[T]) PutContext(ctx context.Context, item T) error {
	_, err := q.put(ctx, true, item)
	return err
}

// TryPut adds item if there is room.
func (q *Linked[T]) TryPut(item T) bool {
	ok, _ := q.put(context.Background(), false, item)
	return ok
}

// Take waits for the oldest item and removes it.
func (q *Linked[T]) Take() T {
	item, _ := q.TakeContext(context.Background())
	return item
}

// TakeContext is Take, but gives up when ctx is done.
func (q *Linked[T]) TakeContext(ctx context.Context) (T, error) {
	item, _, err := q.take(ctx, true)
	return item, err
}

// TryTake removes the oldest item, if there is one.
func (q *Linked[T]) TryTake() (T, bool) {
	item, ok, _ := q.take(context.Background(), false)
	return item, ok
}

// Len returns the number of items.
func (q *Linked[T]) Len() int { return int(q.count.Load()) }
