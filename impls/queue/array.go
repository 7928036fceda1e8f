// Package queue provides FIFO queues that many goroutines can use at once. Package impls lists them as subjects
// to measure, and package pool keeps its tasks in them.
//
// Where a queue can block, Put and Take wait, their Context forms give up when
// the context is done and then have changed nothing, and their Try forms fail
// instead of waiting.
package queue

import (
	"context"

	"github.com/lockbench/lockbench/impls/aqs"
)

func checkCapacity(capacity int) {
	if capacity < 1 {
		panic("queue: the capacity must be at least 1")
	}
}

// awaitUnless waits on c until ready. A signal that it takes is always acted on.
func awaitUnless(ctx context.Context, c *aqs.Cond, ready func() bool) (err error) {
	for err = ctx.Err(); err == nil && !ready(); {
		err = c.WaitContext(ctx)
	}
	return err
}

// An Array is a bounded queue in a ring, with one lock and two conditions. It does not allocate.
type Array[T any] struct {
	mu                aqs.Mutex
	notEmpty, notFull *aqs.Cond
	ring              []T
	first, count      int
	putters, takers   int // that wait on the conditions, or are on their way back from them
}

// NewArray returns an empty queue. It panics if capacity < 1.
func NewArray[T any](capacity int) *Array[T] {
	checkCapacity(capacity)
	q := &Array[T]{ring: make([]T, capacity)}
	q.notEmpty, q.notFull = q.mu.NewCond(), q.mu.NewCond()
	return q
}

// Put waits for room and adds item.
func (q *Array[T]) Put(item T) {
	q.mu.Lock()
	for q.count == len(q.ring) {
		q.putters++
		q.notFull.Wait()
		q.putters--
	}
	q.add(item)
	q.mu.Unlock()
}

// PutContext is Put, but gives up when ctx is done.
func (q *Array[T]) PutContext(ctx context.Context, item T) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.putters++
	err := awaitUnless(ctx, q.notFull, func() bool { return q.count < len(q.ring) })
	q.putters--
	if err == nil {
		q.add(item)
	}
	return err
}

// TryPut adds item if there is room.
func (q *Array[T]) TryPut(item T) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	room := q.count < len(q.ring)
	if room {
		q.add(item)
	}
	return room
}

func (q *Array[T]) add(item T) {
	q.ring[q.wrap(q.first+q.count)] = item
	q.count++
	if q.takers > 0 {
		q.notEmpty.Signal()
	}
}

// Take waits for the oldest item and removes it.
func (q *Array[T]) Take() T {
	q.mu.Lock()
	for q.count == 0 {
		q.takers++
		q.notEmpty.Wait()
		q.takers--
	}
	item := q.remove()
	q.mu.Unlock()
	return item
}

// TakeContext is Take, but gives up when ctx is done.
func (q *Array[T]) TakeContext(ctx context.Context) (item T, err error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.takers++
	err = awaitUnless(ctx, q.notEmpty, func() bool { return q.count > 0 })
	q.takers--
	if err == nil {
		item = q.remove()
	}
	return item, err
}

// TryTake removes the oldest item, if there is one.
func (q *Array[T]) TryTake() (item T, ok bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	ok = q.count > 0
	if ok {
		item = q.remove()
	}
	return item, ok
}

func (q *Array[T]) remove() (item T) {
	item, q.ring[q.first] = q.ring[q.first], item
	q.first, q.count = q.wrap(q.first+1), q.count-1
	if q.putters > 0 {
		q.notFull.Signal()
	}
	return item
}

// wrap spares the division that % would take while the lock is held.
func (q *Array[T]) wrap(index int) int {
	if index >= len(q.ring) {
		return index - len(q.ring)
	}
	return index
}

// Len returns the number of items.
func (q *Array[T]) Len() int {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.count
}
