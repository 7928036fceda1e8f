// Package rank orders the cells of a scenario, and says who won.
package rank

import (
	"cmp"
	"slices"

	"github.com/lockbench/lockbench/results/internal/schema"
	"github.com/lockbench/lockbench/results/internal/stats"
	"github.com/lockbench/lockbench/results/internal/summary"
)

// A Ranking orders the cells of one scenario.
type Ranking struct {
	// Metric is throughput, or p99 latency in an open loop, where the offered
	// rate fixes the throughput.
	Metric schema.Metric
	// Places are best first. Controls and failed cells are in Unranked.
	Places   []Place
	Unranked []*summary.CellSummary
}

// A Place is one cell's standing. It could be any rank from Best to Worst: the
// two differ when the data cannot separate the cell from a neighbour.
type Place struct {
	*summary.CellSummary
	Score       float64 // the median of the ranking's metric
	Best, Worst int
	values      []float64
	rivals      int  // in the whole ranking
	timed       bool // the values are times
}

// TiedWith reports whether the data cannot separate two places.
func (p Place) TiedWith(other Place) bool {
	return !stats.Separable(p.values, other.values, stats.PairErrorRate(p.rivals))
}

// CanBeRanked reports whether p has the trials to be told from its rivals.
func CanBeRanked(p Place) bool { return len(p.values) >= stats.TrialsToRank(p.rivals) }

// underClock reports whether the score is only a bound on a time too short to measure.
func (p Place) underClock() bool {
	return p.timed && summary.IsUnderClock(&p.CellSummary.Figures, p.Score)
}

// Rankings ranks each scenario of cells, in order of appearance.
func Rankings(cells []*summary.CellSummary) []Ranking {
	var rankings []Ranking
	for _, scenario := range schema.GroupBy(cells, func(c *summary.CellSummary) string { return c.Scenario() }) {
		rankings = append(rankings, rank(scenario))
	}
	return rankings
}

// rank ranks cells that share a scenario.
func rank(cells []*summary.CellSummary) Ranking {
	r := Ranking{Metric: schema.Throughput}
	if slices.ContainsFunc(cells, func(c *summary.CellSummary) bool { return c.Load != nil }) {
		r.Metric = schema.LatencyP99
	}
	for _, cell := range cells {
		values := summary.TrialP99s(&cell.Figures)
		if r.Metric.HigherIsBetter {
			values = r.Metric.Values(cell.Trials)
		}
		if cell.IsControl() || len(values) == 0 {
			r.Unranked = append(r.Unranked, cell)
		} else {
			r.Places = append(r.Places, Place{CellSummary: cell, Score: stats.Median(values), values: values, timed: !r.Metric.HigherIsBetter})
		}
	}
	slices.SortStableFunc(r.Places, func(a, b Place) int {
		if r.Metric.HigherIsBetter {
			a, b = b, a
		}
		return cmp.Compare(a.Score, b.Score)
	})
	for i := range r.Places {
		r.Places[i].Best, r.Places[i].Worst, r.Places[i].rivals = 1, len(r.Places), len(r.Places)
	}
	for i := range r.Places {
		for j := i + 1; j < len(r.Places); j++ {
			if !r.Places[i].TiedWith(r.Places[j]) {
				r.Places[i].Worst--
				r.Places[j].Best++
			}
		}
	}
	return r
}

// Cell returns a cell that stands for the scenario.
func (r Ranking) Cell() *summary.CellSummary {
	if len(r.Places) > 0 {
		return r.Places[0].CellSummary
	}
	return r.Unranked[0]
}

// Leaders splits the places into those that may be first and the rest.
func (r Ranking) Leaders() (leaders, rest []Place) {
	for i, place := range r.Places {
		if i == 0 || place.TiedWith(r.Places[0]) {
			leaders = append(leaders, place)
		} else {
			rest = append(rest, place)
		}
	}
	return leaders, rest
}

// Find returns the place of an implementation.
func (r Ranking) Find(impl string) (Place, bool) {
	if at := slices.IndexFunc(r.Places, func(p Place) bool { return p.Impl == impl }); at >= 0 {
		return r.Places[at], true
	}
	return Place{}, false
}

// Advantage returns how many times better a is than b.
func (r Ranking) Advantage(a, b Place) float64 {
	if !r.Metric.HigherIsBetter {
		a, b = b, a
	}
	return (a.Score + r.Metric.Floor) / (b.Score + r.Metric.Floor)
}

// Names returns the implementations of places.
func Names(places []Place) []string {
	names := make([]string, len(places))
	for i, place := range places {
		names[i] = place.Impl
	}
	return names
}

// Cells returns the ranked cells, and then the others.
func Cells(r Ranking) []*summary.CellSummary {
	var cells []*summary.CellSummary
	for _, place := range r.Places {
		cells = append(cells, place.CellSummary)
	}
	return append(cells, r.Unranked...)
}
