package results

import (
	"slices"
	"sync"

	"github.com/lockbench/lockbench/internal/subjects"
	"github.com/lockbench/lockbench/results/internal/choice"
)

// Baseline returns the implementation with which the others in cells are compared: the
// program as it is, or what Go programmers use by habit. It is "" if cells have none.
func Baseline(cells []*CellSummary) string {
	for _, impl := range subjects.Baselines() {
		if slices.ContainsFunc(cells, func(c *CellSummary) bool { return c.Impl == impl }) {
			return impl
		}
	}
	return ""
}

var needs = map[Fit]choice.Need{SplitByKey: choice.SplitData, Adapted: choice.ChangedCallers}

// candidatesIn returns the implementations that have a place in every contest.
func candidatesIn(contests []Ranking) (candidates []*choice.Candidate) {
	if len(contests) == 0 {
		return nil
	}
	baseline := Baseline(contests[0].cells())
	for _, first := range contests[0].Places {
		c := &choice.Candidate{Name: first.Impl, Tier: choice.TierOf(first.Impl, baseline), Need: needs[first.Fit]}
		for _, r := range contests {
			if place, ranked := r.Find(c.Name); ranked {
				c.Entries = append(c.Entries, r.entry(place))
				c.Flaw = max(c.Flaw, place.ownFlaw(), place.flaw)
			}
		}
		if len(c.Entries) == len(contests) {
			candidates = append(candidates, c)
		}
	}
	return candidates
}

func (c *CellSummary) ownFlaw() choice.Flaw {
	switch {
	case c.Status != OK:
		return choice.Failed
	case c.Starved:
		return choice.Starved
	case c.OpsPerSec != nil && c.OpsPerSec.Median == 0:
		return choice.Idle
	}
	return choice.Sound
}

// spreadFlaws marks each cell whose implementation failed, or starved a worker within the usable CPUs, anywhere
// in its workload. A try's benchmarks count as one workload, without the scenarios in which the original failed too.
func (s *Summary) spreadFlaws() {
	excused := map[string]bool{}
	for _, cell := range s.Failures() {
		if cell.isOriginal() {
			excused[cell.Scenario()] = true
		}
	}
	for _, cells := range GroupBy(s.Cells, func(c *CellSummary) string {
		if subjects.Of(c).JudgedWhole {
			return c.Impl
		}
		return c.workloadKey() + c.Impl
	}) {
		worst := choice.Sound
		for _, cell := range cells {
			flaw := cell.ownFlaw()
			if flaw == choice.Failed && !excused[cell.Scenario()] || flaw == choice.Starved && !cell.Oversubscribed {
				worst = max(worst, flaw)
			}
		}
		for _, cell := range cells {
			cell.flaw = worst
		}
	}
}

func (r Ranking) entry(p Place) choice.Entry {
	e := choice.Entry{Standing: p.standing, Speed: p.Score + r.Metric.Floor, Costs: map[choice.Cost]choice.Figure{}}
	add := func(cost choice.Cost, value *float64, floor float64, trials func() []float64) {
		if value != nil {
			e.Costs[cost] = choice.Figure{Value: *value, Floor: floor, Trials: sync.OnceValue(trials)}
		}
	}
	add(choice.P999, p.MainLatency().P999, LatencyP99.Floor, p.latencyP999s)
	if !p.stallsAreTheSchedulers() {
		add(choice.Stall, p.MaxStallNS, MaxStall.Floor, func() []float64 { return MaxStall.Values(p.Trials) })
	}
	if !r.Metric.HigherIsBetter { // the contest is on the p99, and pacing takes the CPU
		e.Speed, e.UnderClock = 1/e.Speed, r.isUnderClock(p)
		return e
	}
	add(choice.P99, p.MainLatency().P99, LatencyP99.Floor, func() []float64 { return p.latencyP99s })
	add(choice.CPU, p.CPUPerOp, CPUPerOp.Floor, func() []float64 { return CPUPerOp.Values(p.Trials) })
	return e
}

// stallsAreTheSchedulers reports whether workers mostly wait for a processor, and not for the lock.
func (c *CellSummary) stallsAreTheSchedulers() bool {
	return c.Procs == 1 || c.SchedulerBound || c.Oversubscribed
}

// latencyP999s decodes the p99.9 of each trial that has the samples.
func (f *Figures) latencyP999s() (values []float64) {
	var p pooler
	for _, trial := range f.Trials {
		d, _ := p.poolByAccess([]*Trial{trial}, mainLatencyOf) // Summarize has decoded these without an error
		if p999 := together(d).Percentile(99.9); p999 != nil {
			values = append(values, *p999)
		}
	}
	return values
}
