// Package plots makes pictures and reports from results and recordings alone.
//
// It ends the flow (subject → plan → trials → result file → decision → table, plot or report): it measures
// nothing, and draws what packages results and ci have decided.
package plots

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/lockbench/lockbench/internal/text/names"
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
	// Highlight names the implementations to draw in colour. The rest are grey. By
	// default a few are all in colour, and of many only mutex and the leaders.
	Highlight []string
	// RelativeTo names an implementation, as a multiple of whose throughput the others' is drawn.
	RelativeTo string

	maxPanels int
}

// A kind makes a figure from the chosen cells of a run.
type kind struct {
	name    string
	build   func(*source) (*Figure, error)
	axes    int      // how many of X and Y it takes
	metrics []string // that it takes; the first is the default
	ratios  bool     // it takes RelativeTo
}

var kinds = []kind{
	{name: "throughput", build: throughputFigure, axes: 1, ratios: true},
	{name: "latency", build: latencyFigure, metrics: []string{"latency", "wait"}},
	{name: "fairness", build: fairnessFigure},
	{name: "tradeoff", build: tradeoffFigure, metrics: []string{"p99-latency", "p99-wait", "cpu"}},
	{name: "winner", build: winnerFigure, axes: 2},
	{name: "timeline", build: timelineFigure},
	{name: "load", build: loadFigure},
	{name: "bar", build: barFigure, ratios: true},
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
	// highlighted is nil if the choice is left to the figure.
	highlighted func(results.Cell) bool
	mostLit     int // 0 is the usual number
}

// New makes a figure of one run. Without a kind it draws throughput: as bars for a
// run of one GOMAXPROCS value or of locks that were tried in a program, and else as lines.
func New(kindName string, summary *results.Summary, options Options) (*Figure, error) {
	if kindName == "" {
		kindName = "throughput" // which has bars where there is nothing to join
		if summary.Advice != nil && allBenchmarks(summary.Cells) && options.X == "" {
			kindName = "bar"
		}
	}
	at := slices.IndexFunc(kinds, func(k kind) bool { return k.name == kindName })
	if at < 0 {
		return nil, names.Unknown("kind of plot", kindName, append(Kinds(), "compare"))
	}
	k, all := kinds[at], results.CellsOf(summary.Cells)
	err := k.check(options)
	if err != nil {
		return nil, err
	}
	if k.metrics != nil {
		options.Metric = cmp.Or(options.Metric, k.metrics[0])
	}
	s := &source{Options: options, summary: summary, palette: newPalette(all, options.Dark)}
	chosen, err := options.choose(all)
	if err != nil {
		return nil, err
	}
	s.highlighted, err = options.highlighted(all)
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

func (k kind) check(o Options) error {
	switch {
	case o.X != "" && k.axes < 1:
		return fmt.Errorf("the %s plot has a fixed x axis; leave out --x", k.name)
	case o.Y != "" && k.axes < 2:
		return fmt.Errorf("the %s plot has a fixed y axis; leave out --y", k.name)
	case o.RelativeTo != "" && !k.ratios:
		return fmt.Errorf("the %s plot draws no ratios; leave out --relative-to, or use --kind throughput or bar", k.name)
	case o.Metric != "" && k.metrics == nil:
		return fmt.Errorf("the %s plot has no choice of metric; leave out --metric", k.name)
	case o.Metric != "" && !slices.Contains(k.metrics, o.Metric):
		return names.Unknown("metric for the "+k.name+" plot", o.Metric, k.metrics)
	}
	return nil
}
