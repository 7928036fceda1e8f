package results

import (
	"github.com/lockbench/lockbench/results/internal/rank"
)

// A Ranking orders the cells of one scenario.
type Ranking = rank.Ranking

// A Place is one cell's standing. It could be any rank from Best to Worst: the
// two differ when the data cannot separate the cell from a neighbour.
type Place = rank.Place

// Rankings ranks each scenario of cells, in order of appearance.
func Rankings(cells []*CellSummary) []Ranking { return rank.Rankings(cells) }

// Names returns the implementations of places.
func Names(places []Place) []string { return rank.Names(places) }
