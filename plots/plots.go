// Package plots makes pictures and reports from results alone.
package plots

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/text/names"
	"github.com/lockbench/lockbench/internal/text/shell"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// Options choose what a figure shows and how it looks. The zero value is the default.
type Options struct {
	Impls         []string // only these implementations
	Where         []string // only cells with these values, as in "hold=1us"
	X, Y          string   // the parameters on the axes
	Metric        string
	Title         string
	Width, Height int // in CSS pixels; 0 fits the content
	Log, Dark     bool

	maxPanels int
}

// A kind makes a figure from the chosen cells of a run.
type kind struct {
	name    string
	build   func(*source) (*Figure, error)
	axes    int      // how many of X and Y it takes
	metrics []string // that it takes; the first is the default
}

var kinds = []kind{
	{"throughput", throughputFigure, 1, nil},
	{"latency", latencyFigure, 0, []string{"latency", "wait"}},
	{"fairness", fairnessFigure, 0, nil},
	{"tradeoff", tradeoffFigure, 0, []string{"p99-latency", "p99-wait", "cpu"}},
	{"winner", winnerFigure, 2, nil},
	{"timeline", timelineFigure, 0, nil},
	{"load", loadFigure, 0, nil},
}

// Kinds returns the kinds of figure that New makes.
func Kinds() (names []string) {
	for _, k := range kinds {
		names = append(names, k.name)
	}
	return names
}

// A source is what a kind draws from.
type source struct {
	Options
	summary *results.Summary
	cells   []*results.CellSummary // chosen, and with figures
	failed  []*results.CellSummary // chosen, and without
	palette palette
}

// New makes a figure of one run.
func New(kindName string, summary *results.Summary, options Options) (*Figure, error) {
	at := slices.IndexFunc(kinds, func(k kind) bool { return k.name == kindName })
	if at < 0 {
		return nil, names.Unknown("kind of plot", kindName, append(Kinds(), "compare"))
	}
	k := kinds[at]
	if err := k.check(&options); err != nil {
		return nil, err
	}
	s := &source{Options: options, summary: summary, palette: newPalette(results.CellsOf(summary.Cells), options.Dark)}
	chosen, err := options.choose(results.CellsOf(summary.Cells))
	if err != nil {
		return nil, err
	}
	for _, cell := range summary.Cells {
		switch {
		case !chosen(cell.Cell):
		case cell.OpsPerSec != nil:
			s.cells = append(s.cells, cell)
		default:
			s.failed = append(s.failed, cell)
		}
	}
	if len(s.cells) == 0 {
		return nil, errors.New("there is nothing to draw: no chosen cell has figures; see `lockbench show FILE`")
	}
	figure, err := k.build(s)
	if err != nil {
		return nil, err
	}
	figure.finish(options, s.palette.theme, s.caption())
	return figure, nil
}

func (k kind) check(o *Options) error {
	switch {
	case o.X != "" && k.axes < 1:
		return fmt.Errorf("the %s plot has a fixed x axis; leave out --x", k.name)
	case o.Y != "" && k.axes < 2:
		return fmt.Errorf("the %s plot has a fixed y axis; leave out --y", k.name)
	case k.metrics == nil && o.Metric != "":
		return fmt.Errorf("the %s plot has no choice of metric; leave out --metric", k.name)
	case k.metrics == nil:
		return nil
	}
	o.Metric = cmp.Or(o.Metric, k.metrics[0])
	if !slices.Contains(k.metrics, o.Metric) {
		return names.Unknown("metric for the "+k.name+" plot", o.Metric, k.metrics)
	}
	return nil
}

// choose returns the filter that Impls and Where describe, having checked them against cells.
func (o Options) choose(cells []results.Cell) (func(results.Cell) bool, error) {
	valuesOf := map[string][]string{}
	for _, cell := range cells {
		for _, dimension := range append(cell.Dimensions(), "impl") {
			valuesOf[dimension] = nil
		}
	}
	for dimension := range valuesOf {
		valuesOf[dimension] = distinct(cells, func(c results.Cell) string { return valueOf(c, dimension) })
	}
	conditions := slices.Clone(o.Where)
	for _, impl := range o.Impls {
		conditions = append(conditions, "impl="+impl)
	}
	wanted := map[string][]string{}
	for _, condition := range conditions {
		dimension, value, _ := strings.Cut(condition, "=")
		if _, known := valuesOf[dimension]; !known {
			return nil, names.Unknown("parameter", dimension, slices.Sorted(maps.Keys(valuesOf)))
		}
		matches := slices.DeleteFunc(slices.Clone(valuesOf[dimension]), func(have string) bool {
			return !sameValue(have, value) && (dimension != "impl" || !strings.HasPrefix(have, value+":"))
		})
		if len(matches) == 0 {
			return nil, fmt.Errorf("in this file: %w", names.Unknown(dimension, value, valuesOf[dimension]))
		}
		wanted[dimension] = append(wanted[dimension], matches...)
	}
	return func(cell results.Cell) bool {
		for dimension, values := range wanted {
			if !slices.Contains(values, valueOf(cell, dimension)) {
				return false
			}
		}
		return true
	}, nil
}

func describeWorkloads(cells []results.Cell) string {
	workloads := distinct(cells, func(c results.Cell) string { return c.Workload })
	if len(workloads) > 1 {
		return "Workloads " + units.List(workloads) + "."
	}
	varying := append(results.Varying(cells), "workload", "machine")
	fixed := slices.DeleteFunc(cells[0].Dimensions(), func(d string) bool { return slices.Contains(varying, d) })
	return joinTitles("Workload "+workloads[0], cells[0].Describe(fixed)) + "."
}

func (s *source) caption() []string {
	caption := []string{describeWorkloads(results.CellsOf(s.cells)), s.summary.Provenance() + "."}
	if s.summary.Partial {
		caption = append(caption, "This run is partial.")
	}
	if len(s.summary.Conditions.RoundTrips) > 1 {
		caption = append(caption, "The machine's state changed during the run.")
	}
	note := func(intro string, cells []*results.CellSummary, name func(*results.CellSummary) string) {
		if names := slices.DeleteFunc(distinct(cells, name), func(name string) bool { return name == "" }); len(names) > 0 {
			caption = append(caption, intro+": "+strings.Join(names, ", ")+".")
		}
	}
	implIf := func(test func(*results.CellSummary) bool) func(*results.CellSummary) string {
		return func(c *results.CellSummary) string {
			if test(c) {
				return c.Impl
			}
			return ""
		}
	}
	note("Starved a worker", s.cells, implIf(func(c *results.CellSummary) bool { return c.Starved }))
	note("Only for data that can be split by key", s.cells, implIf(func(c *results.CellSummary) bool { return c.Fit == results.SplitByKey }))
	note("Cells without figures are not drawn", s.failed, func(c *results.CellSummary) string {
		if c.TooShort != nil {
			return c.Impl + " (window too short)"
		}
		return fmt.Sprintf("%s (%s)", c.Impl, c.Status)
	})
	return caption
}

// An unsupportedError says that a run lacks what a kind of figure needs.
type unsupportedError struct{ lacks, command string }

func (e unsupportedError) Error() string { return e.lacks + "; this would measure it:\n  " + e.command }

func (s *source) unsupported(lacks string, flags ...string) error {
	words := []string{"lockbench", "run", "--workload", s.cells[0].Workload}
	for i, word := range s.summary.Command { // the workload may have come from a file
		if value, ok := strings.CutPrefix(word, "--workload="); ok {
			words[3] = value
		} else if (word == "--workload" || word == "-w") && i+1 < len(s.summary.Command) {
			words[3] = s.summary.Command[i+1]
		}
	}
	return unsupportedError{lacks, shell.Command(append(words, flags...)...)}
}
