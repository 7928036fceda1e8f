package verdict

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results/internal/rank"
)

// Advice is results.Advice, which says what the fields mean.
type Advice struct {
	Impl  string
	Ratio float64
	Text  string
}

const (
	// worthChanging is a gain that building the same program in another way does not give by accident.
	worthChanging = 1.05
	// promising is a gain that is worth more trials if the data cannot confirm it.
	promising = 1.15
)

// A Swap is one candidate beside the original in one scenario of a user's benchmarks.
type Swap struct {
	rank.Standing
	Name     string
	Where    string  // what sets the scenario apart
	Ratio    float64 // of their throughputs
	CPURatio float64 // for an operation, or 0 if that is not known
	Clear    bool    // the data separate the two
}

func (s Swap) wins() bool  { return s.Clear && s.Ratio >= worthChanging }
func (s Swap) loses() bool { return s.Clear && s.Ratio <= 1/worthChanging }

// DescribeSwaps is the verdict on one scenario's swaps, which are best first.
func DescribeSwaps(swaps []Swap) string {
	if len(swaps) == 0 {
		return ""
	}
	best := swaps[0]
	if !best.CanBeRanked() {
		return fmt.Sprintf("No winner: it takes %d trials to rank %d, so raise --trials.", best.TrialsNeeded(), best.Rivals)
	}
	winners := slices.DeleteFunc(slices.Clone(swaps), func(s Swap) bool { return !s.wins() })
	switch {
	case len(winners) > 0:
		var peers []string
		for _, other := range winners[1:] {
			if other.TiedWith(winners[0].Standing) {
				peers = append(peers, other.Name)
			}
		}
		verdict := fmt.Sprintf("%s is %s as fast as the original", winners[0].Name, units.Times(winners[0].Ratio))
		if len(peers) > 0 {
			verdict += ", and ties with " + units.List(peers)
		}
		return verdict + "."
	case best.Ratio >= promising:
		return fmt.Sprintf("%s looks %s as fast as the original, but the data cannot separate them.", best.Name, units.Times(best.Ratio))
	}
	return "No candidate is clearly faster than the original."
}

// A record is one candidate's swaps.
type record []Swap

func (r record) mean(of func(Swap) float64) float64 {
	sum := 0.0
	for _, s := range r {
		sum += math.Log(of(s))
	}
	return math.Exp(sum / float64(len(r)))
}

func (r record) ratio() float64 { return r.mean(func(s Swap) float64 { return s.Ratio }) }

func byRatio(a, b Swap) int { return cmp.Compare(a.Ratio, b.Ratio) }

func (s Swap) where() string {
	if s.Where != "" {
		return " at " + s.Where
	}
	return ""
}

func (s Swap) describe() string {
	return units.Times(s.Ratio) + " as fast as the original" + s.where()
}

// Advise weighs the swaps of each candidate over all scenarios.
func Advise(candidates [][]Swap) Advice {
	if len(candidates) == 0 {
		return Advice{Text: "No candidate ran soundly beside the original, so keep the lock as it is."}
	}
	slices.SortStableFunc(candidates, func(a, b []Swap) int { return cmp.Compare(record(b).ratio(), record(a).ratio()) })
	all := slices.Concat(candidates...)
	if short := slices.IndexFunc(all, func(s Swap) bool { return !s.CanBeRanked() }); short >= 0 {
		return Advice{Text: fmt.Sprintf("No advice: that takes %d trials of each cell.", all[short].TrialsNeeded())}
	}
	winner := slices.IndexFunc(candidates, func(c []Swap) bool { return slices.ContainsFunc(c, Swap.wins) })
	if winner >= 0 {
		return record(candidates[winner]).advise()
	}
	if best := slices.MaxFunc(all, byRatio); best.Ratio >= promising {
		return Advice{Text: fmt.Sprintf("No candidate is clearly faster, but %s looks %s. More --trials, or fewer candidates, would settle it.", best.Name, best.describe())}
	}
	return Advice{Text: "Nothing is worth changing: no candidate is clearly 5% faster than the original."}
}

// advise weighs a candidate that wins somewhere.
func (r record) advise() Advice {
	wins := slices.DeleteFunc(slices.Clone(r), func(s Swap) bool { return !s.wins() })
	losses := slices.DeleteFunc(slices.Clone(r), func(s Swap) bool { return !s.loses() })
	name, text := r[0].Name, slices.MaxFunc(wins, byRatio).describe()
	if len(losses) > 0 {
		worst := slices.MinFunc(losses, byRatio)
		text += ", but " + units.Times(worst.Ratio) + worst.where()
	}
	if len(losses) > 0 && r.ratio() < worthChanging || r.ratio() <= 1 {
		return Advice{Text: fmt.Sprintf("No lock is better on the whole. The nearest is %s: %s.", name, text)}
	}
	if len(r) > 1 {
		text += fmt.Sprintf("; %s on average over the %d cases", units.Times(r.ratio()), len(r))
	}
	text = fmt.Sprintf("%s does best: %s.", name, text)
	const moreCPU = 1.1
	if !slices.ContainsFunc(r, func(s Swap) bool { return s.CPURatio == 0 }) {
		if cpu := r.mean(func(s Swap) float64 { return s.CPURatio }); cpu > moreCPU {
			text += fmt.Sprintf(" It takes %s the CPU for an operation.", units.Times(cpu))
		}
	}
	return Advice{name, r.ratio(), text + " A benchmark shows throughput, and not how long single calls wait."}
}
