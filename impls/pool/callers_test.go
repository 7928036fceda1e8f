package pool_test

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lockbench/lockbench/impls/pool"
)

// withCallersTask runs task under CallerRuns, by the submitter and by the stand-in, and then calls end.
func withCallersTask(t *testing.T, task func(context.Context, *pool.Executor), end func(*pool.Executor)) {
	for _, scheduled := range []bool{false, true} {
		inBubble(t, callerRuns, func(t *testing.T, e *pool.Executor) {
			_, _ = pool.Submit(e, sleeping(time.Second))
			finished := false
			call := func(ctx context.Context) (int, error) { //nolint:unparam // Submit fixes the signature
				task(ctx, e)
				finished = true
				return 0, nil
			}
			if scheduled {
				_, _ = pool.Schedule(e, time.Now(), call)
			} else {
				go func() { _, _ = pool.Submit(e, call) }()
			}
			synctest.Wait()
			end(e)
			e.Wait()
			if !finished {
				t.Errorf("scheduled: %v: Wait returned before the task", scheduled)
			}
		})
	}
}

func TestShutdownEndsACallersTaskThatWaitsForItsContext(t *testing.T) {
	for name, wait := range map[string]func(context.Context){
		"at once": func(ctx context.Context) { <-ctx.Done() },
		"after the workers have left": func(ctx context.Context) {
			time.Sleep(time.Hour)
			<-ctx.Done()
		},
		"through a child": func(ctx context.Context) {
			child, cancel := context.WithCancel(ctx)
			defer cancel()
			<-child.Done()
		},
		"by polling": func(ctx context.Context) {
			for polls := 0; polls < 1000 && ctx.Err() == nil; polls++ {
				time.Sleep(time.Second)
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			withCallersTask(t, func(ctx context.Context, _ *pool.Executor) {
				start := time.Now()
				wait(ctx)
				if ctx.Err() == nil || time.Since(start) <= time.Second {
					t.Errorf("after %v the context has %v, want it to outlast the worker", time.Since(start), ctx.Err())
				}
				time.Sleep(time.Minute) // for which Wait waits too
			}, (*pool.Executor).Shutdown)
		})
	}
}

func TestACallersTaskMayWaitForItsExecutor(t *testing.T) {
	withCallersTask(t, func(_ context.Context, e *pool.Executor) {
		e.Shutdown()
		e.Wait()
		if e.Workers() != 0 {
			t.Error("Wait returned before the worker had left")
		}
	}, func(*pool.Executor) {})
}

func TestACallersTaskThatChecksItsContextBetweenStepsMayFinish(t *testing.T) {
	withCallersTask(t, func(ctx context.Context, _ *pool.Executor) {
		for step := range 30 {
			time.Sleep(100 * time.Millisecond)
			if ctx.Err() != nil {
				t.Errorf("it was cancelled at step %d", step)
			}
		}
	}, (*pool.Executor).Shutdown)
}

func TestACallersTaskMayWaitForAWorkersContext(t *testing.T) {
	inBubble(t, callerRuns, func(_ *testing.T, e *pool.Executor) {
		ended := make(chan struct{})
		_ = e.Execute(func(ctx context.Context) {
			context.AfterFunc(ctx, func() { close(ended) })
			time.Sleep(time.Second)
		})
		go func() { _ = e.Execute(func(context.Context) { <-ended }) }()
		synctest.Wait()
		e.Shutdown()
		e.Wait()
	})
}
