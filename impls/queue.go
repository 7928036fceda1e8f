package impls

import (
	"runtime"

	"github.com/puzpuzpuz/xsync/v4"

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
		item, ok := q.items.TryTake()
		if ok {
			return item
		}
		runtime.Gosched()
	}
}

// xsyncQueue polls xsync's MPMCQueue, which never blocks. Its calls also fail on
// losing a race, where a LockFree tries again, so not every failure is a reason to yield.
type xsyncQueue struct{ items *xsync.MPMCQueue[Item] }

const xsyncTriesPerYield = 4

func (q xsyncQueue) Put(item Item) {
	for tries := 1; ; tries++ {
		added := q.items.TryEnqueue(item)
		if added {
			return
		}
		if tries%xsyncTriesPerYield == 0 {
			runtime.Gosched()
		}
	}
}

func (q xsyncQueue) Take() Item {
	for tries := 1; ; tries++ {
		item, ok := q.items.TryDequeue()
		if ok {
			return item
		}
		if tries%xsyncTriesPerYield == 0 {
			runtime.Gosched()
		}
	}
}
