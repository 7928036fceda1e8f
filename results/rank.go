package results

import (
	"cmp"
	"slices"

	"github.com/lockbench/lockbench/results/internal/rank"
)

// A Ranking orders the cells of one scenario.
type Ranking struct {
	// Metric is throughput, or p99 latency in an open loop, where the offered
	// rate fixes the throughput.
	Metric Metric
	// Places are best first. Controls and failed cells are in Unranked.
	Places   []Place
	Unranked []*CellSummary
}

// A Place is one cell's standing. It could be any rank from Best to Worst: the
// two differ when the data cannot separate the cell from a neighbour.
type Place struct {
	*CellSummary
	Score       float64 // the median of the ranking's metric
	Best, Worst int
	standing    rank.Standing
}

// TiedWith reports whether the data cannot separate two places.
func (p Place) TiedWith(other Place) bool { return p.standing.TiedWith(other.standing) }

// Rankings ranks each scenario of cells, in order of appearance.
func Rankings(cells []*CellSummary) []Ranking {
	var rankings []Ranking
	for _, scenario := range GroupBy(cells, func(c *CellSummary) string { return c.Scenario() }) {
		rankings = append(rankings, rankScenario(scenario))
	}
	return rankings
}

func rankScenario(cells []*CellSummary) Ranking {
	r := Ranking{Metric: Throughput}
	if slices.ContainsFunc(cells, func(c *CellSummary) bool { return c.Load != nil }) {
		r.Metric = LatencyP99
	}
	for _, cell := range cells {
		values := cell.latencyP99s
		if r.Metric.HigherIsBetter {
			values = r.Metric.Values(cell.Trials)
		}
		if cell.IsControl() || len(values) == 0 {
			r.Unranked = append(r.Unranked, cell)
		} else {
			r.Places = append(r.Places, Place{CellSummary: cell, Score: Median(values), standing: rank.Standing{Values: values}})
		}
	}
	slices.SortStableFunc(r.Places, func(a, b Place) int {
		if r.Metric.HigherIsBetter {
			a, b = b, a
		}
		return cmp.Compare(a.Score, b.Score)
	})
	var standings []rank.Standing
	for i := range r.Places {
		r.Places[i].standing.Rivals = len(r.Places)
		standings = append(standings, r.Places[i].standing)
	}
	best, worst := rank.Bounds(standings)
	for i := range r.Places {
		r.Places[i].Best, r.Places[i].Worst = best[i], worst[i]
	}
	return r
}

// Cell returns a cell that stands for the scenario.
func (r Ranking) Cell() *CellSummary {
	if len(r.Places) > 0 {
		return r.Places[0].CellSummary
	}
	return r.Unranked[0]
}

// Leaders splits the places into those that may be first and the rest.
func (r Ranking) Leaders() (leaders, rest []Place) { return rank.Leaders(r.Places) }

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
