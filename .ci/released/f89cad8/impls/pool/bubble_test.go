package pool_test

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lockbench/lockbench/impls/pool"
)

// inBubble gives test an Executor and a clock that moves only when all goroutines wait.
func inBubble(t *testing.T, config pool.Config, test func(*testing.T, *pool.Executor)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) { test(t, newExecutor(t, config)) })
}

func sleeping(d time.Duration) func(context.Context) (int, error) {
	return func(context.Context) (int, error) {
		time.Sleep(d)
		return 0, nil
	}
}

func waitInEveryWay(t *testing.T, d time.Duration) {
	e := pool.NewCached()
	submitted, _ := pool.Submit(e, sleeping(d))
	scheduled, _ := pool.Schedule(e, time.Now().Add(d), sleeping(d))
	p := pool.NewStealing(2)
	joined, _ := p.Submit(func(w *pool.Worker) { w.Join(forkStolen(w, func(*pool.Worker) { time.Sleep(d) })) })
	_, submitErr := submitted.Wait()
	_, scheduleErr := scheduled.WaitContext(t.Context())
	_, joinErr := joined.Wait()
	if err := errors.Join(submitErr, scheduleErr, joinErr); err != nil {
		t.Error(err)
	}
	p.Close()
	e.Shutdown()
	e.Wait()
}

func TestPoolsWorkInBubblesAndBetweenThem(t *testing.T) {
	for range 3 {
		waitInEveryWay(t, time.Millisecond)
		for range 2 {
			synctest.Test(t, func(t *testing.T) { waitInEveryWay(t, 1000*time.Hour) }) // too long for anything that polls
		}
	}
}

func TestAFutureOutlivesItsBubble(t *testing.T) {
	var f *pool.Future[int]
	inBubble(t, pool.Config{Max: 1}, func(_ *testing.T, e *pool.Executor) {
		f, _ = pool.Submit(e, sleeping(time.Hour))
		_, _ = f.Wait()
	})
	expect(t, "the task", f, nil)
}
