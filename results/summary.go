package results

import (
	"io"

	"github.com/lockbench/lockbench/internal/text/texttable"
	"github.com/lockbench/lockbench/results/internal/export"
	"github.com/lockbench/lockbench/results/internal/prose"
	"github.com/lockbench/lockbench/results/internal/rank"
	"github.com/lockbench/lockbench/results/internal/stats"
	"github.com/lockbench/lockbench/results/internal/summary"
)

// Advice is what a trial of other locks in a user's benchmarks comes to.
type Advice = summary.Advice

// Figures describe all the workers of a cell, or one group of them.
type Figures = summary.Figures

// A Timing is percentiles over all of a cell's samples.
type Timing = summary.Timing

// Percentiles are in nanoseconds. One that the samples or the clock cannot support is nil.
type Percentiles = summary.Percentiles

// A LoadSummary says how an open loop kept up.
type LoadSummary = summary.LoadSummary

// An SLOResult brackets the highest rate at which one implementation met the SLO.
type SLOResult = summary.SLOResult

// A Summary is a run reduced to figures. It is what --format json prints.
type Summary summary.Summary

func (s *Summary) data() *summary.Summary { return (*summary.Summary)(s) }

// A CellSummary is the figures of one cell. A cell that failed has none.
type CellSummary = summary.CellSummary

// A BackgroundSummary is the work of the goroutines that only compute.
type BackgroundSummary = summary.BackgroundSummary

// A GroupSummary is the figures of one worker group.
type GroupSummary = summary.GroupSummary

// Summarize reduces a run to figures. It fails only on a damaged histogram.
func Summarize(run *Run) (*Summary, error) {
	s, err := summary.Summarize(run)
	if err != nil {
		return nil, err
	}
	rank.CompareWithOriginals(s)
	return (*Summary)(s), nil
}

// Failures returns the cells that violated exclusion, hung or crashed.
func (s *Summary) Failures() []*CellSummary { return s.data().Failures() }

// CellsOf returns the cells that the summaries describe.
func CellsOf(summaries []*CellSummary) []Cell { return summary.CellsOf(summaries) }

// An Estimate is a median over trials, with an interval that assumes nothing
// about their distribution.
type Estimate = stats.Estimate

// NewEstimate summarizes values. It returns nil if there are none.
func NewEstimate(values []float64) *Estimate { return stats.NewEstimate(values) }

// Median returns the middle of values, or 0 if there are none.
func Median(values []float64) float64 { return stats.Median(values) }

// TrialsToRank returns the fewest trials of each with which some implementations can be told apart.
func TrialsToRank(rivals int) int { return stats.TrialsToRank(rivals) }

// Remarks returns the lines that go under the tables: how to read them, what
// failed, and what was skipped.
func (s *Summary) Remarks() (remarks []string) { return prose.Remarks(s.data()) }

// DescribeSkipped returns a line for each reason to skip.
func DescribeSkipped(skipped []Skipped) (lines []string) { return prose.DescribeSkipped(skipped) }

// Provenance says in a line what measured the run, and how.
func (s *Summary) Provenance() string { return prose.Provenance(s.data()) }

// Tables lays the summary out with a ranked table for each scenario.
func (s *Summary) Tables() []texttable.Table { return prose.Tables(s.data()) }

// WriteTable prints the summary for a terminal.
func (s *Summary) WriteTable(w io.Writer) error { return export.WriteTable(s.data(), w) }

// WriteMarkdown prints the same tables as WriteTable, in Markdown.
func (s *Summary) WriteMarkdown(w io.Writer) error { return export.WriteMarkdown(s.data(), w) }

// WriteJSON prints the summary as one JSON object.
func (s *Summary) WriteJSON(w io.Writer) error { return export.WriteJSON(s.data(), w) }

// WriteCSV prints a row for each cell and for each of its worker groups. A
// figure that is not known is an empty field.
func (s *Summary) WriteCSV(w io.Writer) error { return export.WriteCSV(s.data(), w) }

// WriteBenchfmt prints a line for each trial in Go's benchmark format, for benchstat.
func (s *Summary) WriteBenchfmt(w io.Writer) error { return export.WriteBenchfmt(s.data(), w) }

// WriteHlog prints each cell's histograms as an HDR histogram log, tagged as in
// "impl=mutex/procs=2/wait/read". Values are nanoseconds.
func (s *Summary) WriteHlog(w io.Writer) error { return export.WriteHlog(s.data(), w) }
