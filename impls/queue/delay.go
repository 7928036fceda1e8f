package queue

import (
	"container/heap"
	"context"
	"time"

	"github.com/lockbench/lockbench/impls/aqs"
)

// A Delay is an unbounded queue whose items come out when they are due: in
// order of time, and for equal times in the order of their puts.
type Delay[T any] struct {
	mu      aqs.Mutex
	changed *aqs.Cond // the earliest item has
	items   delayHeap[T]
	puts    uint64
}

// NewDelay returns an empty queue.
func NewDelay[T any]() *Delay[T] {
	q := &Delay[T]{}
	q.changed = q.mu.NewCond()
	return q
}

// Put adds an item that is due at the given time.
func (q *Delay[T]) Put(item T, due time.Time) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.puts++
	heap.Push(&q.items, delayed[T]{item, due, q.puts})
	if q.items[0].order == q.puts {
		q.changed.Broadcast()
	}
}

// Take waits until an item is due and removes it.
func (q *Delay[T]) Take() T {
	item, _ := q.TakeContext(context.Background())
	return item
}

// TakeContext is Take, but gives up when ctx is done.
func (q *Delay[T]) TakeContext(ctx context.Context) (item T, err error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for awaitUnless(ctx, q.changed, func() bool { return len(q.items) > 0 }) == nil {
		if !q.items[0].due.After(time.Now()) {
			return heap.Pop(&q.items).(delayed[T]).item, nil
		}
		untilDue, cancel := context.WithDeadline(ctx, q.items[0].due)
		_ = q.changed.WaitContext(untilDue) // either way, look again
		cancel()
	}
	return item, ctx.Err()
}

// Drain removes all items, due or not, and returns them in order.
func (q *Delay[T]) Drain() (items []T) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for len(q.items) > 0 {
		items = append(items, heap.Pop(&q.items).(delayed[T]).item)
	}
	return items
}

type delayed[T any] struct {
	item  T
	due   time.Time
	order uint64
}

type delayHeap[T any] []delayed[T]

func (h *delayHeap[T]) Len() int      { return len(*h) }
func (h *delayHeap[T]) Swap(i, j int) { (*h)[i], (*h)[j] = (*h)[j], (*h)[i] }
func (h *delayHeap[T]) Push(item any) { *h = append(*h, item.(delayed[T])) }

func (h *delayHeap[T]) Less(i, j int) bool {
	a, b := &(*h)[i], &(*h)[j]
	return a.due.Before(b.due) || a.due.Equal(b.due) && a.order < b.order
}

func (h *delayHeap[T]) Pop() any {
	last := (*h)[len(*h)-1]
	clear((*h)[len(*h)-1:])
	*h = (*h)[:len(*h)-1]
	return last
}
