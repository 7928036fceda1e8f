package impls

import (
	"runtime"

	"github.com/lockbench/lockbench/impls/queue"
)

// KindQueue is a FIFO queue between producers and consumers.
const KindQueue Kind = "queue"

// An Item is what a Queue carries. Its content is the harness's business.
type Item [2]uint64

// A Queue is safe for concurrent use. Put waits for room, and Take for an item.
type Queue interface {
	Put(Item)
	Take() Item
}

// FromQueue describes a queue. Each call of newQueue must return a new, empty one.
func FromQueue(name string, newQueue func(capacity int) Queue) Impl {
	return Impl{Name: name, kind: KindQueue, open: func(size Size) Instance { return Instance{Queue: newQueue(size.Capacity)} }}
}

type chanQueue chan Item

func (c chanQueue) Put(item Item) { c <- item }
func (c chanQueue) Take() Item    { return <-c }

// pollingQueue makes a queue that never blocks wait by yielding. It also keeps
// the queue near the capacity, which would otherwise grow without limit.
type pollingQueue struct {
	items    *queue.LockFree[Item]
	capacity int
}

func (q pollingQueue) Put(item Item) {
	for q.items.Len() >= q.capacity {
		runtime.Gosched()
	}
	q.items.Put(item)
}

func (q pollingQueue) Take() Item {
	for {
		if item, ok := q.items.TryTake(); ok {
			return item
		}
		runtime.Gosched()
	}
}
