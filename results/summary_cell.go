package results

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/text/units"
)

func (p *pooler) summarizeCell(run *Run, cell CellTrials) (c *CellSummary, err error) {
	origins := run.Origins()
	origin := origins[cell.Trials[0].Source]
	c = &CellSummary{
		Cell: cell.Cell, Status: OK, TrialCount: len(cell.Trials), Oversubscribed: cell.Procs > origin.Host.UsableCPUs, source: cell.Trials[0].Source,
	}
	if failure := cell.Failure(); failure != nil {
		c.Status, c.Evidence = failure.Status, failure.Evidence
		return c, nil
	}
	c.Fit = cmp.Or(cell.Trials[0].Fit, builtinFit(cell.Cell))
	trials := make([]*Trial, len(cell.Trials))
	for i, trial := range cell.Trials {
		trials[i], err = p.vetted(trial, origins[trial.Source])
		if err != nil {
			return nil, err
		}
	}
	c.Figures, err = p.figures(trials, origin)
	if err != nil || c.TooShort != nil {
		return c, err
	}
	for i, group := range trials[0].Groups {
		figures, err := p.figures(groupTrials(trials, i), origin)
		if err != nil {
			return nil, err
		}
		c.Groups = append(c.Groups, GroupSummary{group.Name, len(group.WorkerOps), figures})
	}
	c.SchedulerBound = trials[0].SchedulerBound(run.Plan.Duration)
	c.setIntervals()
	c.CoarseClock = c.resolution > 0 && (c.Wait.All.underClock > 0 || c.MaxStallNS == nil) ||
		origin.cpuResolution() > 0 && c.CPUPerOp == nil
	c.setAchievedTimes(origins)
	c.setBackground()
	c.setMetrics()
	for _, trial := range trials {
		for _, state := range trial.States {
			if !slices.Contains(c.States, state) {
				c.States = append(c.States, state)
			}
		}
	}
	return c, nil
}

// SchedulerBound reports whether a window is too short for every one of t's
// goroutines to get its turns, so that fairness describes the scheduler.
func (t *Trial) SchedulerBound(window time.Duration) bool {
	return t.goroutines() > t.Cell.Procs && t.Load == nil && window < 2*timeSlice*time.Duration(t.goroutines())/time.Duration(t.Cell.Procs)
}

// builtinFit serves files of the first release, which do not say.
func builtinFit(cell Cell) Fit {
	name, params, _ := strings.Cut(cell.Impl, ":")
	switch {
	case cell.Value("kind") != "lock" || cell.IsControl():
		return ""
	case slices.Contains([]string{"cas", "cas-ref", "cas-stamped", "striped", "striped-rw"}, name) && !strings.Contains(params+":", "stripes=1:"):
		return SplitByKey
	case slices.Contains([]string{"seqlock", "mcs", "clh", "xsync-rb"}, name):
		return Adapted
	}
	return DropIn
}

// setIntervals gives none where some trials' values were withheld: the rest are the larger ones.
func (c *CellSummary) setIntervals() {
	c.Intervals = map[string]*Estimate{}
	set := func(metric Metric, estimate *Estimate) {
		if estimate != nil {
			c.Intervals[metric.Name] = estimate
		}
	}
	set(WaitP99, c.resolvedEstimate(c.waitP99s))
	set(LatencyP99, c.TrialP99())
	set(Fairness, NewEstimate(Fairness.Values(c.Trials)))
	set(AllocsPerOp, NewEstimate(AllocsPerOp.Values(c.Trials)))
	c.AllocsPerOp = medianOf(AllocsPerOp, c.Trials)
	if stalls := MaxStall.Values(c.Trials); len(stalls) == len(c.Trials) {
		set(MaxStall, NewEstimate(stalls))
	}
	var cpus []time.Duration
	for _, trial := range c.Trials {
		cpus = append(cpus, trial.ownCPU())
	}
	slices.Sort(cpus)
	if cpus[len(cpus)/4] > 0 {
		set(CPUPerOp, NewEstimate(CPUPerOp.Values(c.Trials)))
		c.CPUPerOp = medianOf(CPUPerOp, c.Trials)
	}
}

func (c *CellSummary) setAchievedTimes(origins []Origin) {
	var slowdowns []float64
	var delays []Delay
	for _, trial := range c.Trials {
		slowdowns = append(slowdowns, trial.Machine.Step()/origins[trial.Source].Calibration.StepNS)
		delays = append(delays, trial.Delays...)
	}
	c.slowdown = Median(slowdowns)
	for _, alike := range GroupBy(delays, func(d Delay) string { return d.Param + d.Group }) {
		slices.SortFunc(alike, func(a, b Delay) int { return cmp.Compare(a.Took-a.Asked, b.Took-b.Asked) })
		c.Delays = append(c.Delays, alike[len(alike)/2])
	}
	c.HoldNS, c.ThinkNS = c.achieved("hold"), c.achieved("think")
}

// achieved returns what a hold or a think really took, or nil if that is unknown.
func (c *CellSummary) achieved(param string) *float64 {
	asked, ok := units.Magnitude(c.Params[param])
	if ok && c.Value(param+"-mode") == "cpu" && c.slowdown > 0 {
		return new(asked * c.slowdown)
	}
	if at := slices.IndexFunc(c.Delays, func(d Delay) bool { return d.Param == param && d.Group == "" }); ok && at >= 0 {
		return new(asked + float64(c.Delays[at].Took-c.Delays[at].Asked))
	}
	return nil
}

func (c *CellSummary) setBackground() {
	var cpus []float64
	for _, trial := range c.Trials {
		if trial.Background != nil {
			cpus = append(cpus, float64(trial.Background.Work)/float64(trial.Window))
			c.Background = &BackgroundSummary{Goroutines: trial.Background.Goroutines}
		}
	}
	if c.Background != nil {
		c.Background.CPUs = NewEstimate(cpus)
	}
}

func groupTrials(trials []*Trial, group int) (views []*Trial) {
	for _, trial := range trials {
		if group < len(trial.Groups) {
			views = append(views, trial.OfGroup(group))
		}
	}
	return views
}
