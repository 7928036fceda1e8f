package plots

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/program/recording"
	"github.com/lockbench/lockbench/internal/text/shell"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/internal/texttable"
	"github.com/lockbench/lockbench/results"
)

// A Report is a document of sections, saved as HTML or Markdown.
type Report struct {
	Title    string
	Sections []Section
}

// A Section leads with findings, and follows with what supports them.
type Section struct {
	Title    string
	Findings []string
	Figures  []*Figure
	Tables   []texttable.Table
	Remarks  []string
	Machine  []texttable.Table
	Warnings []string
	Commands []string
	// Recommendations open the report, before any section.
	Recommendations []string

	listings []recording.Listing
}

// reportPanels keeps each figure of a large sweep readable on a page.
const reportPanels = 12

// NewSection reports on one run, with every figure that its data supports.
func NewSection(title string, summary *results.Summary) (Section, error) {
	s := Section{Title: title, Findings: findings(summary), Tables: summary.Tables(), Remarks: summary.Remarks(), Warnings: summary.Warnings}
	s.Recommendations = recommendations(summary)
	for _, origin := range summary.Run.Origins() {
		s.Machine = append(s.Machine, MachineTable(origin))
		if command := ReproducingCommand(origin); command != "" && !slices.Contains(s.Commands, command) {
			s.Commands = append(s.Commands, command)
		}
	}
	if !slices.ContainsFunc(summary.Cells, func(c *results.CellSummary) bool { return c.OpsPerSec != nil }) {
		s.Findings = append(s.Findings, "No cell has figures, so there is nothing to compare.")
		return s, nil
	}
	for _, wanted := range wantedFigures(summary) {
		wanted.maxPanels = reportPanels
		figure, err := New(wanted.kind, summary, wanted.Options)
		if err == nil {
			s.Figures = append(s.Figures, figure)
		} else if !errors.As(err, new(unsupportedError)) {
			return s, err
		}
	}
	return s, nil
}

type wantedFigure struct {
	kind string
	Options
}

func wantedFigures(summary *results.Summary) []wantedFigure {
	wanted := []wantedFigure{{kind: "load"}}
	if summary.Run.Plan.SLO != nil {
		return append(wanted, wantedFigure{kind: "timeline"})
	}
	if summary.Advice != nil && allBenchmarks(summary.Cells) {
		return []wantedFigure{{kind: "bar"}, {"tradeoff", Options{Metric: "cpu"}}, {kind: "timeline"}}
	}
	axes := slices.DeleteFunc(append(results.Varying(results.CellsOf(summary.Cells)), "stripes"), func(d string) bool { return d == "workload" || d == "machine" })
	if len(axes) == 1 {
		axes = []string{"procs", "stripes"}
	}
	for _, x := range axes {
		if x != "stripes" || len(axisValues(summary.Cells, x)) > 1 {
			wanted = append(wanted, wantedFigure{"throughput", Options{X: x}})
		}
	}
	return append(wanted, wantedFigure{kind: "winner"}, wantedFigure{kind: "latency"}, wantedFigure{kind: "fairness"},
		wantedFigure{kind: "tradeoff"}, wantedFigure{"tradeoff", Options{Metric: "cpu"}}, wantedFigure{kind: "timeline"})
}

// MachineTable lists what is known of the machine and the build behind a run.
func MachineTable(o results.Origin) texttable.Table {
	t := texttable.Table{Columns: texttable.Columns("Machine", o.Host.Hardware())}
	add := func(fact string, parts ...string) {
		if value := strings.Join(slices.DeleteFunc(parts, func(p string) bool { return p == "" }), ", "); value != "" {
			t.Add(fact, value)
		}
	}
	add("System", o.Host.Platform, o.Host.Kernel, o.Host.Virtualization)
	add("Build", "lockbench "+o.Build.Version, o.Build.Commit, o.Build.GoVersion)
	add("Clock", "costs "+units.Nanos(o.Calibration.ClockCostNS), "resolution "+units.Nanos(o.Calibration.ClockTickNS))
	add("Measured", o.Started.UTC().Format("2006-01-02 15:04 UTC"))
	return t
}

// ReproducingCommand is the run's command with its seed, and without the flags
// that would overwrite its file.
func ReproducingCommand(o results.Origin) string {
	if len(o.Command) == 0 {
		return ""
	}
	words := shell.WithoutFlags(o.Command, "--out", "--seed", "--format")
	words = slices.DeleteFunc(words, func(word string) bool { return word == "--force" || word == "--no-wait" })
	return shell.Command(slices.Concat([]string{"lockbench"}, words, []string{"--seed", fmt.Sprint(o.Seed)})...)
}
