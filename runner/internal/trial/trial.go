// Package trial runs one trial in the current process: it starts the workers,
// times the window, and checks the outcome.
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
	"github.com/lockbench/lockbench/internal/watchdog"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/workloads"
)

// Config is all that a trial needs besides its implementation and workload.
type Config struct {
	Seed        uint64              `json:"seed"`
	Duration    time.Duration       `json:"duration_ns"`
	Warmup      time.Duration       `json:"warmup_ns"`
	Sample      int                 `json:"sample"` // 0 chooses
	Calibration results.Calibration `json:"calibration"`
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

func newSubject(impl impls.Impl, spec workloads.Spec, groups []*group) subject {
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
		return newLockSubject(instance, spec)
	}
}

// Run measures one trial. After a hang the workers are still there, so the
// process should exit.
func Run(impl impls.Impl, spec workloads.Spec, config Config) (results.Trial, error) {
	gcPercent := debug.SetGCPercent(-1) // until the set-up is done
	win := &window{duration: int64(config.Duration)}
	win.deadline.Store(math.MaxInt64)
	groups, workers := newWorkers(spec, config, win)
	result := results.Trial{Status: results.OK, Sample: groups[0].sample}

	var (
		subject  subject
		progress atomic.Int64
		evidence string
	)
	patience := watchdog.Patience{Workers: len(workers), LongestStep: longestStep(spec)}
	// await runs job, and gives up on it if the workers stop getting anywhere.
	await := func(job func()) bool {
		if stuck := watchdog.Await(job, progress.Load, patience); stuck != "" {
			result.Status, result.Evidence = results.Hang, stuck
		}
		return result.Status == results.OK
	}
	var ready, done sync.WaitGroup
	begin := make(chan struct{})
	if !await(func() {
		subject = newSubject(impl, spec, groups)
		var running atomic.Int64
		for _, w := range workers {
			ready.Add(1)
			done.Add(1)
			go func() {
				run := subject.prepare(w)
				progress.Add(1)
				ready.Done()
				<-begin
				// The warm-up starts only when every worker has had a processor.
				if running.Add(1) == int64(len(workers)) {
					win.start(config.Warmup)
					for _, g := range groups {
						g.startLanes(win.started)
					}
					running.Add(1)
				}
				for running.Load() <= int64(len(workers)) {
					runtime.Gosched()
				}
				run()
				progress.Add(1)
				done.Done() // not deferred: a worker that exits early has not finished
			}()
		}
		ready.Wait()
	}) {
		return result, nil
	}
	resumeGC(gcPercent)
	close(begin)
	win.superviseUntilClosed(config.Warmup)
	if !await(func() {
		done.Wait()
		evidence = subject.check(&result)
	}) {
		return result, nil
	}
	if at := slices.IndexFunc(workers, func(w *worker) bool { return w.violation != "" }); at >= 0 {
		evidence = fmt.Sprintf("worker %d: %s\n%s", at, workers[at].violation, evidence)
	}
	if evidence != "" {
		return results.Trial{Status: results.Violation, Evidence: evidence}, nil
	}
	defer debug.SetGCPercent(debug.SetGCPercent(-1)) // the accounts below are not worth a collection
	win.turning.Lock()                               // the last turn has finished its accounts
	defer win.turning.Unlock()
	result.Window, result.CPU, result.Allocs = time.Duration(max(1, win.closed-win.opened)), win.cpuTime, win.allocs
	result.Machine.StepNS = stepNS(workers)
	err := measure(&result, groups)
	if s, ok := subject.(accountant); ok {
		s.account(&result.Measure)
	}
	return result, err
}

func newWorkers(spec workloads.Spec, config Config, win *window) (groups []*group, workers []*worker) {
	for i, params := range spec.Groups {
		g := &group{
			Group: params, keys: params.KeyDist.Picker(spec.Keys), sample: config.Sample,
			stepsPerNS: 1 / config.Calibration.StepNS, clockCost: int64(config.Calibration.ClockCostNS),
			crowded: spec.Workers() > runtime.GOMAXPROCS(0) || spec.Kind == "pool", arrivalSeed: config.Seed + 2 + uint64(i),
		}
		// Workers of one group can stand in for each other. Any others need the processor at once.
		if g.lanes = make([]lane, laneCount(params)); len(spec.Groups) == 1 && spec.Kind != string(impls.KindPool) {
			g.turn = yieldInterval
		}
		if g.sample == 0 {
			g.sample = sampleInterval(spec, params, config.Calibration)
		}
		if spec.Kind == string(impls.KindQueue) { // producers write and consumers read
			g.ReadRatio, g.passive = float64(i), i == 1
		}
		g.recorder = newRecorder(g.Workers, g.ReadRatio > 0, g.ReadRatio < 1, g.Rate > 0)
		for index := range g.Workers {
			w := &worker{window: win, group: g, index: index}
			w.choices.seed(config.Seed, uint64(len(workers)))
			w.sampling.seed(config.Seed+1, uint64(len(workers)))
			g.workers, workers = append(g.workers, w), append(workers, w)
		}
		groups = append(groups, g)
	}
	return groups, workers
}

// sampleInterval times operations as often as keeps the cost near 2% of the
// cheapest possible operation. It does not depend on the implementation, so all
// cells of a scenario pay alike.
func sampleInterval(spec workloads.Spec, g workloads.Group, calibration results.Calibration) int {
	const (
		budget      = 0.02
		cheapestOp  = 12 // ns
		recordingNS = 30
	)
	if g.Rate > 0 || g.HoldSleeps {
		return 1 // pacing reads the clock for every operation anyway
	}
	hold := g.ReadRatio*float64(g.ReadHold) + (1-g.ReadRatio)*float64(g.WriteHold)
	operation := (hold + float64(g.Think) + cheapestOp) * float64(g.Batch) * math.Exp2(float64(spec.Levels))
	return int(min(math.Ceil((4*calibration.ClockCostNS+recordingNS)/(budget*operation)), 1024))
}

// longestStep bounds the time that one worker can rightly go without progress.
func longestStep(spec workloads.Spec) (longest time.Duration) {
	for _, g := range spec.Groups {
		step := g.HoldDist.Longest(max(g.ReadHold, g.WriteHold)) + g.ThinkDist.Longest(g.Think)
		if g.HoldSleeps {
			step += 2 * time.Millisecond
		}
		pending := float64(g.Batch) * float64(max(spec.InFlight*g.Workers, spec.Capacity, 1)) * math.Exp2(float64(spec.Levels))
		longest = max(longest, time.Duration(min(float64(step)*pending, float64(24*time.Hour))))
	}
	return longest
}

// measure adds up the workers' counts and histograms.
func measure(result *results.Trial, groups []*group) error {
	var encoder results.Encoder
	var all tally
	var failure error
	for _, g := range groups {
		part := g.recorder.tally()
		if g.Name != "" {
			m := results.GroupMeasure{Name: g.Name, Measure: sum(g)}
			failure = errors.Join(failure, part.encodeInto(&m.Measure, &encoder))
			result.Groups = append(result.Groups, m)
		}
		all.absorb(part)
	}
	result.Measure = sum(groups...)
	return errors.Join(failure, all.encodeInto(&result.Measure, &encoder))
}

func sum(groups ...*group) (m results.Measure) {
	load, open := &results.LoadMeasure{}, groups[0].Rate > 0
	for _, g := range groups {
		var arrived loadCounts
		for _, w := range g.workers {
			m.Ops += w.inWindow.ops
			m.Retries += w.inWindow.retries
			m.Timeouts += w.inWindow.timeouts
			m.WorkerOps = append(m.WorkerOps, w.inWindow.ops)
			m.MaxStall = max(m.MaxStall, time.Duration(w.maxStall))
			arrived.arrivals += w.load.arrivals
			arrived.backlog += w.load.backlog
		}
		open = open && (g.Rate > 0 || g.passive)
		load.Arrivals += arrived.arrivals
		load.Backlog += arrived.backlog
		load.Saturated = load.Saturated || g.saturated(arrived)
	}
	if open {
		m.Load = load
	}
	return m
}
