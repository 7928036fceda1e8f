package results

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/lockbench/lockbench/internal/units"
)

// A Summary is a run reduced to figures. It is what --format json prints.
type Summary struct {
	Format  int  `json:"format"`
	Partial bool `json:"partial"`
	Origin
	Merged     []Origin       `json:"merged,omitempty"`
	Conditions Conditions     `json:"conditions"`
	Cells      []*CellSummary `json:"cells"`
	Skipped    []Skipped      `json:"skipped,omitempty"`
	SLO        []SLOResult    `json:"slo,omitempty"`
	Warnings   []string       `json:"warnings"`

	Run *Run `json:"-"`
}

// A CellSummary is the figures of one cell. A cell that failed has none.
type CellSummary struct {
	Cell
	Status         Status `json:"status"`
	Evidence       string `json:"evidence,omitempty"`
	TrialCount     int    `json:"trials"`
	Oversubscribed bool   `json:"oversubscribed"`
	Figures
	CPUPerOp    *float64 `json:"cpu_ns_per_op"`
	AllocsPerOp *float64 `json:"allocs_per_op"`
	// HoldNS and ThinkNS are what the calibrated work really took.
	HoldNS  *float64 `json:"achieved_hold_ns,omitempty"`
	ThinkNS *float64 `json:"achieved_think_ns,omitempty"`
	// SchedulerBound means that the window was too short for every worker to get
	// its turns, so that fairness describes Go's scheduler as much as the lock.
	SchedulerBound bool `json:"scheduler_bound,omitempty"`
	// CoarseClock means that times too short for the clock were withheld.
	CoarseClock bool `json:"coarse_clock,omitempty"`
	// Intervals give the uncertainty of the other metrics, by name.
	Intervals map[string]*Estimate `json:"intervals,omitempty"`
	Groups    []GroupSummary       `json:"groups,omitempty"`
	States    []string             `json:"states,omitempty"`
}

// Figures describe all the workers of a cell, or one group of them.
type Figures struct {
	OpsPerSec    *Estimate    `json:"ops_per_sec"`
	Wait         Timing       `json:"wait_ns"`
	Latency      Timing       `json:"latency_ns"`
	MaxStallNS   *float64     `json:"max_stall_ns"`
	Fairness     *float64     `json:"fairness"`
	RetriesPerOp *float64     `json:"retries_per_op"`
	TimeoutRate  *float64     `json:"timeout_rate,omitempty"`
	Load         *LoadSummary `json:"load,omitempty"`

	// Trials are the trials behind the figures.
	Trials []*Trial `json:"-"`

	resolution float64
}

// A GroupSummary is the figures of one worker group.
type GroupSummary struct {
	Name    string `json:"name"`
	Workers int    `json:"workers"`
	Figures
}

// A Timing is percentiles over all of a cell's samples.
type Timing struct {
	Read  Percentiles `json:"read"`
	Write Percentiles `json:"write"`
	All   Percentiles `json:"all"`
}

// Percentiles are in nanoseconds. One that the samples or the clock cannot support is nil.
type Percentiles struct {
	Samples int64    `json:"samples"`
	P50     *float64 `json:"p50"`
	P90     *float64 `json:"p90"`
	P99     *float64 `json:"p99"`
	P999    *float64 `json:"p999"`
	Max     *float64 `json:"max"`
}

// A LoadSummary says how an open loop kept up.
type LoadSummary struct {
	OfferedPerSec  float64     `json:"offered_per_sec"`
	AchievedPerSec float64     `json:"achieved_per_sec"`
	Saturated      bool        `json:"saturated"` // in at least half of the trials
	Backlog        float64     `json:"backlog"`   // operations left when the window closed
	Lag            Percentiles `json:"generator_lag_ns"`
	// CPUIncludesPacing is always true: workers spin until an operation is due.
	CPUIncludesPacing bool `json:"cpu_includes_pacing"`
}

// CellTrials are the trials of one cell, in the order in which they ran.
type CellTrials struct {
	Cell
	Trials []*Trial
}

// Failure returns the first trial that failed, or nil.
func (c CellTrials) Failure() *Trial {
	if at := slices.IndexFunc(c.Trials, func(t *Trial) bool { return t.Status != OK }); at >= 0 {
		return c.Trials[at]
	}
	return nil
}

// ByCell returns every cell that is planned or has trials, in the plan's order.
func (r *Run) ByCell() []CellTrials {
	var cells []CellTrials
	index := map[string]int{}
	find := func(cell Cell) *CellTrials {
		key := cell.Key()
		if _, seen := index[key]; !seen {
			index[key], cells = len(cells), append(cells, CellTrials{Cell: cell})
		}
		return &cells[index[key]]
	}
	for _, cell := range r.Plan.Cells {
		if r.Plan.SLO == nil { // a search plans cells without their rates
			find(cell)
		}
	}
	for i := range r.Trials {
		cell := find(r.Trials[i].Cell)
		cell.Trials = append(cell.Trials, &r.Trials[i])
	}
	return cells
}

// Partial reports whether some of the plan is missing from the run.
func (r *Run) Partial() bool {
	if r.Cut || len(r.missingShards()) > 0 && len(r.Merged) > 0 {
		return true
	}
	if r.Plan.openEnded() {
		return !r.Ended
	}
	return slices.ContainsFunc(r.ByCell(), func(c CellTrials) bool { return len(c.Trials) < r.Plan.Trials && c.Failure() == nil })
}

// Summarize reduces a run to figures. It fails only on a damaged histogram.
func Summarize(run *Run) (*Summary, error) {
	cells := slices.DeleteFunc(run.ByCell(), func(c CellTrials) bool { return len(c.Trials) == 0 })
	s := &Summary{
		Format: Format, Partial: run.Partial(), Origin: run.Origin, Merged: run.Merged, Run: run,
		Conditions: ConditionsOf(run.Trials), Skipped: run.Plan.Skipped, Cells: make([]*CellSummary, len(cells)),
	}
	var group errgroup.Group
	lanes := runtime.GOMAXPROCS(0)
	for lane := range lanes {
		group.Go(func() (err error) {
			var p pooler
			for i := lane; i < len(cells); i += lanes {
				if s.Cells[i], err = p.summarizeCell(run, cells[i]); err != nil {
					return fmt.Errorf("%s: %w; restore the file, or measure again", cells[i].Cell, err)
				}
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	s.SLO = s.sloResults()
	s.Warnings = s.warnings()
	return s, nil
}

// resolution returns the shortest time that the clock can measure to about a
// quarter. It is 0 for a clock that ticks as fast as it can be read.
func (c Calibration) resolution() float64 {
	if c.ClockTickNS <= 1.5*c.ClockCostNS {
		return 0
	}
	return 4 * c.ClockTickNS
}

// timeSlice is how long Go lets a goroutine that never blocks keep its processor.
const timeSlice = 10 * time.Millisecond

func (p *pooler) summarizeCell(run *Run, cell CellTrials) (*CellSummary, error) {
	origin := run.Origins()[cell.Trials[0].Source]
	c := &CellSummary{
		Cell: cell.Cell, Status: OK, TrialCount: len(cell.Trials), Oversubscribed: cell.Procs > origin.Host.UsableCPUs,
	}
	if failure := cell.Failure(); failure != nil {
		c.Status, c.Evidence = failure.Status, failure.Evidence
		return c, nil
	}
	resolution := origin.Calibration.resolution()
	var err error
	if c.Figures, err = p.figures(cell.Trials, resolution); err != nil {
		return nil, err
	}
	c.CPUPerOp, c.AllocsPerOp = medianOf(CPUPerOp, cell.Trials), medianOf(AllocsPerOp, cell.Trials)
	c.SchedulerBound = cell.Workers > cell.Procs && c.Load == nil &&
		run.Plan.Duration < 2*timeSlice*time.Duration(cell.Workers)/time.Duration(cell.Procs)
	c.CoarseClock = c.Wait.All.P50 == nil && Supports(c.Wait.All.Samples, 50)
	c.Intervals = map[string]*Estimate{}
	for _, metric := range []Metric{WaitP99, LatencyP99, Fairness, CPUPerOp, AllocsPerOp, MaxStall} {
		if estimate := NewEstimate(metric.Values(cell.Trials)); estimate != nil {
			c.Intervals[metric.Name] = estimate
		}
	}
	var slowdowns []float64
	for _, trial := range cell.Trials {
		slowdowns = append(slowdowns, trial.Machine.Step()/run.Origins()[trial.Source].Calibration.StepNS)
		for _, state := range trial.States {
			if !slices.Contains(c.States, state) {
				c.States = append(c.States, state)
			}
		}
	}
	if hold, ok := units.Magnitude(cell.Params["hold"]); ok && cell.Value("hold-mode") == "cpu" {
		c.HoldNS = new(hold * Median(slowdowns))
	}
	if think, ok := units.Magnitude(cell.Params["think"]); ok {
		c.ThinkNS = new(think * Median(slowdowns))
	}
	for i, group := range cell.Trials[0].Groups {
		figures, err := p.figures(groupTrials(cell.Trials, i), resolution)
		if err != nil {
			return nil, err
		}
		c.Groups = append(c.Groups, GroupSummary{group.Name, len(group.WorkerOps), figures})
	}
	return c, nil
}

// groupTrials views each trial as if one of its groups were all of it.
func groupTrials(trials []*Trial, group int) (views []*Trial) {
	for _, trial := range trials {
		if group < len(trial.Groups) {
			view := *trial
			view.Measure = trial.Groups[group].Measure
			views = append(views, &view)
		}
	}
	return views
}

func medianOf(metric Metric, trials []*Trial) *float64 {
	if values := metric.Values(trials); len(values) > 0 {
		return new(Median(values))
	}
	return nil
}

func (p *pooler) figures(trials []*Trial, resolution float64) (Figures, error) {
	f := Figures{
		Trials: trials, resolution: resolution,
		OpsPerSec:    NewEstimate(Throughput.Values(trials)),
		MaxStallNS:   new(slices.Max(MaxStall.Values(trials))),
		Fairness:     medianOf(Fairness, trials),
		RetriesPerOp: medianOf(retriesPerOp, trials),
	}
	var timeouts, attempts float64
	for _, trial := range trials {
		timeouts += float64(trial.Timeouts)
		attempts += float64(trial.Timeouts) + float64(trial.Ops)
	}
	if timeouts > 0 || trials[0].Cell.Params["timeout"] != "" {
		f.TimeoutRate = new(timeouts / max(attempts, 1))
	}
	wait, waitErr := p.poolByAccess(trials, waitOf)
	latency, latencyErr := p.poolByAccess(trials, latencyOf)
	f.Wait, f.Latency = f.timing(wait), f.timing(latency)
	return f, errors.Join(waitErr, latencyErr, p.summarizeLoad(&f))
}

func waitOf(t *Trial) ByAccess[Histogram]    { return t.Wait }
func latencyOf(t *Trial) ByAccess[Histogram] { return t.Latency }

func (p *pooler) poolByAccess(trials []*Trial, of func(*Trial) ByAccess[Histogram]) (d ByAccess[Distribution], err error) {
	var reads, writes []Histogram
	for _, trial := range trials {
		reads, writes = append(reads, of(trial).Read), append(writes, of(trial).Write)
	}
	if d.Read, err = p.pool(reads); err == nil {
		d.Write, err = p.pool(writes)
	}
	return d, err
}

// Distributions returns all the samples behind the figures.
func (f *Figures) Distributions() (wait, latency ByAccess[Distribution]) {
	var p pooler
	// Summarize has decoded these very histograms without an error.
	wait, _ = p.poolByAccess(f.Trials, waitOf)
	latency, _ = p.poolByAccess(f.Trials, latencyOf)
	return wait, latency
}

// Resolved returns ns, or nil if the clock was too coarse to measure it.
func (f *Figures) Resolved(ns *float64) *float64 {
	if ns == nil || *ns < f.resolution {
		return nil
	}
	return ns
}

func (f *Figures) timing(d ByAccess[Distribution]) Timing {
	return Timing{f.percentiles(d.Read), f.percentiles(d.Write), f.percentiles(d.Read.plus(d.Write))}
}

func (f *Figures) percentiles(d Distribution) Percentiles {
	at := func(percentile float64) *float64 { return f.Resolved(d.Percentile(percentile)) }
	p := Percentiles{Samples: d.total, P50: at(50), P90: at(90), P99: at(99), P999: at(99.9)}
	if d.total > 0 {
		p.Max = f.Resolved(new(float64(d.values[len(d.values)-1])))
	}
	return p
}

// Failures returns the cells that violated exclusion, hung or crashed.
func (s *Summary) Failures() []*CellSummary {
	return slices.DeleteFunc(slices.Clone(s.Cells), func(c *CellSummary) bool { return c.Status == OK })
}

// CellsOf returns the cells that the summaries describe.
func CellsOf(summaries []*CellSummary) []Cell {
	cells := make([]Cell, len(summaries))
	for i, summary := range summaries {
		cells[i] = summary.Cell
	}
	return cells
}

// MainLatency returns the latency of all operations or, for a queue, of items
// from put to take, which is what LatencyP99 and an SLO go by as well.
func (c *CellSummary) MainLatency() Percentiles {
	if c.isQueue() {
		return c.Latency.Read
	}
	return c.Latency.All
}

func (c Cell) isQueue() bool { return c.Value("kind") == "queue" }

// mainLatency returns the histograms that CellSummary.MainLatency describes.
func (t *Trial) mainLatency() ByAccess[Histogram] {
	if t.Cell.isQueue() {
		return ByAccess[Histogram]{Read: t.Latency.Read}
	}
	return t.Latency
}
