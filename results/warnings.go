package results

import (
	"fmt"
	"math"
	"slices"

	"github.com/lockbench/lockbench/internal/units"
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
	if c.OtherCPU > 0.1*float64(max(host.CPUs, 2)) {
		warnings = append(warnings, fmt.Sprintf("Other processes used %.1f CPUs during this run. Stop them for steadier figures.", c.OtherCPU))
	}
	if c.Steal > 0.02*float64(max(host.CPUs, 1)) {
		warnings = append(warnings, fmt.Sprintf("The hypervisor took %.2f CPUs away during this run (steal time).", c.Steal))
	}
	if c.Throttled > 0.01 {
		warnings = append(warnings, "The cgroup's CPU quota throttled this run. Lower --procs, or raise the quota.")
	}
	return warnings
}

func (s *Summary) warnings() []string {
	warnings := append([]string{}, s.Run.Warnings()...)
	for _, check := range []struct {
		applies func(*CellSummary) bool
		text    string
	}{
		{func(c *CellSummary) bool { return c.Oversubscribed },
			"GOMAXPROCS is above the usable CPUs (oversubscribed) in %s, which shows the kernel's scheduler as much as the lock."},
		{func(c *CellSummary) bool { return c.TrialCount < 6 && s.Run.Plan.SLO == nil },
			"With under 6 trials in %s, an interval is only the range of the trials, and under 4 nothing can be ranked."},
		{func(c *CellSummary) bool { return c.SchedulerBound },
			"Fairness marked * (%s) reflects Go's 10 ms time slices as much as the lock. Raise --duration to 20ms × workers ÷ GOMAXPROCS."},
		{func(c *CellSummary) bool { return c.OpsPerSec.Median*s.Run.Plan.Duration.Seconds() < 50 },
			"A trial finished under 50 operations in %s, so its throughput is coarse. Raise --duration."},
		{func(c *CellSummary) bool { return c.CoarseClock },
			"The clock ticks every " + units.Nanos(s.Calibration.ClockTickNS) + ", so times under four ticks are withheld in %s."},
		{missedItsHold, "The hold work ran over 10%% off its calibrated speed in %s; --format json gives the hold achieved."},
	} {
		count := 0
		for _, cell := range s.Cells {
			if cell.Status == OK && check.applies(cell) {
				count++
			}
		}
		if count > 0 {
			warnings = append(warnings, fmt.Sprintf(check.text, units.Plural(count, "cell")))
		}
	}
	return warnings
}

func missedItsHold(c *CellSummary) bool {
	asked, _ := units.Magnitude(c.Params["hold"])
	return c.HoldNS != nil && math.Abs(*c.HoldNS-asked) > 0.1*asked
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
	switch missing := r.missingShards(); {
	case len(missing) > 0 && len(r.Merged) > 0:
		return "This file is partial: it lacks shard " + units.List(missing) + "."
	case r.Plan.openEnded() || len(r.Merged) > 0:
		return fmt.Sprintf("This run is partial: it stops after %s.", units.Plural(len(r.Trials), "trial"))
	}
	return fmt.Sprintf("This run is partial: it has %d of %d trials. `lockbench run --resume FILE` finishes it.",
		len(r.Trials), r.Plan.Trials*len(r.Plan.Cells))
}

// missingShards names the shards, as in "2/8", of which r has siblings but no copy.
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
