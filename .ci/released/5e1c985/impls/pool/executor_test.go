package pool_test

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/lockbench/lockbench/impls/pool"
	"github.com/lockbench/lockbench/internal/released/await"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func newExecutor(t *testing.T, config pool.Config) *pool.Executor {
	e := pool.NewExecutor(config)
	t.Cleanup(func() {
		e.ShutdownNow()
		await.Do(e.Wait).Get(t)
	})
	return e
}

func returning(value int) func(context.Context) (int, error) {
	return func(context.Context) (int, error) { return value, nil }
}

func blockedOn(release <-chan struct{}) func(context.Context) (int, error) {
	return func(ctx context.Context) (int, error) {
		select {
		case <-release:
			return 0, nil
		case <-ctx.Done():
			return 0, ctx.Err()
		}
	}
}

func expect[T any](t *testing.T, what string, f *pool.Future[T], want error) {
	t.Helper()
	await.True(t, what+" is done", f.IsDone)
	if _, err := f.Wait(); !errors.Is(err, want) {
		t.Errorf("%s ended with %v, want %v", what, err, want)
	}
}

func TestCoreThenQueueThenMaxThenRejection(t *testing.T) {
	for policy, want := range map[pool.Rejection]struct{ submit, newest, queued error }{
		pool.Abort:         {pool.ErrRejected, pool.ErrRejected, nil},
		pool.CallerRuns:    {nil, nil, nil},
		pool.Discard:       {nil, pool.ErrRejected, nil},
		pool.DiscardOldest: {nil, nil, pool.ErrRejected},
	} {
		e, release := newExecutor(t, pool.Config{Core: 2, Max: 3, Queue: 1, Rejection: policy}), make(chan struct{})
		var futures []*pool.Future[int]
		for i, workers := range []int{1, 2, 2, 3} {
			f, err := pool.Submit(e, blockedOn(release))
			if futures = append(futures, f); err != nil || e.Workers() != workers {
				t.Fatalf("task %d: %v, %d workers, want %d", i, err, e.Workers(), workers)
			}
		}
		newest, err := pool.Submit(e, returning(1))
		if !errors.Is(err, want.submit) || newest.IsDone() == (policy == pool.DiscardOldest) {
			t.Errorf("policy %d: Submit gave %v; done: %v", policy, err, newest.IsDone())
		}
		close(release)
		expect(t, "the newest", newest, want.newest)
		expect(t, "the queued", futures[2], want.queued)
	}
}

func TestIdleWorkersLeaveDownToTheCore(t *testing.T) {
	e, release := newExecutor(t, pool.Config{Core: 2, Max: 8, KeepAlive: time.Millisecond}), make(chan struct{})
	for range 8 {
		if _, err := pool.Submit(e, blockedOn(release)); err != nil {
			t.Fatal(err)
		}
	}
	close(release)
	await.True(t, "the surplus has left", func() bool { return e.Workers() <= 2 })
	later, _ := pool.Schedule(e, time.Now().Add(10*time.Millisecond), func(context.Context) (int, error) { return e.Workers(), nil })
	if workers, err := later.Wait(); err != nil || workers < 2 {
		t.Errorf("%d workers after several keep-alives (%v)", workers, err)
	}
}

func TestAPanicFailsItsFutureNotThePool(t *testing.T) {
	e := newExecutor(t, pool.Config{Core: 1, Max: 1, Queue: pool.Unbounded})
	for _, fail := range []func(){func() { panic("planted") }, runtime.Goexit} {
		f, _ := pool.Submit(e, func(context.Context) (int, error) {
			fail()
			return 0, nil
		})
		if _, err := f.Wait(); !errors.As(err, new(*pool.PanicError)) {
			t.Errorf("got %v, want a PanicError", err)
		}
	}
	f, _ := pool.Submit(e, returning(7))
	if value, err := f.WaitContext(t.Context()); value != 7 || err != nil || e.Workers() != 1 {
		t.Errorf("got %d, %v, with %d workers", value, err, e.Workers())
	}
}

func TestShutdownFinishesAndShutdownNowCancels(t *testing.T) {
	for _, now := range []bool{false, true} {
		e, release := pool.NewFixed(1), make(chan struct{})
		running, _ := pool.Submit(e, blockedOn(release))
		queued, _ := pool.Submit(e, returning(1))
		scheduled, _ := pool.Schedule(e, time.Now().Add(time.Hour), returning(1))
		if now {
			if unstarted := e.ShutdownNow(); len(unstarted) != 2 {
				t.Errorf("%d unstarted tasks, want 2", len(unstarted))
			}
			expect(t, "the running", running, context.Canceled)
			expect(t, "the queued", queued, pool.ErrShutdown)
		} else {
			e.Shutdown()
			close(release)
			expect(t, "the running", running, nil)
			expect(t, "the queued", queued, nil)
		}
		late, _ := pool.Submit(e, returning(1))
		expect(t, "the late", late, pool.ErrShutdown)
		expect(t, "the scheduled", scheduled, pool.ErrShutdown)
		await.Do(e.Wait).Get(t)
	}
}

func TestATaskThatRacesShutdownHasOneFate(t *testing.T) {
	const tasks = 200
	for round := range 100 {
		e := pool.NewExecutor(pool.Config{Core: 1, Max: 3, Queue: 20})
		var fates [tasks]atomic.Int32
		var submitted atomic.Int32
		var submitter sync.WaitGroup
		submitter.Go(func() {
			for i := range fates {
				if _, err := pool.Submit(e, func(context.Context) (int32, error) { return fates[i].Add(1), nil }); err != nil {
					fates[i].Add(1)
				}
				submitted.Add(1)
			}
		})
		await.True(t, "some are in", func() bool { return submitted.Load() > int32(round) })
		for _, task := range e.ShutdownNow() {
			task(t.Context())
		}
		submitter.Wait()
		e.Wait()
		for i := range fates {
			if count := fates[i].Load(); count != 1 {
				t.Fatalf("round %d: task %d had %d fates", round, i, count)
			}
		}
	}
}

func TestScheduledTasksRunInTimeThenSubmissionOrder(t *testing.T) {
	e := newExecutor(t, pool.Config{Core: 1, Max: 1, Queue: pool.Unbounded, Rejection: pool.CallerRuns})
	for delay := 5 * time.Millisecond; ; delay *= 2 {
		start := time.Now().Add(delay)
		var order []int
		var futures []*pool.Future[int]
		for i, offset := range []time.Duration{2, 1, 1, 0, 1} {
			f, _ := pool.Schedule(e, start.Add(offset), func(context.Context) (int, error) {
				order = append(order, i)
				return 0, nil
			})
			futures = append(futures, f)
		}
		inTime := time.Now().Before(start) // else some were due before the rest were known
		for _, f := range futures {
			expect(t, "a task", f, nil)
		}
		if inTime {
			if !slices.Equal(order, []int{3, 1, 2, 4, 0}) {
				t.Errorf("order %v", order)
			}
			return
		}
	}
}

func TestFixedRateCatchesUpAndFixedDelayDoesNot(t *testing.T) {
	e, enough := newExecutor(t, pool.Config{Core: 2, Max: 2, Queue: pool.Unbounded}), errors.New("enough")
	var starts []time.Time
	thrice := func(context.Context) error {
		if starts = append(starts, time.Now()); len(starts)%3 == 0 {
			return enough
		}
		return nil
	}
	longAgo := time.Now().Add(-10 * time.Hour)
	rate, _ := e.AtFixedRate(t.Context(), longAgo, time.Hour, thrice)
	expect(t, "the fixed rate", rate, enough)
	delay, _ := e.WithFixedDelay(t.Context(), longAgo, 2*time.Millisecond, thrice)
	expect(t, "the fixed delay", delay, enough)
	if gap := min(starts[4].Sub(starts[3]), starts[5].Sub(starts[4])); gap < 2*time.Millisecond {
		t.Errorf("runs were only %s apart", gap)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancelled, _ := e.AtFixedRate(ctx, longAgo, time.Hour, func(context.Context) error {
		cancel()
		return nil
	})
	expect(t, "the cancelled", cancelled, context.Canceled)
}
