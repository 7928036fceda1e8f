package results

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/subjects"
	"github.com/lockbench/lockbench/internal/text/units"
)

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
		warnings = append(warnings, fmt.Sprintf("Other processes used %.1f CPUs during this run. "+
			"That can shrink, hide or reverse a difference in contention, since goroutines that lack a processor do not meet at a lock. Stop them, and measure again.", c.OtherCPU))
	}
	if c.Steal > 0.02*float64(max(host.WatchedCPUs(), 1)) {
		warnings = append(warnings, fmt.Sprintf("The hypervisor took %.2f CPUs away during this run (steal time).", c.Steal))
	}
	if c.Throttled > 0.01 {
		warnings = append(warnings, "The cgroup's CPU quota throttled this run. Lower --procs, or raise the quota.")
	}
	return warnings
}

func (s *Summary) warnings() []string {
	warnings := append([]string{}, slices.Concat(s.describeShortfalls(), s.describeDelays(), s.describeUnevenCost(), s.Run.BenchmarkWarnings(), s.Run.Warnings())...)
	for _, check := range []struct {
		applies func(*CellSummary) bool
		text    string
	}{
		{func(c *CellSummary) bool { return c.Oversubscribed },
			"GOMAXPROCS is above the usable CPUs (oversubscribed) in %s, which shows the kernel's scheduler as much as the lock."},
		{func(c *CellSummary) bool { return c.TrialCount < 6 && s.Run.Plan.SLO == nil },
			"With under 6 trials in %s, an interval is only the range of the trials."},
		{func(c *CellSummary) bool { return c.SchedulerBound },
			"Fairness marked * (%s) reflects Go's 10 ms time slices as much as the lock. Raise --duration to 20ms × goroutines ÷ GOMAXPROCS."},
		{func(c *CellSummary) bool {
			few := c.OpsPerSec.Median*s.Run.Plan.Duration.Seconds() < 50
			return few && c.Trials[0].EdgeOps == 0 && c.Load == nil && subjects.Of(c).TimedWindow
		},
			"A trial finished under 50 operations in %s, so its throughput is coarse. Raise --duration."},
		{func(c *CellSummary) bool { return c.CoarseClock },
			"The clock ticks every " + units.Nanos(s.Calibration.ClockTickNS) + ", so times too short for it are withheld in %s."},
		{func(c *CellSummary) bool { return c.Uneven },
			"Some trials did under a tenth of the mean in %s. Percentiles would describe only the others, and are withheld; read the stall."},
		{missedItsWork, "Hold and think work ran over 10%% off its calibrated speed in %s; --format json gives the times achieved."},
		{func(c *CellSummary) bool {
			return c.medianWindow() > 2*float64(s.Run.Plan.Duration)+1e6 && subjects.Of(c).TimedWindow
		},
			"The window lasted over twice as long as asked in %s, since no goroutine could end it in time. The figures are of the true window."},
	} {
		count := 0
		for _, cell := range s.Cells {
			if cell.OpsPerSec != nil && check.applies(cell) {
				count++
			}
		}
		if count > 0 {
			warnings = append(warnings, fmt.Sprintf(check.text, units.Plural(count, "cell")))
		}
	}
	return warnings
}

func missedItsWork(c *CellSummary) bool {
	for name, value := range c.Params {
		if (strings.HasSuffix(name, "hold") || strings.HasSuffix(name, "think")) && value != "0" {
			return c.slowdown > 0 && math.Abs(c.slowdown-1) > 0.1
		}
	}
	return false
}

func (c *CellSummary) medianWindow() float64 {
	var windows []float64
	for _, trial := range c.Trials {
		windows = append(windows, float64(trial.Window))
	}
	return Median(windows)
}

// describeShortfalls has a sentence for each thing that windows missed, with the duration that serves all its cells.
func (s *Summary) describeShortfalls() (warnings []string) {
	const mostTold = 4
	type gap struct {
		*Shortfall
		withheld string
	}
	var gaps []gap
	for _, cell := range s.Cells {
		if cell.TooShort != nil {
			gaps = append(gaps, gap{cell.TooShort, "the figures that depend on it"})
		}
		for _, group := range cell.Groups {
			if group.TooShort != nil {
				gaps = append(gaps, gap{group.TooShort, "the figures of that group"})
			}
		}
	}
	slices.SortStableFunc(gaps, func(a, b gap) int { return cmp.Compare(b.Needs, a.Needs) })
	alike := GroupBy(gaps, func(g gap) string { return g.Misses })
	for _, same := range alike[:min(len(alike), mostTold)] {
		warnings = append(warnings, fmt.Sprintf("A window of %s is too short for %s, so %s are withheld. %s",
			units.Duration(s.Run.Plan.Duration), same[0].Misses, same[0].withheld, same[0].Remedy()))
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

func (s *Summary) describeDelays() (warnings []string) {
	const far = 1.25
	type overrun struct {
		Delay
		impl string
	}
	var overruns []overrun
	for _, cell := range s.Cells {
		for _, delay := range cell.Delays {
			if float64(delay.Took) > far*float64(delay.Asked) {
				overruns = append(overruns, overrun{delay, cell.Impl})
			}
		}
	}
	for _, alike := range GroupBy(overruns, func(o overrun) string { return o.Param }) {
		worst := slices.MaxFunc(alike, func(a, b overrun) int {
			return cmp.Compare(float64(a.Took)/float64(max(a.Asked, 1)), float64(b.Took)/float64(max(b.Asked, 1)))
		})
		warnings = append(warnings, fmt.Sprintf("Timers woke late in %s: with %s, a %s of %s really took %s. The figures are of the times achieved, which --format json gives.",
			units.Plural(len(alike), "cell"), worst.impl, worst.Param, units.Nanos(float64(worst.Asked)), units.Nanos(float64(worst.Took))))
	}
	return warnings
}

// describeUnevenCost finds merged runs whose cells took different loops through the harness.
func (s *Summary) describeUnevenCost() (warnings []string) {
	for _, cells := range GroupBy(s.Cells, func(c *CellSummary) string { return c.Workload }) {
		loops := map[Loop]bool{}
		for _, cell := range cells {
			for _, trial := range cell.Trials {
				loops[trial.Loop] = true
			}
		}
		if len(loops) > 1 {
			warnings = append(warnings, "The trials of "+cells[0].Workload+
				" took loops of the harness that differ by several nanoseconds an operation. To compare them, measure them in one run.")
		}
	}
	return warnings
}

// Warnings says what qualifies the run as a whole.
func (r *Run) Warnings() (warnings []string) {
	if r.Partial() {
		warnings = append(warnings, r.describePartial())
	}
	warnings = append(warnings, r.Plan.Notes...)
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
	switch missing := r.MissingShards(); {
	case len(missing) > 0:
		return "This file is partial: it lacks shard " + units.List(missing) + "."
	case r.Plan.openEnded() || len(r.Merged) > 0:
		return fmt.Sprintf("This run is partial: it stops after %s.", units.Plural(len(r.Trials), "trial"))
	}
	return fmt.Sprintf("This run is partial: it has %d of %d trials. `lockbench run --resume FILE` finishes it.",
		len(r.Trials), r.Plan.Trials*len(r.Plan.Cells))
}

// MissingShards names the shards, as in "2/8", that a merged run lacks. The file of a single shard lacks none.
func (r *Run) MissingShards() []string {
	if len(r.Merged) == 0 {
		return nil
	}
	return r.missingShards()
}

// missingShards names those of which r has siblings but no copy.
func (r *Run) missingShards() (missing []string) {
	var shards []Shard
	for _, origin := range r.Origins() {
		shards = append(shards, origin.Shard)
	}
	for _, family := range GroupBy(shards, func(s Shard) string { return fmt.Sprint(s.Plan, s.Count) }) {
		for wanted := (Shard{1, family[0].Count, family[0].Plan}); wanted.Index <= wanted.Count; wanted.Index++ {
			if !slices.Contains(family, wanted) {
				missing = append(missing, wanted.String())
			}
		}
	}
	return missing
}

// String writes the shard as --shard takes it.
func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }
