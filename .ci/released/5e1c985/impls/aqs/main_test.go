package aqs_test

import (
	"context"
	"errors"
	"sync"
	"testing"

	"go.uber.org/goleak"

	"github.com/lockbench/lockbench/impls/aqs"
	"github.com/lockbench/lockbench/internal/released/await"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func bothMutexes(t *testing.T, test func(*testing.T, *aqs.Mutex)) {
	t.Run("nonfair", func(t *testing.T) { test(t, new(aqs.Mutex)) })
	t.Run("fair", func(t *testing.T) { test(t, aqs.NewFairMutex()) })
}

func bothRWMutexes(t *testing.T, test func(*testing.T, *aqs.RWMutex)) {
	t.Run("nonfair", func(t *testing.T) { test(t, new(aqs.RWMutex)) })
	t.Run("fair", func(t *testing.T) { test(t, aqs.NewFairRWMutex()) })
}

func check[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

// enqueue starts f, and returns once the count of waiters has grown.
func enqueue(t *testing.T, waiters func() int, f func()) await.Pending[struct{}] {
	t.Helper()
	before := waiters()
	done := await.Do(f)
	await.Equal(t, waiters, before+1)
	return done
}

// enqueueQuitter is enqueue for a call that quit then cancels and checks to have failed.
func enqueueQuitter(t *testing.T, waiters func() int, call func(context.Context) error) (quit func()) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	done := enqueue(t, waiters, func() {
		if err := call(ctx); !errors.Is(err, context.Canceled) {
			t.Errorf("a cancelled call returned %v", err)
		}
	})
	return func() {
		cancel()
		done.Get(t)
	}
}

func passThrough(lock sync.Locker) func() {
	return func() {
		lock.Lock()
		defer lock.Unlock()
	}
}

func doneContext() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	return ctx
}
