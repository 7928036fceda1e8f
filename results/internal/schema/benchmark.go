package schema

import (
	"time"
)

// Original is the Impl of a Go benchmark that runs as it was written.
const Original = "original"

// IsBenchmark reports whether c is a user's Go benchmark, which its Workload names.
func (c Cell) IsBenchmark() bool { return c.Params["kind"] == "benchmark" }

// IsSwapped reports whether c is a Go benchmark with another lock in place of its own.
func (c Cell) IsSwapped() bool { return c.IsBenchmark() && c.Impl != Original }

// Subject names what c measures: an implementation, or a Go benchmark as it was written.
func (c Cell) Subject() string {
	if c.IsBenchmark() && !c.IsSwapped() {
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
