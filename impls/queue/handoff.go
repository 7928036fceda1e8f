package queue

import (
	"container/list"
	"context"

	"github.com/lockbench/lockbench/impls/aqs"
)

// A Handoff has no capacity: each put waits for a take, and they are matched in
// order of arrival. The zero value is ready.
type Handoff[T any] struct {
	mu      aqs.Mutex
	waiting list.List // of *party[T], all of whom put or all of whom take
}

type party[T any] struct {
	puts, met bool
	item      T
	wakeUp    aqs.Parker
}

// meet swaps item with a party of the other sort.
func (q *Handoff[T]) meet(ctx context.Context, puts, wait bool, item T) (received T, met bool) {
	if ctx.Err() != nil {
		return received, false
	}
	q.mu.Lock()
	if front := q.waiting.Front(); front != nil && front.Value.(*party[T]).puts != puts {
		other := q.waiting.Remove(front).(*party[T])
		received, other.item, other.met = other.item, item, true
		q.mu.Unlock()
		other.wakeUp.Unpark()
		return received, true
	}
	if !wait {
		q.mu.Unlock()
		return received, false
	}
	me := &party[T]{puts: puts, item: item}
	place := q.waiting.PushBack(me)
	q.mu.Unlock()
	err := me.wakeUp.ParkContext(ctx)
	if err != nil {
		q.mu.Lock()
		defer q.mu.Unlock()
		q.waiting.Remove(place) // does nothing if a partner came after all
	}
	return me.item, me.met
}

// Put waits until a taker has item.
func (q *Handoff[T]) Put(item T) { q.meet(context.Background(), true, true, item) }

// PutContext is Put, but gives up when ctx is done.
func (q *Handoff[T]) PutContext(ctx context.Context, item T) error {
	_, met := q.meet(ctx, true, true, item)
	if !met {
		return ctx.Err()
	}
	return nil
}

// TryPut hands item over if a taker is waiting.
func (q *Handoff[T]) TryPut(item T) bool {
	_, met := q.meet(context.Background(), true, false, item)
	return met
}

// Take waits for a putter and returns its item.
func (q *Handoff[T]) Take() T {
	item, _ := q.TakeContext(context.Background())
	return item
}

// TakeContext is Take, but gives up when ctx is done.
func (q *Handoff[T]) TakeContext(ctx context.Context) (item T, err error) {
	item, met := q.meet(ctx, false, true, item)
	if !met {
		err = ctx.Err()
	}
	return item, err
}

// TryTake returns the item of a putter that is waiting, if any.
func (q *Handoff[T]) TryTake() (item T, ok bool) {
	return q.meet(context.Background(), false, false, item)
}
