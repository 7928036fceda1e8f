package pool_test

import (
	"context"
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lockbench/lockbench/impls/pool"
)

var (
	oneWorker  = pool.Config{Core: 1, Max: 1, Queue: pool.Unbounded}
	callerRuns = pool.Config{Core: 1, Max: 1, Rejection: pool.CallerRuns}
)

func TestShutdownRunsWhatIsDue(t *testing.T) {
	for range 20 { // the timer may or may not come first
		inBubble(t, oneWorker, func(t *testing.T, e *pool.Executor) {
			runs := 0
			overdue, _ := pool.Schedule(e, time.Now().Add(-time.Second), returning(1))
			due, _ := pool.Schedule(e, time.Now(), returning(1))
			early, _ := pool.Schedule(e, time.Now().Add(1), returning(1))
			series, _ := e.AtFixedRate(t.Context(), time.Now(), time.Hour, func(context.Context) error {
				runs++
				return nil
			})
			e.Shutdown()
			e.Wait()
			expect(t, "the overdue", overdue, nil)
			expect(t, "the due", due, nil)
			expect(t, "the one not yet due", early, pool.ErrShutdown)
			expect(t, "the series", series, pool.ErrShutdown)
			if runs != 1 {
				t.Errorf("the series ran %d times, want 1", runs)
			}
		})
	}
}

func TestShutdownNowLosesNoScheduledTask(t *testing.T) {
	const tasks = 100
	for range 100 {
		inBubble(t, oneWorker, func(t *testing.T, e *pool.Executor) {
			var runs atomic.Int32
			started := make(chan struct{}, tasks)
			for range tasks {
				_, _ = pool.Schedule(e, time.Now().Add(time.Second), func(context.Context) (int32, error) {
					started <- struct{}{}
					return runs.Add(1), nil
				})
			}
			<-started
			for _, task := range e.ShutdownNow() {
				task(t.Context())
			}
			e.Wait()
			if runs.Load() != tasks {
				t.Fatalf("%d of %d tasks ran or were returned", runs.Load(), tasks)
			}
		})
	}
}

func TestATaskWithoutRoomHoldsUpNoTimer(t *testing.T) {
	release := func(ctx context.Context) { <-ctx.Done() }
	for _, misbehave := range []func(context.Context){release, func(context.Context) { runtime.Goexit() }} {
		inBubble(t, callerRuns, func(t *testing.T, e *pool.Executor) {
			_, _ = pool.Submit(e, sleeping(time.Second))
			_, _ = pool.Schedule(e, time.Now(), func(ctx context.Context) (int, error) {
				misbehave(ctx)
				return 0, nil
			})
			due := time.Now().Add(2 * time.Second)
			later, _ := pool.Schedule(e, due, func(context.Context) (time.Time, error) { return time.Now(), nil })
			at, err := later.Wait()
			if err != nil || !at.Equal(due) {
				t.Errorf("ran at %v (%v), want %v", at, err, due)
			}
		})
	}
}

func TestScheduledTasksShareOneStandIn(t *testing.T) {
	inBubble(t, callerRuns, func(t *testing.T, e *pool.Executor) {
		_, _ = pool.Submit(e, blockedOn(nil))
		start := time.Now()
		var futures []*pool.Future[time.Duration]
		for range 5 {
			f, _ := pool.Schedule(e, start, func(context.Context) (time.Duration, error) {
				defer time.Sleep(time.Second)
				return time.Since(start), nil
			})
			futures = append(futures, f)
		}
		for i, f := range futures {
			after, err := f.Wait()
			if err != nil || after != time.Duration(i)*time.Second {
				t.Errorf("task %d started after %v (%v)", i, after, err)
			}
		}
	})
}

func TestShutdownLetsACallersTaskFinish(t *testing.T) {
	for _, scheduled := range []bool{false, true} {
		inBubble(t, callerRuns, func(t *testing.T, e *pool.Executor) {
			_, _ = pool.Submit(e, sleeping(time.Second))
			var finished atomic.Bool
			task := func(ctx context.Context) (int, error) { //nolint:unparam // Submit fixes the signature
				time.Sleep(time.Minute)
				finished.Store(ctx.Err() == nil)
				return 0, nil
			}
			var caller sync.WaitGroup
			defer caller.Wait()
			if scheduled {
				_, _ = pool.Schedule(e, time.Now(), task)
			} else {
				caller.Go(func() { _, _ = pool.Submit(e, task) })
			}
			synctest.Wait()
			e.Shutdown()
			e.Wait()
			if !finished.Load() {
				t.Errorf("scheduled: %v: the task was cancelled, or Wait did not wait for it", scheduled)
			}
		})
	}
}

func TestALateSeriesDoesNotCompeteWithItself(t *testing.T) {
	for _, config := range []pool.Config{
		{Core: 1, Max: 1}, {Max: 1}, {Max: 1, Rejection: pool.Discard}, {Max: 1, Rejection: pool.DiscardOldest},
		{Max: pool.Unbounded, KeepAlive: time.Hour}, callerRuns,
	} {
		inBubble(t, config, func(t *testing.T, e *pool.Executor) {
			runs, enough := 0, errors.New("enough")
			series, _ := e.AtFixedRate(t.Context(), time.Now(), time.Second, func(context.Context) error {
				time.Sleep(2 * time.Second)
				runs++
				if runs == 500 || e.Workers() != 1 {
					return enough
				}
				return nil
			})
			_, err := series.Wait()
			if !errors.Is(err, enough) || runs != 500 {
				t.Errorf("%+v: ended with %v after %d runs", config, err, runs)
			}
		})
	}
}

func TestADueTaskWithoutRoomIsRejected(t *testing.T) {
	inBubble(t, pool.Config{Max: 1}, func(t *testing.T, e *pool.Executor) {
		_, _ = pool.Submit(e, blockedOn(nil))
		f, _ := pool.Schedule(e, time.Now(), returning(1))
		expect(t, "the task", f, pool.ErrRejected)
	})
}
