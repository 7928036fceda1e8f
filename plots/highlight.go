package plots

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/lockbench/lockbench/results"
)

const (
	// fewSeries can all be told apart by colour.
	fewSeries = 6
	// mostLit of more are in colour, unless the user chooses.
	mostLit = 5
)

func implOf(c *results.CellSummary) string { return c.Impl }

// A merit says how good a cell is in what a figure shows: more is better, and 0 is unknown.
type merit func(*results.CellSummary) float64

func byThroughput(c *results.CellSummary) float64 { return c.OpsPerSec.Median }

func byLeast(metric results.Metric) merit {
	return func(c *results.CellSummary) float64 {
		if e := c.Intervals[metric.Name]; e != nil {
			return 1 / (e.Median + metric.Floor)
		}
		return 0
	}
}

// atMostProcs keeps the cells of the highest GOMAXPROCS that is not oversubscribed, where a lock matters most.
func atMostProcs(cells []*results.CellSummary) []*results.CellSummary {
	rank := func(c *results.CellSummary) int {
		if c.Oversubscribed {
			return -c.Procs
		}
		return c.Procs
	}
	var kept []*results.CellSummary
	for _, line := range results.GroupBy(cells, func(c *results.CellSummary) string { return c.Machine }) {
		best := rank(slices.MaxFunc(line, func(a, b *results.CellSummary) int { return cmp.Compare(rank(a), rank(b)) }))
		kept = append(kept, slices.DeleteFunc(line, func(c *results.CellSummary) bool { return rank(c) != best })...)
	}
	return kept
}

// light decides which series are in colour: those that the user chose, or all of a few, or else
// the reference, those that the figure names in its title, and the leaders.
func (s *source) light(nameOf func(*results.CellSummary) string, good merit, named ...string) {
	cells := slices.DeleteFunc(slices.Clone(s.cells), func(c *results.CellSummary) bool { return s.highlighted != nil && !s.highlighted(c.Cell) })
	lit, base := distinct(cells, nameOf), cmp.Or(s.RelativeTo, results.Baseline(s.cells))
	if s.highlighted == nil && len(lit) > fewSeries {
		named = slices.DeleteFunc(append([]string{base}, named...), func(name string) bool { return !slices.Contains(lit, name) })
		lit = distinct(append(named, leaders(cells, nameOf, good)...), func(name string) string { return name })
		lit = lit[:min(len(lit), cmp.Or(s.mostLit, mostLit))]
	}
	s.palette.light(lit, base)
}

// leaders orders series by how near they come to the best of each scenario. The best drop-in
// replacement comes early, since the others may be of no use to the reader.
func leaders(cells []*results.CellSummary, nameOf func(*results.CellSummary) string, good merit) []string {
	cells = slices.DeleteFunc(atMostProcs(cells), func(c *results.CellSummary) bool { return c.IsControl() || good(c) <= 0 })
	logs, dropIn := map[string][]float64{}, map[string]bool{}
	for _, scenario := range results.GroupBy(cells, func(c *results.CellSummary) string { return c.Scenario() }) {
		best := good(slices.MaxFunc(scenario, func(a, b *results.CellSummary) int { return cmp.Compare(good(a), good(b)) }))
		for _, c := range scenario {
			logs[nameOf(c)], dropIn[nameOf(c)] = append(logs[nameOf(c)], math.Log(good(c)/best)), c.Fit == results.DropIn
		}
	}
	names := distinct(cells, nameOf)
	slices.SortStableFunc(names, func(a, b string) int { return cmp.Compare(stat.Mean(logs[b], nil), stat.Mean(logs[a], nil)) })
	if at := slices.IndexFunc(names, func(name string) bool { return dropIn[name] && name != "mutex" }); at > 1 {
		best := names[at]
		names = slices.Insert(slices.Delete(names, at, at+1), 1, best)
	}
	return names
}
