package aqs_test

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/lockbench/lockbench/impls/aqs"
)

func ExampleMutex_LockContext() {
	var mu aqs.Mutex
	mu.Lock()
	defer mu.Unlock()

	var other sync.WaitGroup
	other.Go(func() {
		ctx, cancel := context.WithTimeout(context.Background(), time.Millisecond)
		defer cancel()
		fmt.Println(mu.LockContext(ctx))
	})
	other.Wait()
	// Output: context deadline exceeded
}

func ExampleCond() {
	var mu aqs.Mutex
	ready, message := mu.NewCond(), ""
	go func() {
		mu.Lock()
		defer mu.Unlock()
		message = "hello"
		ready.Signal()
	}()

	mu.Lock()
	defer mu.Unlock()
	for message == "" {
		ready.Wait()
	}
	fmt.Println(message)
	// Output: hello
}

func ExampleRWMutex_downgrade() {
	var mu aqs.RWMutex
	mu.Lock()
	cache := "filled"
	mu.RLock() // no other writer can get in between
	mu.Unlock()
	defer mu.RUnlock()
	fmt.Println(cache, mu.HoldCount(), mu.ReadHoldCount())
	// Output: filled 0 1
}

func ExampleBarrier() {
	parts := make([]int, 3)
	barrier := aqs.NewBarrier(len(parts), func() { fmt.Println(parts) })
	var workers sync.WaitGroup
	for i := range parts {
		workers.Go(func() {
			for range 2 {
				parts[i] += i + 1
				if _, err := barrier.Wait(); err != nil {
					return
				}
			}
		})
	}
	workers.Wait()
	// Output:
	// [1 2 3]
	// [2 4 6]
}

// A turnstile lets one goroutine through for each push, and stores at most one push.
type turnstile struct{ sync aqs.Synchronizer }

func (t *turnstile) TryAcquireShared(int64, bool) bool { return t.sync.CompareAndSwapState(1, 0) }
func (t *turnstile) TryReleaseShared(int64) bool       { return t.sync.CompareAndSwapState(0, 1) }

func (t *turnstile) Push()                          { t.sync.ReleaseShared(t, 1) }
func (t *turnstile) Pass(ctx context.Context) error { return t.sync.AcquireSharedContext(ctx, t, 1) }

// A custom synchronizer supplies only the meaning of the state word.
func ExampleSynchronizer() {
	var t turnstile
	t.Push()
	t.Push()
	fmt.Println(t.Pass(context.Background()))

	ctx, cancel := context.WithTimeout(context.Background(), time.Millisecond)
	defer cancel()
	fmt.Println(t.Pass(ctx))
	// Output:
	// <nil>
	// context deadline exceeded
}
