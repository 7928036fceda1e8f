package monitor

import (
	"context"
	"errors"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/lockbench/lockbench/internal/testkit/await"
)

func (m *Monitor) pass() {
	m.Lock()
	defer m.Unlock()
}

func (m *Monitor) waiting() int {
	m.Lock()
	defer m.Unlock()
	return len(m.waiters)
}

func (m *Monitor) path() string { return strings.Join(m.States(), " ") }

func TestUpgradesOneWay(t *testing.T) {
	var m Monitor
	expect := func(want string) {
		t.Helper()
		if m.path() != want {
			t.Errorf("states are %q, want %q", m.path(), want)
		}
	}
	expect("unlocked")
	m.pass()
	m.pass()
	expect("unlocked biased")
	await.Do(m.pass).Get(t)
	m.Lock()
	expect("unlocked biased thin")
	contender := await.Do(m.pass)
	await.Equal(t, m.path, "unlocked biased thin inflated")
	m.Unlock()
	contender.Get(t)
	m.pass()
	expect("unlocked biased thin inflated")
}

// Each monitor changes state only thrice, so the transitions need many monitors.
func TestRevocationAndInflationKeepExclusion(t *testing.T) {
	for round := range 3000 {
		var m Monitor
		var all sync.WaitGroup
		count := 0
		for g := range 3 {
			all.Go(func() {
				for i := range 4 {
					m.Lock()
					m.Lock()
					seen := count
					m.Unlock()
					if (round>>g+i)%3 == 0 {
						runtime.Gosched()
					}
					count = seen + 1
					m.Unlock()
				}
			})
		}
		await.Do(all.Wait).Get(t)
		if count != 12 {
			t.Fatalf("round %d: the count is %d, want 12", round, count)
		}
	}
}

func TestWaitAndNotify(t *testing.T) {
	var m Monitor
	ctx, cancel := context.WithCancel(t.Context())
	var waiters []await.Pending[error]
	for i, ctx := range []context.Context{ctx, t.Context(), t.Context(), t.Context()} {
		waiters = append(waiters, await.Go(func() error {
			for range 2 {
				m.Lock()
				defer m.Unlock()
			}
			return m.WaitContext(ctx)
		}))
		await.Equal(t, m.waiting, i+1)
	}
	cancel()
	if !errors.Is(waiters[0].Get(t), context.Canceled) {
		t.Error("a cancelled wait succeeded")
	}
	m.Lock()
	m.Notify()
	m.Unlock()
	if waiters[1].Get(t) != nil || m.waiting() != 2 {
		t.Error("Notify should wake the oldest, and only that one")
	}
	m.Lock()
	m.NotifyAll()
	m.Unlock()
	if errors.Join(waiters[2].Get(t), waiters[3].Get(t)) != nil {
		t.Error("a notified wait failed")
	}
	for _, misuse := range []func(){m.Unlock, m.Wait, m.Notify, m.NotifyAll} {
		await.Panic(t, "does not hold", misuse)
	}
}
