package aqs_test

import (
	"context"
	"slices"
	"sync"
	"testing"

	"github.com/lockbench/lockbench/impls/aqs"
	"github.com/lockbench/lockbench/internal/released/await"
)

func waitersOf(lock sync.Locker, c *aqs.Cond) func() int {
	return func() int {
		lock.Lock()
		defer lock.Unlock()
		return c.Waiters()
	}
}

func TestWaitReleasesAndRestoresEveryHold(t *testing.T) {
	type conditional interface {
		sync.Locker
		NewCond() *aqs.Cond
		HoldCount() int
	}
	for _, lock := range []conditional{new(aqs.Mutex), aqs.NewFairMutex(), new(aqs.RWMutex), aqs.NewFairRWMutex()} {
		c := lock.NewCond()
		waiter := enqueue(t, waitersOf(lock, c), func() {
			for range 3 {
				lock.Lock()
				defer lock.Unlock()
			}
			c.Wait()
			check(t, "holds", lock.HoldCount(), 3)
		})
		for _, misuse := range []func(){c.Wait, c.Signal, c.Broadcast, func() { _ = c.WaitContext(doneContext()) }} {
			await.Panic(t, "does not hold its lock", misuse)
		}
		lock.Lock()
		check(t, "waiters after misuse", c.Waiters(), 1)
		c.Signal()
		lock.Unlock()
		waiter.Get(t)
	}
}

func TestSignalsGoInOrderAndOnlyToTheirCondition(t *testing.T) {
	m := aqs.NewFairMutex()
	c, other := m.NewCond(), m.NewCond()
	var order []int
	for i := range 6 {
		enqueue(t, waitersOf(m, c), func() {
			m.Lock()
			defer m.Unlock()
			c.Wait()
			order = append(order, i)
		})
	}
	m.Lock()
	other.Broadcast()
	check(t, "queue after another condition's broadcast", m.QueueLength(), 0)
	c.Signal()
	check(t, "queue after a signal", m.QueueLength(), 1)
	m.Unlock()
	m.Lock()
	check(t, "returns after one signal", len(order), 1)
	c.Broadcast()
	check(t, "queue after a broadcast", m.QueueLength(), 5)
	m.Unlock()
	m.Lock()
	defer m.Unlock()
	if !slices.Equal(order, []int{0, 1, 2, 3, 4, 5}) {
		t.Errorf("order of return: %v", order)
	}
}

func TestCancelledWaitTakesTheLockBackFirst(t *testing.T) {
	var m aqs.Mutex
	c := m.NewCond()
	ctx, cancel := context.WithCancel(t.Context())
	quitter := enqueue(t, waitersOf(&m, c), func() {
		m.Lock()
		defer m.Unlock()
		check(t, "error", c.WaitContext(ctx), context.Canceled)
		check(t, "holds", m.HoldCount(), 1)
	})
	stayer := enqueue(t, waitersOf(&m, c), func() {
		m.Lock()
		defer m.Unlock()
		c.Wait()
	})
	m.Lock()
	cancel()
	await.Equal(t, m.QueueLength, 1)
	c.Signal() // passes over the quitter
	m.Unlock()
	quitter.Get(t)
	stayer.Get(t)
}

func TestASignalThatCameFirstBeatsTheCancel(t *testing.T) {
	var m aqs.Mutex
	c := m.NewCond()
	ctx, cancel := context.WithCancel(t.Context())
	waiter := enqueue(t, waitersOf(&m, c), func() {
		m.Lock()
		defer m.Unlock()
		check(t, "error", c.WaitContext(ctx), nil)
	})
	m.Lock()
	c.Signal()
	cancel()
	m.Unlock()
	waiter.Get(t)
}
