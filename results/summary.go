package results

import (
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

// A GroupSummary is the figures of one worker group.
type GroupSummary struct {
	Name    string `json:"name"`
	Workers int    `json:"workers"`
	Figures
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
	c.CoarseClock = c.Wait.All.P50 == nil && supports(c.Wait.All.Samples, 50)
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
