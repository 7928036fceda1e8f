package results

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/lockbench/lockbench/internal/subjects"
	"github.com/lockbench/lockbench/internal/text/units"
)

// Original is the Impl of a Go benchmark that runs as it was written.
const Original = subjects.Original

// IsBenchmark reports whether c is a user's Go benchmark, which its Workload names.
func (c Cell) IsBenchmark() bool { return c.Params["kind"] == "benchmark" }

// IsSwapped reports whether c is a Go benchmark with another lock in place of its own.
func (c Cell) IsSwapped() bool { return c.IsBenchmark() && c.Impl != Original }

// isOriginal reports whether c is a user's program as it was written, which candidates are tried against.
func (c *CellSummary) isOriginal() bool {
	kind := subjects.Of(c)
	return kind.FromSource && !kind.Candidate
}

// Subject names what c measures: an implementation, or a Go benchmark as it was written.
func (c Cell) Subject() string {
	if subjects.Of(c).NamedByWorkload {
		return c.Workload
	}
	return c.Impl
}

// A Pace is how the trials of one Go benchmark run at one GOMAXPROCS. It is found once, for all sides.
type Pace struct {
	Iterations int64 `json:"iterations"`
	Warmup     int64 `json:"warmup_iterations,omitempty"`
	// NSPerOp is the estimate by which RunParallel shares the iterations out.
	NSPerOp float64 `json:"expected_ns_per_op"`
	// Span is the estimate for a whole process.
	Span time.Duration `json:"expected_span_ns"`
	// TimedSetUp is how long the timer runs even for one iteration, where that lengthened the window.
	TimedSetUp time.Duration `json:"timed_set_up_ns,omitempty"`
	// AfterSiblings is the time of an iteration after the earlier sub-benchmarks of its function, where that is far from its own.
	AfterSiblings float64 `json:"after_siblings_ns_per_op,omitempty"`
}

// A BenchmarkMeasure is what only a trial of a Go benchmark has.
type BenchmarkMeasure struct {
	Pace
	Metrics map[string]float64 `json:"metrics,omitempty"` // by unit
	Binary  string             `json:"binary"`            // a digest of the test binary
	// Code is a digest of the benchmark's function and of what that uses in test files.
	Code string `json:"code,omitempty"`
	// LockWait is the time for which goroutines were blocked on a sync.Mutex, an RWMutex or a lock of the runtime. Go estimates it from one wait in eight.
	LockWait *time.Duration `json:"lock_wait_ns,omitempty"`
}

func (c *CellSummary) setMetrics() {
	c.LockWaitPerOp = medianOf(LockWait, c.Trials)
	values := map[string][]float64{}
	for _, trial := range c.Trials {
		if trial.Benchmark != nil {
			for unit, value := range trial.Benchmark.Metrics {
				values[unit] = append(values[unit], value)
			}
		}
	}
	if len(values) == 0 {
		return
	}
	c.Metrics = map[string]*Estimate{}
	for unit := range values {
		c.Metrics[unit] = NewEstimate(values[unit])
	}
}

func (c *CellSummary) metric(unit string) *float64 {
	if estimate := c.Metrics[unit]; estimate != nil {
		return &estimate.Median
	}
	return nil
}

func metricUnits(cells []*CellSummary) []string {
	all := map[string]*Estimate{}
	for _, cell := range cells {
		maps.Copy(all, cell.Metrics)
	}
	return slices.Sorted(maps.Keys(all))
}

// describeBenchmarkWindows gives a range if slow iterations or set-up made some windows long.
func (s *Summary) describeBenchmarkWindows() string {
	asked := float64(s.Run.Plan.Duration)
	longest := asked
	for _, cell := range s.Cells {
		if cell.isOriginal() {
			longest = max(longest, cell.medianWindow())
		}
	}
	if longest > 2*asked {
		return units.Nanos(asked) + " to " + units.Nanos(longest)
	}
	return "about " + units.Nanos(asked)
}

// BenchmarkWarnings says which of the run's Go benchmarks give figures that need care.
func (r *Run) BenchmarkWarnings() (warnings []string) {
	const noticeableShare = 0.02
	var mixed int
	told := map[string]bool{}
	for _, cell := range r.ByCell() {
		trials := slices.DeleteFunc(cell.Trials, func(t *Trial) bool { return t.Benchmark == nil })
		if len(trials) == 0 {
			continue
		}
		versions := GroupBy(trials, func(t *Trial) string { return t.Benchmark.Binary })
		if len(versions) > 1 || slices.ContainsFunc(trials, func(t *Trial) bool { return !t.SamePace(trials[0]) }) {
			mixed++
		}
		if subjects.Of(cell).Candidate || told[cell.Workload] {
			continue
		}
		pace, before := trials[0].Benchmark.Pace, len(warnings)
		if share := min(float64(pace.TimedSetUp)/float64(trials[0].Window), 1); share > noticeableShare {
			warnings = append(warnings, fmt.Sprintf("The timer of %s runs for %s even with one iteration, which is %.0f%% of its figure. If that is set-up, call b.ResetTimer after it, or use b.Loop.",
				cell.Workload, units.Nanos(float64(pace.TimedSetUp)), 100*share))
		}
		const underACycle = 0.05 // ns
		if float64(trials[0].Window) < underACycle*float64(trials[0].Ops) {
			warnings = append(warnings, fmt.Sprintf("%s takes no longer for more iterations, so its figures mean nothing. Put its work in a loop over b.Loop or b.N.", cell.Workload))
		}
		if pace.AfterSiblings > 0 {
			warnings = append(warnings, fmt.Sprintf("%s takes %s by itself, as it is measured here, but %s after the sub-benchmarks before it. If it needs what they leave behind, set that up outside b.Run.",
				cell.Workload, units.Nanos(pace.NSPerOp), units.Nanos(pace.AfterSiblings)))
		}
		told[cell.Workload] = len(warnings) > before
	}
	if mixed > 0 {
		warnings = append(warnings, fmt.Sprintf("In %s, trials of different test binaries or numbers of iterations are pooled. If the code changed between them, measure again.", units.Plural(mixed, "cell")))
	}
	return warnings
}

// SamePace reports whether two trials are not of Go benchmarks with clearly different numbers of iterations.
func (t *Trial) SamePace(other *Trial) bool {
	const alike = 1.25
	if t.Benchmark == nil || other.Benchmark == nil {
		return true
	}
	a, b := float64(t.Benchmark.Iterations), float64(other.Benchmark.Iterations)
	return max(a, b) <= alike*min(a, b)
}
