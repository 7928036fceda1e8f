package aqs_test

import (
	"context"
	"runtime"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lockbench/lockbench/impls/aqs"
)

func TestEachUnparkWakesAParkedGoroutine(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1)) // so that none wakes between the Unparks
	for parked := range 4 {
		for surplus := range 3 {
			synctest.Test(t, func(t *testing.T) { // which fails if one stays parked
				var p aqs.Parker
				for range parked {
					go p.Park()
				}
				synctest.Wait()
				for range parked + surplus {
					p.Unpark()
				}
				synctest.Wait()
				ctx, cancel := context.WithTimeout(t.Context(), time.Second)
				defer cancel()
				check(t, "a permit is left", p.ParkContext(ctx) == nil, surplus > 0)
				check(t, "a second is left", p.ParkContext(ctx) == nil, false)
			})
		}
	}
}
