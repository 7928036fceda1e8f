package queue_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"time"

	"github.com/anishathalye/porcupine"

	"github.com/lockbench/lockbench/impls/queue"
	"github.com/lockbench/lockbench/internal/released/await"
	"github.com/lockbench/lockbench/internal/released/history"
)

type tryQueue interface {
	TryPut(rune) bool
	TryTake() (rune, bool)
}

type unbounded struct{ *queue.LockFree[rune] }

func (u unbounded) TryPut(item rune) bool {
	u.Put(item)
	return true
}

// twoLanes is not FIFO.
type twoLanes [2]tryQueue

func (l twoLanes) TryPut(item rune) bool { return l[item%2].TryPut(item) }

func (l twoLanes) TryTake() (rune, bool) {
	if item, ok := l[0].TryTake(); ok {
		return item, true
	}
	return l[1].TryTake()
}

// linearizable records calls whose input is the item to put, or 0 to take, and
// whose output is the item moved, or 0.
func linearizable(q tryQueue, capacity int, seed uint64) bool {
	var serial atomic.Int32
	return history.Linearizable(history.Record(seed, 3, 30, func(rng *rand.Rand) (in, out rune) {
		if rng.IntN(5) < 3 {
			out, _ = q.TryTake()
		} else if in = serial.Add(1); q.TryPut(in) {
			out = in
		}
		return in, out
	}), "", func(items string, in rune) (rune, string) {
		switch {
		case in == 0 && items != "":
			return rune(items[0]), items[1:]
		case in != 0 && len(items) < capacity:
			return in, items + string(in)
		}
		return 0, items
	})
}

func TestLinearizable(t *testing.T) {
	caught := false
	for seed := range uint64(100) {
		if !linearizable(queue.NewArray[rune](3), 3, seed) || !linearizable(queue.NewLinked[rune](3), 3, seed) ||
			!linearizable(unbounded{queue.NewLockFree[rune]()}, 1000, seed) {
			t.Fatalf("seed %d: not linearizable", seed)
		}
		caught = caught || !linearizable(twoLanes{queue.NewArray[rune](99), queue.NewArray[rune](99)}, 1000, seed)
	}
	if !caught {
		t.Error("a queue that reorders passed")
	}
}

// A handoff is linearizable as a queue of one, into which a put that succeeds
// places its item and which is empty again before that put returns.
func TestHandoffIsLinearizable(t *testing.T) {
	for seed := range uint64(20) {
		var q queue.Handoff[rune]
		var serial atomic.Int32
		calls := history.Record(seed, 4, 10, func(rng *rand.Rand) (in, out rune) {
			ctx, cancel := context.WithTimeout(t.Context(), 200*time.Microsecond)
			defer cancel()
			if rng.IntN(2) == 0 {
				out, _ = q.TakeContext(ctx)
			} else if in = serial.Add(1); q.PutContext(ctx, in) == nil {
				out = in
			}
			return in, out
		})
		for _, call := range calls {
			if call.Input != rune(0) && call.Output != rune(0) {
				call.Input, call.Output = -call.Input.(rune), rune(1)
				calls = append(calls, call)
			}
		}
		type slot struct{ item, lastTaken rune }
		calls = slices.DeleteFunc(calls, func(c porcupine.Operation) bool { return c.Output == rune(0) })
		if !history.Linearizable(calls, slot{}, func(s slot, in rune) (rune, slot) {
			switch {
			case in > 0 && s == slot{}:
				return in, slot{item: in}
			case in == 0 && s.item != 0:
				return s.item, slot{lastTaken: s.item}
			case in < 0 && s.lastTaken == -in:
				return 1, slot{}
			}
			return -1, s
		}) {
			t.Fatalf("seed %d: not linearizable", seed)
		}
	}
}

type blockingQueue interface {
	PutContext(context.Context, int) error
	TakeContext(context.Context) (int, error)
}

func TestGivingUpLosesAndDoublesNothing(t *testing.T) {
	const items = 1000
	for _, q := range []blockingQueue{queue.NewArray[int](1), queue.NewLinked[int](2), new(queue.Handoff[int])} {
		var taken [2 * items]atomic.Int32
		var all sync.WaitGroup
		for g := range 4 {
			all.Go(func() {
				for done, patience := 0, time.Microsecond; done < items; patience *= 2 {
					ctx, cancel := context.WithTimeout(t.Context(), patience)
					var err error
					if g < 2 {
						err = q.PutContext(ctx, g*items+done)
					} else if item, takeErr := q.TakeContext(ctx); takeErr == nil {
						taken[item].Add(1)
					} else {
						err = takeErr
					}
					if cancel(); err == nil {
						done, patience = done+1, time.Microsecond
					}
				}
			})
		}
		await.Do(all.Wait).Get(t)
		for item := range taken {
			if count := taken[item].Load(); count != 1 {
				t.Fatalf("%T: item %d was taken %d times", q, item, count)
			}
		}
	}
}

func TestDelayGivesItemsWhenDueAndInOrder(t *testing.T) {
	q, start := queue.NewDelay[string](), time.Now()
	q.Put("never", start.Add(time.Hour))
	first := await.Go(q.Take)
	q.Put("soon", start.Add(5*time.Millisecond))
	if got := first.Get(t); got != "soon" || time.Since(start) < 5*time.Millisecond {
		t.Errorf("got %q after %s", got, time.Since(start))
	}
	q.Put("b", start)
	q.Put("c", start)
	q.Put("a", start.Add(-time.Second))
	if got := q.Take() + q.Take() + q.Take(); got != "abc" {
		t.Errorf("order %q", got)
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
	defer cancel()
	if _, err := q.TakeContext(ctx); !errors.Is(err, context.DeadlineExceeded) || !slices.Equal(q.Drain(), []string{"never"}) {
		t.Errorf("an item that is not due should stay: %v", err)
	}
}
