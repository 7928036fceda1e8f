package schema

import (
	"fmt"
	"slices"
	"time"

	"github.com/lockbench/lockbench/internal/text/units"
)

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
		if cell.IsSwapped() || told[cell.Workload] {
			continue
		}
		pace, before := trials[0].Benchmark.Pace, len(warnings)
		if share := min(float64(pace.TimedSetUp)/float64(trials[0].Window), 1); share > noticeableShare {
			warnings = append(warnings, fmt.Sprintf("The timer of %s runs for %s even with one iteration, which is %.0f%% of its figure. If that is set-up, call b.ResetTimer after it, or use b.Loop.",
				cell.Workload, units.Nanos(float64(pace.TimedSetUp)), 100*share))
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

// Warnings says what about the machine makes figures from trials less sure.
func (c Conditions) Warnings(host Host) (warnings []string) {
	if len(c.RoundTrips) > 1 {
		var levels []string
		for _, level := range c.RoundTrips {
			levels = append(levels, fmt.Sprintf("%s (%.0f%% of trials)", units.Nanos(level.MedianNS), level.Share*100))
		}
		warnings = append(warnings, "The machine's state changed during this run: a cache line's round trip between cores took "+
			units.List(levels)+". That moves contended figures and can change rankings; the intervals include it.")
	}
	if c.OtherCPU > 0.1*float64(max(host.WatchedCPUs(), 2)) {
		warnings = append(warnings, fmt.Sprintf("Other processes used %.1f CPUs during this run. Stop them for steadier figures.", c.OtherCPU))
	}
	if c.Steal > 0.02*float64(max(host.WatchedCPUs(), 1)) {
		warnings = append(warnings, fmt.Sprintf("The hypervisor took %.2f CPUs away during this run (steal time).", c.Steal))
	}
	if c.Throttled > 0.01 {
		warnings = append(warnings, "The cgroup's CPU quota throttled this run. Lower --procs, or raise the quota.")
	}
	return warnings
}

// LongestWindow is the most that --duration takes.
const LongestWindow = 10 * time.Minute

// Remedy says in a sentence what would give the figures.
func (s Shortfall) Remedy() string {
	if s.Needs > LongestWindow {
		return fmt.Sprintf("That takes a window of %s, and the limit is %s; make it more frequent or shorter.", units.Duration(s.Needs), units.Duration(LongestWindow))
	}
	return "Use --duration " + units.Duration(s.Needs) + "."
}

// Warnings says what qualifies the run as a whole.
func (r *Run) Warnings() (warnings []string) {
	if r.Partial() {
		warnings = append(warnings, r.describePartial())
	}
	bySource := make([][]Trial, len(r.Origins()))
	if len(bySource) == 1 {
		bySource[0] = r.Trials
	} else {
		for _, trial := range r.Trials {
			bySource[trial.Source] = append(bySource[trial.Source], Trial{Machine: trial.Machine})
		}
	}
	for i, origin := range r.Origins() {
		found := ConditionsOf(bySource[i]).Warnings(origin.Host)
		if origin.Build.Race {
			found = append(found, "This binary was built with -race, so its speeds say nothing about a normal build.")
		}
		for _, warning := range found {
			if len(bySource) > 1 {
				warning = fmt.Sprintf("Run %d of %d, on %s: %s", i+1, len(bySource), origin.Host.Name, warning)
			}
			warnings = append(warnings, warning)
		}
	}
	return warnings
}

func (r *Run) describePartial() string {
	switch missing := MissingShards(r); {
	case len(missing) > 0 && len(r.Merged) > 0:
		return "This file is partial: it lacks shard " + units.List(missing) + "."
	case OpenEnded(r.Plan) || len(r.Merged) > 0:
		return fmt.Sprintf("This run is partial: it stops after %s.", units.Plural(len(r.Trials), "trial"))
	}
	return fmt.Sprintf("This run is partial: it has %d of %d trials. `lockbench run --resume FILE` finishes it.",
		len(r.Trials), r.Plan.Trials*len(r.Plan.Cells))
}
