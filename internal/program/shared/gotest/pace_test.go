package gotest

import (
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/testkit/must"
	"github.com/lockbench/lockbench/results"
)

func TestOneDisturbanceDoesNotConfuseSetUpWithSlowIterations(t *testing.T) {
	for name, c := range map[string]struct {
		setUp, each time.Duration
		goroutines  int64
	}{
		"timed set-up":             {20 * time.Millisecond, 50, 1},
		"slow iterations":          {0, 5 * time.Millisecond, 1},
		"slow parallel iterations": {0, 5 * time.Millisecond, 4},
	} {
		for disturbed := range 16 {
			runs := 0
			got := must.Get(size(func(job Job) (o Outcome, _ error) {
				o.Iterations, o.Goroutines = job.Iterations, c.goroutines
				o.Timed = c.setUp + c.each*time.Duration((job.Iterations+c.goroutines-1)/c.goroutines)
				if runs == disturbed {
					o.Timed += 30 * time.Millisecond
				}
				o.Loop, o.Span = o.Timed, o.Timed
				runs++
				return o, nil
			}, Job{Procs: int(c.goroutines)}, 15*time.Millisecond, 0))
			work := c.each * time.Duration(got.Iterations)
			if got.TimedSetUp.Round(time.Millisecond) != c.setUp || work < 2*c.setUp || c.setUp == 0 && got.Iterations > 4*c.goroutines {
				t.Errorf("%s, with run %d disturbed: %+v", name, disturbed, got.Pace)
			}
		}
	}
}

func TestASideThatBuildsAnIndexDoesNotKeepTheOtherForHours(t *testing.T) {
	const ms = time.Millisecond
	scanning := Sizing{Window: 40 * ms, Pace: results.Pace{Iterations: 400, NSPerOp: 100e3, Span: 50 * ms}}
	indexed := Sizing{Window: 400 * ms, Pace: results.Pace{Iterations: 38e6, NSPerOp: 10, Span: 410 * ms, TimedSetUp: 20 * ms}}
	if got := Shared([]Sizing{indexed, scanning}); got.Iterations != 4000 || got.Span != 500*ms || got.TimedSetUp != 20*ms {
		t.Errorf("%+v", got)
	}
	indexed.Window, indexed.TimedSetUp = 40*ms, 0
	if got := Shared([]Sizing{indexed, scanning}); got != scanning.Pace {
		t.Errorf("without a set-up: %+v", got)
	}
}

func TestOnlyWhatOnlyComputesIsShortened(t *testing.T) {
	plain := Result{Iterations: 9000, Timed: 9 * time.Millisecond, CPU: 9 * time.Millisecond}
	allocating, parallel, sleeping := plain, plain, plain
	allocating.Allocs, parallel.Goroutines, sleeping.CPU = 9000, 2, time.Millisecond
	pace := results.Pace{Iterations: 9000, Warmup: 3000, NSPerOp: 1000, Span: 20 * time.Millisecond}
	for i, other := range []Result{plain, allocating, parallel, sleeping} {
		got := Shortened(pace, []Sizing{{OnlyComputes: onlyComputes(plain)}, {OnlyComputes: onlyComputes(other)}})
		if short := (results.Pace{Iterations: 3000, Warmup: 1000, NSPerOp: 1000, Span: 12 * time.Millisecond}); i == 0 && got != short || i > 0 && got != pace {
			t.Errorf("%+v: %+v", other, got)
		}
	}
}
