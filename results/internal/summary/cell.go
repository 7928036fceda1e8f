package summary

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results/internal/hist"
	"github.com/lockbench/lockbench/results/internal/schema"
	"github.com/lockbench/lockbench/results/internal/stats"
)

func summarizeCell(p *hist.Pooler, run *schema.Run, cell schema.CellTrials) (c *CellSummary, err error) {
	origins := run.Origins()
	origin := origins[cell.Trials[0].Source]
	c = &CellSummary{
		Cell: cell.Cell, Status: schema.OK, TrialCount: len(cell.Trials), Oversubscribed: cell.Procs > origin.Host.UsableCPUs, source: cell.Trials[0].Source,
	}
	if failure := cell.Failure(); failure != nil {
		c.Status, c.Evidence = failure.Status, failure.Evidence
		return c, nil
	}
	c.Fit = cmp.Or(cell.Trials[0].Fit, builtinFit(cell.Cell))
	trials := make([]*schema.Trial, len(cell.Trials))
	for i, trial := range cell.Trials {
		trials[i], err = schema.Vetted(p, trial, origins[trial.Source])
		if err != nil {
			return nil, err
		}
	}
	c.Figures, err = figures(p, trials, origin)
	if err != nil || c.TooShort != nil {
		return c, err
	}
	for i, group := range trials[0].Groups {
		figures, err := figures(p, groupTrials(trials, i), origin)
		if err != nil {
			return nil, err
		}
		c.Groups = append(c.Groups, GroupSummary{group.Name, len(group.WorkerOps), figures})
	}
	c.SchedulerBound = trials[0].SchedulerBound(run.Plan.Duration)
	c.setIntervals()
	c.CoarseClock = c.resolution > 0 && (c.Wait.All.underClock > 0 || c.MaxStallNS == nil) ||
		schema.CpuResolution(origin) > 0 && c.CPUPerOp == nil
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

// builtinFit serves files of the first release, which do not say.
func builtinFit(cell schema.Cell) schema.Fit {
	name, params, _ := strings.Cut(cell.Impl, ":")
	switch {
	case cell.Value("kind") != "lock" || cell.IsControl():
		return ""
	case slices.Contains([]string{"cas", "cas-ref", "cas-stamped", "striped", "striped-rw"}, name) && !strings.Contains(params+":", "stripes=1:"):
		return schema.SplitByKey
	case slices.Contains([]string{"seqlock", "mcs", "clh", "xsync-rb"}, name):
		return schema.Adapted
	}
	return schema.DropIn
}

// setIntervals gives none where some trials' values were withheld: the rest are the larger ones.
func (c *CellSummary) setIntervals() {
	c.Intervals = map[string]*stats.Estimate{}
	set := func(metric schema.Metric, estimate *stats.Estimate) {
		if estimate != nil {
			c.Intervals[metric.Name] = estimate
		}
	}
	set(schema.WaitP99, c.resolvedEstimate(c.waitP99s))
	set(schema.LatencyP99, c.TrialP99())
	set(schema.Fairness, stats.NewEstimate(schema.Fairness.Values(c.Trials)))
	set(schema.AllocsPerOp, stats.NewEstimate(schema.AllocsPerOp.Values(c.Trials)))
	c.AllocsPerOp = medianOf(schema.AllocsPerOp, c.Trials)
	if stalls := schema.MaxStall.Values(c.Trials); len(stalls) == len(c.Trials) {
		set(schema.MaxStall, stats.NewEstimate(stalls))
	}
	var cpus []time.Duration
	for _, trial := range c.Trials {
		cpus = append(cpus, schema.OwnCPU(trial))
	}
	slices.Sort(cpus)
	if cpus[len(cpus)/4] > 0 {
		set(schema.CPUPerOp, stats.NewEstimate(schema.CPUPerOp.Values(c.Trials)))
		c.CPUPerOp = medianOf(schema.CPUPerOp, c.Trials)
	}
}

func (c *CellSummary) setAchievedTimes(origins []schema.Origin) {
	var slowdowns []float64
	var delays []schema.Delay
	for _, trial := range c.Trials {
		slowdowns = append(slowdowns, trial.Machine.Step()/origins[trial.Source].Calibration.StepNS)
		delays = append(delays, trial.Delays...)
	}
	c.slowdown = stats.Median(slowdowns)
	for _, alike := range schema.GroupBy(delays, func(d schema.Delay) string { return d.Param + d.Group }) {
		slices.SortFunc(alike, func(a, b schema.Delay) int { return cmp.Compare(a.Took-a.Asked, b.Took-b.Asked) })
		c.Delays = append(c.Delays, alike[len(alike)/2])
	}
	if hold, ok := units.Magnitude(c.Params["hold"]); ok && c.Value("hold-mode") == "cpu" && c.slowdown > 0 {
		c.HoldNS = new(hold * c.slowdown)
	} else if at := slices.IndexFunc(c.Delays, func(d schema.Delay) bool { return d.Param == "hold" && d.Group == "" }); ok && at >= 0 {
		c.HoldNS = new(hold + float64(c.Delays[at].Took-c.Delays[at].Asked))
	}
	if think, ok := units.Magnitude(c.Params["think"]); ok && c.slowdown > 0 {
		c.ThinkNS = new(think * c.slowdown)
	}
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
		c.Background.CPUs = stats.NewEstimate(cpus)
	}
}

func groupTrials(trials []*schema.Trial, group int) (views []*schema.Trial) {
	for _, trial := range trials {
		if group < len(trial.Groups) {
			views = append(views, trial.OfGroup(group))
		}
	}
	return views
}
