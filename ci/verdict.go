// Package ci judges whether a change made anything worse, with a bounded chance of a false alarm.
//
// In the flow (subject → plan → trials → result file → decision → table, plot or report) it is the decision
// on a change, and its report. [Compare] judges two result files. A [Gate] also has package runner measure, until
// every cell is decided. The statistics are explained in ci/internal/decide.
package ci

import (
	"math"
	"slices"
	"time"

	"github.com/lockbench/lockbench/ci/internal/decide"
	"github.com/lockbench/lockbench/results"
)

// A Verdict is the outcome for one cell or one of its metrics.
type Verdict string

// The verdicts. For a metric other than throughput, Faster means better and Slower worse.
const (
	Faster       Verdict = "faster"
	Same         Verdict = "same"
	Slower       Verdict = "slower"
	Inconclusive Verdict = "inconclusive"
	Failed       Verdict = "failed" // the new side violated exclusion, hung or crashed
)

// A Comparison is the verdicts on two sets of trials. It is what --format json prints.
type Comparison struct {
	Format     int            `json:"format"`
	Method     string         `json:"method"` // interleaved or stored
	RelativeTo string         `json:"relative_to,omitempty"`
	Base       results.Origin `json:"base"`
	New        results.Origin `json:"new"`
	Cells      []CellVerdict  `json:"cells"`
	OnlyBase   []results.Cell `json:"only_base"`
	OnlyNew    []results.Cell `json:"only_new"`
	Warnings   []string       `json:"warnings"`
	// NotJudged has the cells of both sides that could not be compared.
	NotJudged []NotJudged `json:"not_judged,omitempty"`
	// UnchangedPackages cannot have changed, whether or not their benchmarks are among the Cells.
	UnchangedPackages []string `json:"unchanged_packages,omitempty"`
	// MissingShards are those that a merged file lacks.
	MissingShards []string `json:"missing_shards,omitempty"`
	// StarvationNeeds is a window that could tell a single starved worker in every cell, if the new run's cannot.
	StarvationNeeds time.Duration `json:"starvation_needs_ns,omitempty"`
	// Strict makes WriteJUnit report what Unjudged(true) does.
	Strict bool `json:"-"`

	shard results.Shard
}

// NotJudged is a cell that is left out of the verdicts, and why.
type NotJudged struct {
	results.Cell
	Reason string `json:"reason"`
}

// A CellVerdict has the finding of the cell's worst metric, and those of all.
type CellVerdict struct {
	results.Cell
	Finding
	BaseTrials int       `json:"base_trials"`
	NewTrials  int       `json:"new_trials"`
	Metrics    []Finding `json:"metrics,omitempty"`
	Evidence   string    `json:"evidence,omitempty"`
	// Unchanged is set if its test binary and input files are the same on both sides.
	Unchanged bool `json:"unchanged,omitempty"`
	// Explanation is that of a slower Go benchmark.
	Explanation *results.Explanation `json:"explanation,omitempty"`
}

// A Finding is the verdict on one metric. Changes are relative to the base:
// -0.1 is a tenth less. Figures that the trials cannot give are nil, as is a change from or to
// next to nothing. Beside a Change, NewValue is BaseValue changed by that, unless ratios to a control are judged.
type Finding struct {
	Verdict Verdict `json:"verdict"`
	Reason  string  `json:"reason,omitempty"` // why there is no answer and what would settle it, or how often it collapsed
	// Suspect is set if an inconclusive finding has too much against it to pass.
	Suspect bool `json:"suspect,omitempty"`
	// Blocking is set if an inconclusive finding is no suspect, but too little is known to rule out a large slowdown.
	Blocking  bool       `json:"blocking,omitempty"`
	Metric    string     `json:"metric,omitempty"`
	Group     string     `json:"group,omitempty"` // of workers; empty for all together
	Threshold float64    `json:"threshold,omitempty"`
	BaseValue *float64   `json:"base"`
	NewValue  *float64   `json:"new"`
	Change    *float64   `json:"change"`
	Low       *float64   `json:"low"`
	High      *float64   `json:"high"`
	Collapses *Collapses `json:"collapses,omitempty"`
	// SchedulerBound is set if the window was too short for fairness to describe the lock.
	SchedulerBound bool `json:"scheduler_bound,omitempty"`
	// HigherIsBetter is set for a benchmark's own unit of which more is better.
	HigherIsBetter bool `json:"higher_is_better,omitempty"`

	unmatched bool // the two sides met no common machine state
}

// Count returns the number of cells with a verdict.
func (c *Comparison) Count(verdict Verdict) (count int) {
	for _, cell := range c.Cells {
		if cell.Verdict == verdict {
			count++
		}
	}
	return count
}

// Unjudged reports whether no cell could be judged, one that could not is suspect
// or blocking, a shard is missing or, if strict, any cell could not be judged.
func (c *Comparison) Unjudged(strict bool) bool {
	open, aside := c.Count(Inconclusive), len(c.OnlyBase)+len(c.OnlyNew)+len(c.NotJudged)
	unchanged := len(slices.DeleteFunc(slices.Clone(c.Cells), func(v CellVerdict) bool { return !v.Unchanged }))
	nothingJudged := open == len(c.Cells)-unchanged && (open+len(c.OnlyBase)+len(c.NotJudged) > 0 || len(c.UnchangedPackages) == 0)
	return nothingJudged || slices.ContainsFunc(c.Cells, CellVerdict.bars) || len(c.MissingShards) > 0 || strict && open+aside > 0
}

// bars reports whether an inconclusive finding keeps the gate from passing.
func (f Finding) bars() bool { return f.Suspect || f.Blocking }

// worst returns the finding that decides a cell. That of a group stands for the cell
// only if it is slower or open, or if nothing is judged of all workers together.
func worst(findings []Finding) Finding {
	if slices.ContainsFunc(findings, func(f Finding) bool { return f.Group == "" }) {
		findings = slices.DeleteFunc(slices.Clone(findings), func(f Finding) bool { return f.Group != "" && (f.Verdict == Faster || f.Verdict == Same) })
	}
	rank := func(f Finding) int {
		switch {
		case f.Suspect:
			return 1
		case f.Blocking:
			return 2
		}
		return 3 * slices.Index([]Verdict{Slower, Inconclusive, Faster, Same}, f.Verdict)
	}
	return slices.MinFunc(findings, func(a, b Finding) int { return rank(a) - rank(b) })
}

// Band returns the changes between which a finding counts as the same.
func (f Finding) Band() (low, high float64) {
	higherIsBetter := f.HigherIsBetter || !f.metric().isUnit() && f.metric().HigherIsBetter
	limit := decide.Rule{Threshold: f.Threshold, HigherIsBetter: higherIsBetter}.Limit()
	return math.Expm1(-limit), math.Expm1(limit)
}

// metric returns that of the finding's figures, which for starvation are the longest stalls.
func (f Finding) metric() metric {
	if f.Metric == starvation {
		return metricNamed(results.MaxStall.Name)
	}
	return metricNamed(f.Metric)
}

// Collapses counts the trials that were far worse than their side usually is,
// which a median does not see. For the metric "starvation" it counts those that starved a worker.
type Collapses struct {
	Base       int `json:"base"`
	New        int `json:"new"`
	BaseTrials int `json:"base_trials"`
	NewTrials  int `json:"new_trials"`
}
