package aqs_test

import (
	"context"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/lockbench/lockbench/impls/aqs"
	"github.com/lockbench/lockbench/internal/released/await"
)

func TestSurplusArrivalsFormTheNextGeneration(t *testing.T) {
	var trips, passed, places atomic.Int64
	b := aqs.NewBarrier(3, func() {
		if passed.Load() > 3*trips.Load() {
			t.Error("a party went on before the action")
		}
		trips.Add(1)
	})
	var all sync.WaitGroup
	for range 30 {
		all.Go(func() {
			later, err := b.Wait()
			check(t, "error", err, nil)
			passed.Add(1)
			places.Add(1 << (8 * later))
		})
	}
	await.Do(all.Wait).Get(t)
	check(t, "trips", trips.Load(), 10)
	check(t, "count of each place", places.Load(), 0x0a0a0a)
}

func TestWhatBreaksABarrier(t *testing.T) {
	panics := false
	b := aqs.NewBarrier(3, func() {
		if panics {
			panic("in the action")
		}
	})
	wait := func(want error) func() {
		return func() {
			_, err := b.Wait()
			check(t, "error", err, want)
		}
	}
	for name, spoil := range map[string]func(){
		"a cancellation": func() {
			enqueueQuitter(t, b.Waiting, func(ctx context.Context) error {
				_, err := b.WaitContext(ctx)
				return err
			})()
		},
		"a panic": func() {
			panics = true
			second := enqueue(t, b.Waiting, wait(aqs.ErrBrokenBarrier))
			await.Panic(t, "in the action", wait(nil))
			second.Get(t)
			panics = false
		},
	} {
		bystander := enqueue(t, b.Waiting, wait(aqs.ErrBrokenBarrier))
		spoil()
		bystander.Get(t)
		check(t, "broken after "+name, b.IsBroken(), true)
		wait(aqs.ErrBrokenBarrier)()
		b.Reset()
	}
	interrupted := enqueue(t, b.Waiting, wait(aqs.ErrBrokenBarrier))
	b.Reset()
	interrupted.Get(t)
	first, second := await.Do(wait(nil)), await.Do(wait(nil))
	wait(nil)()
	first.Get(t)
	second.Get(t)
}
