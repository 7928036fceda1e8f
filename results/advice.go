package results

import (
	"slices"

	"github.com/lockbench/lockbench/results/internal/verdict"
)

// Advice is what a trial of other locks in a user's benchmarks comes to.
type Advice struct {
	// Impl is the lock to adopt, or "" if there is none.
	Impl string `json:"impl"`
	// Ratio is its throughput against the original's: the geometric mean over all scenarios.
	Ratio float64 `json:"ratio,omitempty"`
	Text  string  `json:"text"`
}

// swaps are best first. There are none without the original's figures.
func (r Ranking) swaps(varying []string) (swaps []verdict.Swap) {
	original, measured := r.Find(Original)
	for _, p := range r.Places {
		if !measured || !p.IsSwapped() {
			continue
		}
		swap := verdict.Swap{Standing: p.standing, Name: p.Impl, Where: p.Describe(varying), Ratio: r.Advantage(p, original), Clear: !p.TiedWith(original)}
		if p.CPUPerOp != nil && original.CPUPerOp != nil {
			swap.CPURatio = *p.CPUPerOp / *original.CPUPerOp
		}
		swaps = append(swaps, swap)
	}
	return swaps
}

// compareWithOriginals sets each swapped cell's ratio, and the advice.
func (s *Summary) compareWithOriginals() {
	if !slices.ContainsFunc(s.Cells, func(c *CellSummary) bool { return c.IsSwapped() }) {
		return
	}
	var swaps []verdict.Swap
	broken, varying := map[string]bool{}, Varying(CellsOf(s.Cells))
	for _, ranking := range Rankings(s.Cells) {
		for _, swap := range ranking.swaps(varying) {
			place, _ := ranking.Find(swap.Name)
			place.VsOriginal, swaps = new(swap.Ratio), append(swaps, swap)
		}
		if _, sound := ranking.Find(Original); sound {
			for _, cell := range ranking.Unranked {
				broken[cell.Impl] = true
			}
		}
	}
	swaps = slices.DeleteFunc(swaps, func(s verdict.Swap) bool { return broken[s.Name] })
	s.Advice = new(Advice(verdict.Advise(GroupBy(swaps, func(s verdict.Swap) string { return s.Name }))))
}
