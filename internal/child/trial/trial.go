// Package trial runs one trial in the current process: it starts the workers, times the window, and checks the
// outcome. Package child gives it an implementation and a workload, and sends the figures back to the runner for
// the result file.
package trial

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/internal/child/offheap"
	"github.com/lockbench/lockbench/internal/child/watchdog"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/workloads"
)

// Harness is the results.Build.Harness of this loop. Raise it with any change to what an operation costs.
const Harness = 1

// Config is all that a trial needs besides its implementation and workload.
type Config struct {
	Seed        uint64              `json:"seed"`
	Duration    time.Duration       `json:"duration_ns"`
	Warmup      time.Duration       `json:"warmup_ns"`
	Sample      int                 `json:"sample"` // 0 chooses
	Calibration results.Calibration `json:"calibration"`
	// Loop is the cheapest that the trial may take.
	Loop results.Loop `json:"loop,omitempty"`
	// Measured, if set, is called once the workers have stopped and were found sound, before their accounts.
	Measured func() `json:"-"`
}

// GetReady does the part of a process's first trial that is the same for any, so that Run is quicker.
func GetReady() {
	offheap.GetReady()
	runtime.ReadMemStats(new(runtime.MemStats)) // whose first call takes many page faults
}

// A subject is an implementation set up for one kind of workload.
type subject interface {
	// prepare runs on the worker's goroutine before the warm-up. The function
	// that it returns runs until the window closes.
	prepare(w *worker) func()
	// check runs once every worker has stopped. It returns the evidence of any
	// violation, and may add to the trial's result.
	check(result *results.Trial) string
}

// An accountant corrects the totals, where not every worker's operations count.
type accountant interface{ account(*results.Measure) }

func newSubject(impl impls.Impl, spec workloads.Spec, config Config, groups []*group) subject {
	instance := impl.Open(impls.Size{
		Keys: spec.Keys, Words: recordWords(max(spec.Lines, 1)), Capacity: spec.Capacity, PoolSize: spec.PoolSize, Parties: spec.Workers(),
	})
	switch impl.Kind() {
	case impls.KindMap:
		return newMapSubject(instance.Map, spec, groups)
	case impls.KindQueue:
		return newQueueSubject(instance.Queue, groups[0], groups[1])
	case impls.KindPool:
		return &poolSubject{Pool: instance.Pool, Table: spec.Table}
	case impls.KindRendezvous:
		return newRendezvousSubject(instance.Rendezvous, spec.Workers())
	default:
		return newLockSubject(instance, spec, config.Loop)
	}
}

// A trial is the state of one Run.
type trial struct {
	impl   impls.Impl
	spec   workloads.Spec
	config Config

	window     *window
	groups     []*group
	workers    []*worker
	bystanders []bystander
	subject    subject

	progress atomic.Int64
	begin    chan struct{}
	running  atomic.Int64
	done     sync.WaitGroup
}

// Run measures one trial. After a hang the workers are still there, so the
// process should exit.
func Run(impl impls.Impl, spec workloads.Spec, config Config) (result results.Trial, err error) {
	gcPercent := debug.SetGCPercent(-1) // until the set-up is done
	config.Loop = max(config.Loop, CheapestLoop(spec))
	t := &trial{
		impl: impl, spec: spec, config: config,
		window: newWindow(config, spec.Workers()), bystanders: make([]bystander, spec.Background), begin: make(chan struct{}),
	}
	t.groups, t.workers, err = newGroups(spec, config, t.window)
	if err == nil {
		result = t.run(gcPercent)
	}
	if result.Status == results.OK {
		if config.Measured != nil {
			config.Measured()
		}
		err = t.measure(&result)
	}
	if result.Status == results.Hang {
		return result, nil
	}
	for _, g := range t.groups {
		err = errors.Join(err, g.recorder.free())
	}
	return result, err
}

func (t *trial) run(gcPercent int) results.Trial {
	patience := watchdog.Patience{Workers: len(t.workers) + len(t.bystanders), LongestStep: longestStep(t.spec)}
	stuck := watchdog.Await(t.prepare, t.progress.Load, patience)
	if stuck != "" {
		return results.Trial{Status: results.Hang, Evidence: stuck}
	}
	resumeGC(gcPercent)
	runtime.ReadMemStats(&t.window.atStart)
	close(t.begin)
	t.window.superviseUntilClosed()
	result := results.Trial{Status: results.OK, Sample: t.groups[0].sample, Fit: fitOf(t.impl), Loop: t.config.Loop}
	var evidence string
	stuck = watchdog.Await(func() {
		t.done.Wait()
		evidence = t.subject.check(&result)
	}, t.progress.Load, patience)
	if stuck != "" {
		return results.Trial{Status: results.Hang, Evidence: stuck}
	}
	if at := slices.IndexFunc(t.workers, func(w *worker) bool { return w.violation != "" }); at >= 0 {
		evidence = fmt.Sprintf("worker %d: %s\n%s", at, t.workers[at].violation, evidence)
	}
	if evidence != "" {
		return results.Trial{Status: results.Violation, Evidence: evidence}
	}
	return result
}

// prepare makes the subject and starts every goroutine, which then waits for begin.
func (t *trial) prepare() {
	t.subject = newSubject(t.impl, t.spec, t.config, t.groups)
	var ready sync.WaitGroup
	start := func(prepare func() (run func())) {
		ready.Add(1)
		t.done.Add(1)
		go func() {
			run := prepare()
			t.progress.Add(1)
			ready.Done()
			t.awaitStart()
			run()
			t.progress.Add(1)
			t.done.Done() // not deferred: a worker that exits early has not finished
		}()
	}
	for _, w := range t.workers {
		start(func() func() {
			w.stalls.mostPassed = int64(turnsAllowed * len(t.workers))
			w.group.recorder.touch(w.index)
			return t.subject.prepare(w)
		})
	}
	for i := range t.bystanders {
		start(func() func() { return func() { t.bystanders[i].run(t.window, t.config.Calibration) } })
	}
	ready.Wait()
}

// awaitStart starts the warm-up only when every goroutine has had a processor.
func (t *trial) awaitStart() {
	<-t.begin
	all := int64(len(t.workers) + len(t.bystanders))
	place := t.running.Add(1)
	if place == all {
		t.window.start()
		for _, g := range t.groups {
			g.startLanes(t.window.started)
		}
		t.running.Add(1)
	}
	for t.running.Load() <= all {
		runtime.Gosched()
	}
}

// longestStep bounds the time that one worker can rightly go without progress.
func longestStep(spec workloads.Spec) (longest time.Duration) {
	for _, g := range spec.Groups {
		step := g.LongestHold() + g.ThinkDist.Longest(g.Think)
		if g.HoldSleeps {
			step += 2 * time.Millisecond
		}
		pending := float64(g.Batch) * float64(max(spec.InFlight*g.Workers, spec.Capacity, 1)) * math.Exp2(float64(spec.Levels))
		longest = max(longest, time.Duration(min(float64(step)*pending, float64(24*time.Hour))))
	}
	return longest
}
