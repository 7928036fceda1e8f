package results

import (
	"fmt"
	"time"

	"github.com/lockbench/lockbench/internal/subjects"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results/internal/stats"
)

// A Metric is a figure that each trial gives once.
type Metric struct {
	Name           string // as in flags and files
	Label          string // as in a sentence
	HigherIsBetter bool
	// Floor is the size below which a value is negligible. A ratio takes no value to be smaller,
	// so that 0 has a logarithm and a change between two negligible values is no change.
	Floor  float64
	Format func(float64) string
	of     func(*Trial) (float64, bool)
}

// Of returns the metric's value in t, if t has one.
func (m Metric) Of(t *Trial) (float64, bool) {
	if t.Status != OK || t.TooShort != nil {
		return 0, false
	}
	return m.of(t)
}

// Values returns the metric of each trial that has one.
func (m Metric) Values(trials []*Trial) []float64 {
	values := make([]float64, 0, len(trials))
	for _, trial := range trials {
		if value, ok := m.Of(trial); ok {
			values = append(values, value)
		}
	}
	return values
}

func (t *Trial) operations() float64 { return max(0, float64(t.Ops)+t.EdgeOps) }

func perOp(total float64, t *Trial) (float64, bool) {
	if t.operations() == 0 {
		return 0, false
	}
	return total / t.operations(), true
}

// ownCPU leaves out the background's. It is 0 if unknown, as when it is too small
// a part of the whole to survive the subtraction.
func (t *Trial) ownCPU() time.Duration {
	const leastShare = 20
	if t.Background == nil {
		return t.CPU
	}
	if own := t.CPU - t.Background.CPU; own > t.CPU/leastShare {
		return own
	}
	return 0
}

func cpuPerOp(t *Trial) (float64, bool) {
	value, ok := perOp(float64(t.ownCPU()), t)
	return value, ok && value > 0
}

func optional(value *float64) (float64, bool) {
	if value == nil {
		return 0, false
	}
	return *value, true
}

func twoPlaces(value float64) string { return fmt.Sprintf("%.2f", value) }

// The metrics.
var (
	Throughput = Metric{"throughput", "throughput", true, 1e-3, units.Count,
		func(t *Trial) (float64, bool) { return t.operations() / t.Window.Seconds(), true }}
	WaitP99 = Metric{"p99-wait", "p99 wait", false, 50, units.Nanos,
		func(t *Trial) (float64, bool) { return optional(t.WaitP99) }}
	LatencyP99 = Metric{"p99-latency", "p99 latency", false, 50, units.Nanos,
		func(t *Trial) (float64, bool) { return optional(t.LatencyP99) }}
	Fairness = Metric{"fairness", "fairness", true, 1e-9, twoPlaces,
		func(t *Trial) (float64, bool) { return stats.Jain(t.WorkerOps) }}
	CPUPerOp    = Metric{"cpu", "CPU per operation", false, 0.01, units.Nanos, cpuPerOp}
	AllocsPerOp = Metric{"allocs", "allocations per operation", false, 0.1, twoPlaces,
		func(t *Trial) (float64, bool) { return perOp(float64(t.Allocs), t) }}
	MaxStall = Metric{"stall", "longest stall", false, 1000, units.Nanos,
		func(t *Trial) (float64, bool) { return float64(t.MaxStall), t.MaxStall > 0 }}
	// LockWait is for Go benchmarks as they were written. It cannot see a wait for a lock of another kind.
	LockWait = Metric{"lock-wait", "wait for locks per operation", false, 1, units.Nanos, func(t *Trial) (float64, bool) {
		if t.Benchmark == nil || t.Benchmark.LockWait == nil || !subjects.Of(t.Cell).Gives(subjects.LockWait) {
			return 0, false
		}
		return perOp(float64(*t.Benchmark.LockWait), t)
	}}
	retriesPerOp = Metric{of: func(t *Trial) (float64, bool) {
		retries, known := perOp(float64(t.Retries), t)
		return retries, known && subjects.Of(t.Cell).Gives(subjects.Retries)
	}}
)
