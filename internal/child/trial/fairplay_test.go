package trial

import (
	"context"
	"math"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/internal/system/goroutine"
	"github.com/lockbench/lockbench/internal/testkit/brokenlocks"
	"github.com/lockbench/lockbench/internal/testkit/must"
	"github.com/lockbench/lockbench/results"
)

func TestTimeTablesKeepTheirDistribution(t *testing.T) {
	const base, draws = 10 * time.Microsecond, 1 << 20
	for dist, mean := range map[string]float64{
		"fixed": 1e4, "uniform": 1e4, "exponential": 1e4, "lognormal:sigma=1": 1e4, "bimodal:long=1s:share=0.01%": 1e4*0.9999 + 1e5,
	} {
		var table timeTable
		table.fill(resolve(t, "balanced", "hold-dist="+dist).Groups[0].HoldDist, base, 1)
		var sum float64
		for i := range uint32(draws) {
			sum += float64(table.draw(i<<12 | i*2654435761>>20))
		}
		if got := sum / draws; math.Abs(got/mean-1) > 0.015 {
			t.Errorf("%s has a mean of %.0f, want %.0f", dist, got, mean)
		}
	}
}

func TestEveryFitTakesTheSameLoop(t *testing.T) {
	for want, overrides := range map[results.Loop][]string{
		results.ShortLoop: {"key-dist=zipf"}, results.PlainLoop: {"keys=64", "key-dist=zipf:skew=0"}, results.FullLoop: {"keys=64", "key-dist=zipf"},
	} {
		for name, fit := range map[string]results.Fit{
			"mutex": results.DropIn, "cas": results.SplitByKey, "cas-ref": results.SplitByKey, "striped": results.SplitByKey,
			"striped:stripes=1": results.DropIn, "seqlock": results.Adapted, "mcs": results.Adapted, "noop": "",
		} {
			r := must.Get(Run(lookup(t, name), resolve(t, "uncontended", overrides...), Config{Duration: time.Millisecond, Calibration: calibration()}))
			if r.Status != results.OK || r.Loop != want || r.Fit != fit {
				t.Errorf("%s %v: %s %s, loop %d, fit %q", name, overrides, r.Status, r.Evidence, r.Loop, r.Fit)
			}
		}
	}
	config := Config{Duration: time.Millisecond, Calibration: calibration(), Loop: results.FullLoop}
	r := must.Get(Run(lookup(t, "mutex"), resolve(t, "uncontended"), config))
	if r.Loop != results.FullLoop {
		t.Errorf("asked for the full loop, it took %d", r.Loop)
	}
}

func TestEveryLoopCatchesLostWrites(t *testing.T) {
	for _, overrides := range [][]string{nil, {"keys=2"}, {"lines=2"}} {
		runUntil(t, brokenlocks.Named("forgets-writes"), resolve(t, "uncontended", overrides...), func(r results.Trial) bool { return r.Status == results.Violation })
	}
}

func TestSlowOperationsCountInFractions(t *testing.T) {
	const opened, length, hold = 1020, 23_000, 89
	for _, workers := range []int64{1, 50} { // that take turns from time 1000
		var total float64
		for worker := range workers {
			var r rhythm
			for end := 1000 + (worker+1)*hold; r.after == 0; end += workers * hold {
				phase := measuring
				if end > opened+length {
					phase = closed
				}
				r.note(end, phase)
			}
			total += r.cycles(opened, opened+length)
		}
		if want := float64(length) / hold; math.Abs(total/want-1) > 0.001 {
			t.Errorf("%d workers: %.2f operations, want %.2f", workers, total, want)
		}
	}
	runUntil(t, lookup(t, "mutex"), resolve(t, "uncontended", "hold=3ms"), func(r results.Trial) bool { return r.EdgeOps != 0 && math.Abs(r.EdgeOps) <= 1 })
}

func TestThinkingEndsWithTheWindowAndIsNoStall(t *testing.T) {
	spec := resolve(t, "uncontended", "think=10s")
	spec.Groups[0].Think = time.Hour // the test times out if that is sat out
	runUntil(t, lookup(t, "mutex"), spec, func(r results.Trial) bool { return r.Status == results.OK && r.MaxStall < r.Window/2 })
}

func TestASleepingThinkEndsWithTheWindowAndIsNoStall(t *testing.T) {
	spec := resolve(t, "uncontended", "think-mode=sleep")
	spec.Groups[0].Think = time.Hour // the test times out if that is sat out
	r := runUntil(t, lookup(t, "mutex"), spec, func(r results.Trial) bool { return r.Status == results.OK && r.MaxStall < r.Window/2 })
	if len(r.Delays) > 0 {
		t.Errorf("a sleep that was cut short counts: %+v", r.Delays)
	}
}

func TestThinksSleepInEveryKindThatHasThem(t *testing.T) {
	for _, c := range [][]string{
		{"mutex", "balanced"}, {"mutex", "balanced", "rate=1k"}, {"mutex", "balanced", "batch=2"},
		{"map-mutex", "map"}, {"queue-chan", "queue"}, {"pool-fixed", "tasks"},
	} {
		spec := resolve(t, c[1], append(c[2:], "think=20us", "think-mode=sleep")...)
		r := runUntil(t, lookup(t, c[0]), spec, func(r results.Trial) bool { return len(r.Delays) > 0 })
		if d := r.Delays[0]; d.Param != "think" || d.Asked != 20*time.Microsecond || d.Took < d.Asked {
			t.Errorf("%v: %+v", c, d)
		}
	}
}

func TestOnlyAWorkerThatOthersPassIsOvertaken(t *testing.T) {
	starving := resolve(t, "starvation")
	runUntil(t, brokenlocks.Named("keeps-to-itself"), starving, func(r results.Trial) bool {
		return r.Groups[0].Overtaken+r.Groups[1].Overtaken > r.Window/2 && r.Overtaken > r.Window/2
	})
	const stall = 50 * time.Millisecond
	runUntil(t, brokenlocks.Stalling(5*time.Millisecond, stall), starving, func(r results.Trial) bool {
		return r.MaxStall >= stall && r.Overtaken < stall/2
	})
}

func TestTheBackgroundIsCountedApart(t *testing.T) {
	r := runUntil(t, lookup(t, "mutex"), resolve(t, "uncontended", "background=1"), func(r results.Trial) bool { return r.Ops > 0 && r.Background.Work > 0 })
	if len(r.WorkerOps) != 1 || r.Background.Goroutines != 1 || r.Background.CPU > 2*r.Window {
		t.Errorf("%d workers, %+v in %s", len(r.WorkerOps), r.Background, r.Window)
	}
}

func TestTimersReportWhatTheyTook(t *testing.T) {
	for param, overrides := range map[string][]string{"hold": {"hold=50us"}, "timeout": {"hold-mode=cpu", "timeout=50us"}} {
		r := runUntil(t, lookup(t, "chan"), resolve(t, "blocking-hold", overrides...), func(r results.Trial) bool { return len(r.Delays) > 0 })
		if d := r.Delays[0]; d.Param != param || d.Asked != 50*time.Microsecond || d.Took <= d.Asked {
			t.Errorf("%v: %+v", overrides, d)
		}
	}
}

func TestSaturation(t *testing.T) {
	for name, test := range map[string]struct {
		backlog uint64
		behind  float64
		want    bool
	}{
		"most of the bursts":           {10_800, 0.9, true},
		"the same, after a late start": {10_800, 0.2, true},
		"the last burst":               {3000, 0.01, false},
		"a little more than it can do": {1000, 0.7, true},
		"only what is still under way": {6, 1, false},
	} {
		if got := saturated(results.LoadMeasure{Arrivals: 20_000, Backlog: test.backlog}, 6, 2*1536, test.behind); got != test.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
	roomy := resolve(t, "queue", "producers=1", "consumers=1", "capacity=100k", "hold=1ms", "rate=4k")
	runUntil(t, lookup(t, "queue-chan"), roomy, func(r results.Trial) bool { return r.Load.Saturated && r.Load.Backlog > r.Load.Arrivals/2 })
}

func TestAnOpenLoopNeverAchievesMoreThanItWasOffered(t *testing.T) {
	config := Config{Warmup: 20 * time.Millisecond, Duration: 50 * time.Millisecond, Calibration: calibration()}
	r := must.Get(Run(brokenlocks.Stalling(0, 30*time.Millisecond), resolve(t, "balanced", "rate=10k"), config))
	if achieved := float64(r.Ops) + r.EdgeOps; achieved > float64(r.Load.Arrivals) {
		t.Errorf("%v of %d", achieved, r.Load.Arrivals)
	}
}

func TestHistogramsAreNoBallast(t *testing.T) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	r := must.Get(newRecorder(4, true, true, true))
	runtime.ReadMemStats(&after)
	must.Do(r.free())
	if grown := after.TotalAlloc - before.TotalAlloc; grown > 200<<10 {
		t.Errorf("20 histograms put %d bytes on the heap", grown)
	}
}

func TestOnlyASubjectThatAllocatesGetsItsHeapWarmed(t *testing.T) {
	warmed := func(mallocs, bytes uint64) uint64 {
		return coldHeap(&runtime.MemStats{}, &runtime.MemStats{Mallocs: mallocs, TotalAlloc: bytes, HeapAlloc: 1 << 20}, 20e6, 100e6, 4)
	}
	if idle, busy := warmed(50, 5000), warmed(40_000, 8<<20); idle != 0 || busy < firstGoal {
		t.Errorf("%d bytes for a subject that does not allocate, and %d for one that does", idle, busy)
	}
}

// refuses serves only its first user.
type refuses struct{ first atomic.Int64 }

func (*refuses) Lock()   {}
func (*refuses) Unlock() {}

func (r *refuses) LockContext(ctx context.Context) error {
	r.first.CompareAndSwap(0, goroutine.ID())
	if r.first.Load() != goroutine.ID() {
		<-ctx.Done()
	}
	return ctx.Err()
}

func TestTimingOutAgainAndAgainIsOneWait(t *testing.T) {
	lock := impls.FromLocker("refuses", func() sync.Locker { return new(refuses) }, impls.Timed)
	runUntil(t, lock, resolve(t, "starvation", "timeout=1ms"), func(r results.Trial) bool { return r.Timeouts > 20 && r.Overtaken > r.Window/2 })
}
