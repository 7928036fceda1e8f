package summary

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results/internal/schema"
	"github.com/lockbench/lockbench/results/internal/stats"
)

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
			return c.OpsPerSec.Median*s.Run.Plan.Duration.Seconds() < 50 && c.Trials[0].EdgeOps == 0 && c.Load == nil && !c.IsBenchmark()
		},
			"A trial finished under 50 operations in %s, so its throughput is coarse. Raise --duration."},
		{func(c *CellSummary) bool { return c.CoarseClock },
			"The clock ticks every " + units.Nanos(s.Calibration.ClockTickNS) + ", so times too short for it are withheld in %s."},
		{func(c *CellSummary) bool { return c.Uneven },
			"Some trials did under a tenth of the mean in %s. Percentiles would describe only the others, and are withheld; read the stall."},
		{missedItsWork, "Hold and think work ran over 10%% off its calibrated speed in %s; --format json gives the times achieved."},
		{func(c *CellSummary) bool {
			return MedianWindow(c) > 2*float64(s.Run.Plan.Duration)+1e6 && !c.IsBenchmark()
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

// MedianWindow returns how long c's trials really lasted, in nanoseconds.
func MedianWindow(c *CellSummary) float64 {
	var windows []float64
	for _, trial := range c.Trials {
		windows = append(windows, float64(trial.Window))
	}
	return stats.Median(windows)
}

// describeShortfalls has a sentence for each thing that windows missed, with the duration that serves all its cells.
func (s *Summary) describeShortfalls() (warnings []string) {
	const mostTold = 4
	type gap struct {
		*schema.Shortfall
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
	alike := schema.GroupBy(gaps, func(g gap) string { return g.Misses })
	for _, same := range alike[:min(len(alike), mostTold)] {
		warnings = append(warnings, fmt.Sprintf("A window of %s is too short for %s, so %s are withheld. %s",
			units.Duration(s.Run.Plan.Duration), same[0].Misses, same[0].withheld, same[0].Remedy()))
	}
	return warnings
}

func (s *Summary) describeDelays() (warnings []string) {
	const far = 1.25
	type overrun struct {
		schema.Delay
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
	for _, alike := range schema.GroupBy(overruns, func(o overrun) string { return o.Param }) {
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
	for _, cells := range schema.GroupBy(s.Cells, func(c *CellSummary) string { return c.Workload }) {
		loops := map[schema.Loop]bool{}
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
