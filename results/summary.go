package results

import (
	"fmt"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/lockbench/lockbench/results/internal/choice"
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
	Advice     *Advice        `json:"advice,omitempty"`
	Warnings   []string       `json:"warnings"`

	Run *Run `json:"-"`
	// ShowWait makes tables give the wait for the lock in place of latency.
	ShowWait bool `json:"-"`
}

// A CellSummary is the figures of one cell. A cell that failed has none.
type CellSummary struct {
	Cell
	Status         Status `json:"status"`
	Evidence       string `json:"evidence,omitempty"`
	TrialCount     int    `json:"trials"`
	Oversubscribed bool   `json:"oversubscribed"`
	Fit            Fit    `json:"fit,omitempty"`
	Figures
	Background  *BackgroundSummary `json:"background,omitempty"`
	CPUPerOp    *float64           `json:"cpu_ns_per_op"`
	AllocsPerOp *float64           `json:"allocs_per_op"`
	// HoldNS and ThinkNS are what the work, or the sleep, really took.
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
	// Delays are the medians of the holds, thinks and timeouts that a timer ended.
	Delays []Delay `json:"delays,omitempty"`
	// Metrics are what a Go benchmark reports beside its time and allocations, by unit.
	Metrics map[string]*Estimate `json:"metrics,omitempty"`
	// LockWaitPerOp is a Go benchmark's; see [BenchmarkMeasure].
	LockWaitPerOp *float64 `json:"lock_wait_ns_per_op,omitempty"`
	// VsOriginal is the throughput of a Go benchmark with another lock, as a multiple of its own.
	VsOriginal *float64 `json:"vs_original,omitempty"`

	source   int         // of the first trial
	slowdown float64     // of hold and think work, against its calibration
	flaw     choice.Flaw // the worst of its implementation, anywhere in the workload
}

// A BackgroundSummary is the work of the goroutines that only compute.
type BackgroundSummary struct {
	Goroutines int       `json:"goroutines"`
	CPUs       *Estimate `json:"cpus"` // work done, as a number of CPUs at the calibrated speed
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
				s.Cells[i], err = p.summarizeCell(run, cells[i])
				if err != nil {
					return fmt.Errorf("%s: %w; restore the file, or measure again", cells[i].Cell, err)
				}
			}
			return nil
		})
	}
	err := group.Wait()
	if err != nil {
		return nil, err
	}
	s.SLO = s.sloResults()
	s.spreadFlaws()
	s.compareWithOriginals()
	s.Warnings = s.warnings()
	return s, nil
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
