// Package subjects says what each kind of subject can give and how it is judged. It stands at the start of the flow
// (subject → plan → trials → result file → decision → table, plot or report), and every later stage asks it for an
// ability instead of testing for a kind. How the trials of a kind are run is the business of package runner.
package subjects

import "slices"

// Original names a Go benchmark's own locks, where a cell names an implementation.
const Original = "original"

// A Figure is something that trials can give.
type Figure int

// The figures.
const (
	Throughput Figure = iota
	CPU
	Allocations
	Latency    // of single operations
	Wait       // of single operations, until they hold the lock
	Fairness   // among workers
	Stall      // the longest of any worker
	Starvation // of any worker
	Retries    // of optimistic operations
	LockWait   // the runtime's estimate of the time blocked on its own locks and those of package sync
	OwnUnits   // those of b.ReportMetric
)

// A Kind is what all subjects of one sort have in common.
type Kind struct {
	figures []Figure
	// excused are figures that it lacks and its baseline has, so that a gate on both may still ask for them.
	excused []Figure
	// baselines are those of its implementations with which others are compared, the preferred one first.
	baselines []string

	// Instead tells a user who gates on a figure that it lacks what to gate on.
	Instead string
	// Calibrated means that the harness sets the amount of work, by the run's calibration, and times the CPU within
	// each trial. Otherwise the work is the subject's own, and only the gauges around a trial time the CPU.
	Calibrated bool
	// TimedWindow means that a trial ends after the plan's duration, and not after a number of iterations.
	TimedWindow bool
	// FromSource means that it is found in a user's packages, and built for each run. So it has a package and
	// a case-sensitive Go name, and is found in no fixed order.
	FromSource bool
	// NamedByWorkload means that it has no implementation to set it apart, so tables have a row for each workload.
	NamedByWorkload bool
	// JudgedWhole means that one decision covers all workloads and GOMAXPROCS, since a program can have only one lock
	// in a place. Otherwise each workload has a decision, and each scenario a contest.
	JudgedWhole bool
	// Candidate means that it is on trial against the Original. Its failure is an answer, and does not fail the run.
	Candidate bool
}

const insteadForBenchmarks = "a Go benchmark gives only throughput, cpu, allocs, lock-wait " +
	"and the units of b.ReportMetric; gate on those"

var (
	// catalogued is an implementation of the catalogue under a workload.
	catalogued = Kind{
		figures:     []Figure{Throughput, CPU, Allocations, Latency, Wait, Fairness, Stall, Starvation, Retries},
		baselines:   []string{"mutex", "map-mutex", "queue-chan", "pool-goroutine", "barrier-waitgroup"},
		Instead:     "only a Go benchmark gives that; for a lock's wait under a workload, gate on p99-wait",
		Calibrated:  true,
		TimedWindow: true,
	}
	// benchmark is a user's Go benchmark as it was written.
	benchmark = Kind{
		figures:         []Figure{Throughput, CPU, Allocations, LockWait, OwnUnits},
		baselines:       []string{Original},
		Instead:         insteadForBenchmarks,
		FromSource:      true,
		NamedByWorkload: true,
		JudgedWhole:     true,
	}
	// swapped is a user's Go benchmark with another lock in place of its own.
	swapped = Kind{
		figures:     []Figure{Throughput, CPU, Allocations, OwnUnits},
		excused:     []Figure{LockWait}, // the runtime cannot see a wait for a lock of another kind
		Instead:     insteadForBenchmarks,
		FromSource:  true,
		JudgedWhole: true,
		Candidate:   true,
	}
)

// A Cell is a results.Cell, or anything that embeds one.
type Cell interface {
	IsBenchmark() bool
	IsSwapped() bool
}

// Of returns the kind of a cell's subject.
func Of[C Cell](cell C) Kind {
	switch {
	case !cell.IsBenchmark():
		return catalogued
	case cell.IsSwapped():
		return swapped
	}
	return benchmark
}

// Gives reports whether the kind's trials can have a figure.
func (k Kind) Gives(figure Figure) bool { return slices.Contains(k.figures, figure) }

// MayGateOn reports whether a gate may ask the kind for a figure.
func (k Kind) MayGateOn(figure Figure) bool {
	return k.Gives(figure) || slices.Contains(k.excused, figure)
}

// Baselines returns the implementations with which others are compared, the preferred one first:
// a program as it is, and then what Go programmers use by habit.
func Baselines() []string { return slices.Concat(benchmark.baselines, catalogued.baselines) }

// AnyFromSource reports whether measuring cells takes a build of the user's packages.
func AnyFromSource[C Cell](cells []C) bool {
	return slices.ContainsFunc(cells, func(cell C) bool { return Of(cell).FromSource })
}

// AnyCandidate reports whether some of cells are on trial against the Original.
func AnyCandidate[C Cell](cells []C) bool {
	return slices.ContainsFunc(cells, func(cell C) bool { return Of(cell).Candidate })
}
