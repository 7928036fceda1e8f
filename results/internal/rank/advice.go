package rank

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results/internal/schema"
	"github.com/lockbench/lockbench/results/internal/stats"
	"github.com/lockbench/lockbench/results/internal/summary"
)

const (
	// worthChanging is a gain that building the same program in another way does not give by accident.
	worthChanging = 1.05
	// promising is a gain that is worth more trials if the data cannot confirm it.
	promising = 1.15
)

// A swap is one candidate beside the original in one scenario.
type swap struct {
	Place
	original Place
	ratio    float64
	clear    bool // the data separate the two
}

func (s swap) wins() bool { return s.clear && s.ratio >= worthChanging }

func (s swap) loses() bool { return s.clear && s.ratio <= 1/worthChanging }

// swaps are best first. There are none without the original's figures.
func (r Ranking) swaps() (swaps []swap) {
	original, measured := r.Find(schema.Original)
	for _, p := range r.Places {
		if measured && p.IsSwapped() {
			swaps = append(swaps, swap{p, original, r.Advantage(p, original), !p.TiedWith(original)})
		}
	}
	return swaps
}

func (r Ranking) describeSwaps() string {
	swaps := r.swaps()
	if len(swaps) == 0 {
		return ""
	}
	best := swaps[0]
	if !CanBeRanked(best.Place) {
		return fmt.Sprintf("No winner: it takes %d trials to rank %d, so raise --trials.", stats.TrialsToRank(best.rivals), best.rivals)
	}
	winners := slices.DeleteFunc(slices.Clone(swaps), func(s swap) bool { return !s.wins() })
	switch {
	case len(winners) > 0:
		var peers []string
		for _, other := range winners[1:] {
			if other.TiedWith(winners[0].Place) {
				peers = append(peers, other.Impl)
			}
		}
		verdict := fmt.Sprintf("%s is %s as fast as the original", winners[0].Impl, units.Times(winners[0].ratio))
		if len(peers) > 0 {
			verdict += ", and ties with " + units.List(peers)
		}
		return verdict + "."
	case best.ratio >= promising:
		return fmt.Sprintf("%s looks %s as fast as the original, but the data cannot separate them.", best.Impl, units.Times(best.ratio))
	}
	return "No candidate is clearly faster than the original."
}

// CompareWithOriginals sets each swapped cell's ratio, and the advice.
func CompareWithOriginals(s *summary.Summary) {
	if !slices.ContainsFunc(s.Cells, func(c *summary.CellSummary) bool { return c.IsSwapped() }) {
		return
	}
	var swaps []swap
	broken := map[string]bool{}
	for _, ranking := range Rankings(s.Cells) {
		swaps = append(swaps, ranking.swaps()...)
		if _, sound := ranking.Find(schema.Original); sound {
			for _, cell := range ranking.Unranked {
				broken[cell.Impl] = true
			}
		}
	}
	for _, swap := range swaps {
		swap.VsOriginal = new(swap.ratio)
	}
	swaps = slices.DeleteFunc(swaps, func(s swap) bool { return broken[s.Impl] })
	advice := advise(schema.GroupBy(swaps, func(s swap) string { return s.Impl }), schema.Varying(summary.CellsOf(s.Cells)))
	s.Advice = &advice
}

// A record is one candidate's swaps.
type record []swap

func (r record) mean(of func(swap) float64) float64 {
	sum := 0.0
	for _, s := range r {
		sum += math.Log(of(s))
	}
	return math.Exp(sum / float64(len(r)))
}

func (r record) ratio() float64 { return r.mean(func(s swap) float64 { return s.ratio }) }

func byRatio(a, b swap) int { return cmp.Compare(a.ratio, b.ratio) }

func (s swap) where(varying []string) string {
	if where := s.Describe(varying); where != "" {
		return " at " + where
	}
	return ""
}

func (s swap) describe(varying []string) string {
	return units.Times(s.ratio) + " as fast as the original" + s.where(varying)
}

func advise(candidates [][]swap, varying []string) summary.Advice {
	if len(candidates) == 0 {
		return summary.Advice{Text: "No candidate ran soundly beside the original, so keep the lock as it is."}
	}
	slices.SortStableFunc(candidates, func(a, b []swap) int { return cmp.Compare(record(b).ratio(), record(a).ratio()) })
	all := slices.Concat(candidates...)
	if short := slices.IndexFunc(all, func(s swap) bool { return !CanBeRanked(s.Place) }); short >= 0 {
		return summary.Advice{Text: fmt.Sprintf("No advice: that takes %d trials of each cell.", stats.TrialsToRank(all[short].rivals))}
	}
	winner := slices.IndexFunc(candidates, func(c []swap) bool { return slices.ContainsFunc(c, swap.wins) })
	if winner >= 0 {
		return record(candidates[winner]).advise(varying)
	}
	if best := slices.MaxFunc(all, byRatio); best.ratio >= promising {
		return summary.Advice{Text: fmt.Sprintf("No candidate is clearly faster, but %s looks %s. More --trials, or fewer candidates, would settle it.", best.Impl, best.describe(varying))}
	}
	return summary.Advice{Text: "Nothing is worth changing: no candidate is clearly 5% faster than the original."}
}

// advise weighs a candidate that wins somewhere.
func (r record) advise(varying []string) summary.Advice {
	wins := slices.DeleteFunc(slices.Clone(r), func(s swap) bool { return !s.wins() })
	losses := slices.DeleteFunc(slices.Clone(r), func(s swap) bool { return !s.loses() })
	name, text := r[0].Impl, slices.MaxFunc(wins, byRatio).describe(varying)
	if len(losses) > 0 {
		worst := slices.MinFunc(losses, byRatio)
		text += ", but " + units.Times(worst.ratio) + worst.where(varying)
	}
	if len(losses) > 0 && r.ratio() < worthChanging || r.ratio() <= 1 {
		return summary.Advice{Text: fmt.Sprintf("No lock is better on the whole. The nearest is %s: %s.", name, text)}
	}
	if len(r) > 1 {
		text += fmt.Sprintf("; %s on average over the %d cases", units.Times(r.ratio()), len(r))
	}
	text = fmt.Sprintf("%s does best: %s.", name, text)
	const moreCPU = 1.1
	if !slices.ContainsFunc(r, func(s swap) bool { return s.CPUPerOp == nil || s.original.CPUPerOp == nil }) {
		if cpu := r.mean(func(s swap) float64 { return *s.CPUPerOp / *s.original.CPUPerOp }); cpu > moreCPU {
			text += fmt.Sprintf(" It takes %s the CPU for an operation.", units.Times(cpu))
		}
	}
	return summary.Advice{Impl: name, Ratio: r.ratio(), Text: text + " A benchmark shows throughput, and not how long single calls wait."}
}
