package trial

import (
	"math"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/internal/child/clock"
	"github.com/lockbench/lockbench/internal/testkit/brokenlocks"
	"github.com/lockbench/lockbench/internal/testkit/must"
	"github.com/lockbench/lockbench/internal/testkit/race"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/workloads"
)

func lookup(tb testing.TB, spec string) impls.Impl {
	tb.Helper()
	return must.Get(must.Get(impls.NewCatalogue()).Lookup(spec))
}

// resolve returns a preset with overrides such as "hold=1us".
func resolve(tb testing.TB, preset string, overrides ...string) workloads.Spec {
	tb.Helper()
	params := must.Get(must.Get(workloads.Load(preset)).Sweep())[0]
	for _, override := range overrides {
		name, value, _ := strings.Cut(override, "=")
		params[name] = value
	}
	return must.Get(workloads.Resolve(params, runtime.GOMAXPROCS(0)))
}

var calibration = sync.OnceValue(clock.Calibrate)

// runUntil repeats a trial until it shows what is wanted. Some things take a long window, and others
// one that nothing disturbed, so it goes through the lengths again and again, each time one further.
func runUntil(t *testing.T, impl impls.Impl, spec workloads.Spec, wanted func(results.Trial) bool) results.Trial {
	t.Helper()
	var result results.Trial
	for longest := 640 * time.Millisecond; longest < 20*time.Second; longest *= 2 {
		for duration := 10 * time.Millisecond; duration <= longest; duration *= 2 {
			result = must.Get(Run(impl, spec, Config{Seed: 1, Duration: duration, Calibration: calibration()}))
			if wanted(result) {
				return result
			}
		}
	}
	t.Fatalf("%s never showed it; last: %s %s, %d operations, a stall of %s", impl.Name, result.Status, result.Evidence, result.Ops, result.MaxStall)
	return result
}

func figuresOf(trial results.Trial) *results.CellSummary {
	trial.Cell = results.Cell{Impl: "x", Procs: 1, Workers: 1}
	return must.Get(results.Summarize(&results.Run{Trials: []results.Trial{trial}})).Cells[0]
}

func TestTheChecksCatchBrokenImplementations(t *testing.T) {
	for _, test := range []struct{ impl, preset, want string }{
		{"no-lock", "blocking-hold", "overlapped another write"},
		{"forgets-writes", "balanced", "the table holds 0"},
		{"map-mixes-keys", "map", "value of key"},
		{"map-miscounts", "map", "Len says"},
		{"queue-drops", "queue", "puts less takes is 1"},
		{"queue-doubles", "queue", "puts less takes is -1"},
		{"pool-runs-twice", "tasks", "submitted"},
		{"pool-skips-forks", "fork-join", "a job's result"},
		{"barrier-leaks", "rendezvous", "passed phase"},
	} {
		if test.impl == "no-lock" && race.Enabled {
			continue // the detector would rightly fail the test
		}
		spec := resolve(t, test.preset)
		if test.impl == "no-lock" {
			spec = resolve(t, test.preset, "keys=1", "read-ratio=0")
		}
		runUntil(t, brokenlocks.Named(test.impl), spec, func(r results.Trial) bool {
			return r.Status == results.Violation && strings.Contains(r.Evidence, test.want) && r.Ops == 0
		})
	}
}

func TestEveryShapeOfLockWorkloadAddsUp(t *testing.T) {
	for _, overrides := range [][]string{
		nil, {"hold=0", "think=0", "keys=1", "read-ratio=0"}, {"lines=5"}, {"batch=8"}, {"depth=3"}, {"timeout=1s"}, {"workers=100"},
		{"hold-dist=exponential", "think-dist=bimodal", "key-dist=zipf", "write-hold=1us"}, {"rate=100000"},
	} {
		for _, name := range []string{"aqs-rw-nonfair", "noop", "seqlock"} {
			if name == "seqlock" && len(overrides) == 1 && overrides[0] != "lines=5" {
				continue
			}
			spec := resolve(t, "balanced", overrides...)
			r := runUntil(t, lookup(t, name), spec, func(r results.Trial) bool { return r.Status != results.OK || r.Ops > 0 && r.Wait.Write != nil })
			var total uint64
			for _, ops := range r.WorkerOps {
				total += ops
			}
			if r.Status != results.OK || total != r.Ops || len(r.WorkerOps) != spec.Workers() {
				t.Errorf("%s %v: %s %s; %d operations, %d by worker", name, overrides, r.Status, r.Evidence, r.Ops, total)
			}
		}
	}
}

func TestTimingEveryOperationRecordsEveryOperation(t *testing.T) {
	r := must.Get(Run(lookup(t, "mutex"), resolve(t, "balanced"), Config{Duration: 20 * time.Millisecond, Sample: 1, Calibration: calibration()}))
	// An operation at either edge of the window is counted or sampled, not both.
	if samples := figuresOf(r).Latency.All.Samples; max(samples-int64(r.Ops), int64(r.Ops)-samples) > int64(2*len(r.WorkerOps)) {
		t.Errorf("%d samples of %d operations", samples, r.Ops)
	}
}

func TestWhatATrialCounts(t *testing.T) {
	runUntil(t, lookup(t, "cas"), resolve(t, "blocking-hold", "keys=1", "read-ratio=0"), func(r results.Trial) bool { return r.Retries > 0 })
	runUntil(t, lookup(t, "chan"), resolve(t, "blocking-hold", "timeout=1us"), func(r results.Trial) bool { return r.Timeouts > 0 })
	runUntil(t, lookup(t, "cas-stamped"), resolve(t, "uncontended"), func(r results.Trial) bool { return r.Ops > 1000 && r.Allocs > r.Ops/2 })
	runUntil(t, lookup(t, "mutex"), resolve(t, "uncontended"), func(r results.Trial) bool { return r.Ops > 10_000 && r.Allocs < r.Ops/1000 })
	runUntil(t, lookup(t, "monitor"), resolve(t, "uncontended"), func(r results.Trial) bool { return slices.Equal(r.States, []string{"unlocked", "biased"}) })
	runUntil(t, lookup(t, "aqs-fair"), resolve(t, "starvation"), func(r results.Trial) bool {
		return len(r.Groups) == 2 && r.Groups[1].Name == "victim" && r.Groups[1].Ops > 0 && r.Groups[0].Ops+r.Groups[1].Ops == r.Ops
	})
}

// Noise can only add to a stall, so these bounds hold on any machine.
func TestAStallShowsInBothLoops(t *testing.T) {
	const stall = 50 * time.Millisecond
	config := Config{Duration: 400 * time.Millisecond, Calibration: calibration()}
	for try := 0; ; try++ { // on a loaded machine the stall can fall outside the window
		closed := must.Get(Run(brokenlocks.Stalling(100*time.Millisecond, stall), resolve(t, "uncontended"), config))
		open := figuresOf(must.Get(Run(brokenlocks.Stalling(100*time.Millisecond, stall), resolve(t, "uncontended", "rate=20000"), config)))
		if p99 := open.Latency.All.P99; closed.MaxStall >= stall && p99 != nil && *p99 >= 0.8*float64(stall) {
			return
		} else if try == 10 {
			t.Fatalf("closed loop: a stall of %s; open loop: %+v", closed.MaxStall, open.Latency.All)
		}
	}
}

func TestABacklogIsMarkedAndRecorded(t *testing.T) {
	spec := resolve(t, "uncontended", "hold=100us", "rate=1000000")
	r := runUntil(t, lookup(t, "mutex"), spec, func(r results.Trial) bool { return r.Load.Saturated })
	due, samples := r.Window.Seconds()*1e6, figuresOf(r).Latency.All.Samples
	if math.Abs(float64(r.Load.Arrivals)/due-1) > 0.05 || float64(r.Load.Backlog) < 0.9*due || samples != int64(r.Load.Arrivals) {
		t.Errorf("%.0f were due: %d arrivals, a backlog of %d, %d samples", due, r.Load.Arrivals, r.Load.Backlog, samples)
	}
}
