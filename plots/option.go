package plots

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// An option is one implementation's place in each of some contests.
type option struct {
	name     string
	places   []results.Place
	contests []results.Ranking
	// flaw rules it out, wherever in the workload it showed.
	flaw string
}

const starvation = "starved a worker"

// optionsIn returns those that have a place in every contest, the best first.
func optionsIn(contests []results.Ranking, cells []*results.CellSummary) (options []option) {
	for _, own := range results.GroupBy(cells, implOf) {
		o := option{name: own[0].Impl, contests: contests}
		for _, r := range contests {
			if place, ranked := r.Find(o.name); ranked {
				o.places = append(o.places, place)
			}
		}
		if slices.ContainsFunc(own, func(c *results.CellSummary) bool { return c.Status != results.OK }) {
			o.flaw = "failed"
		} else if slices.ContainsFunc(own, func(c *results.CellSummary) bool { return c.Starved && !c.Oversubscribed }) {
			o.flaw = starvation
		}
		if len(o.places) == len(contests) {
			options = append(options, o)
		}
	}
	slices.SortStableFunc(options, func(a, b option) int { return cmp.Compare(1, a.advantage(b)) })
	return options
}

func (o option) isDropIn() bool { return o.places[0].Fit == results.DropIn || o.places[0].Fit == "" }

// condition is what it takes to use an option that is no drop-in.
func (o option) condition() string {
	if o.places[0].Fit == results.SplitByKey {
		return "if the data can be split by key"
	}
	return "if the callers can change"
}

// advantage is a geometric mean, in the metric of the contests.
func (o option) advantage(other option) float64 {
	sum := 0.0
	for i, r := range o.contests {
		sum += math.Log(r.Advantage(o.places[i], other.places[i]))
	}
	return math.Exp(sum / float64(len(o.contests)))
}

// wins counts the contests in which the data put o ahead by enough to matter.
func (o option) wins(other option) (count int) {
	for i, r := range o.contests {
		if !o.places[i].TiedWith(other.places[i]) && r.Advantage(o.places[i], other.places[i]) >= noCost {
			count++
		}
	}
	return count
}

func (o option) beats(other option) bool {
	return o.wins(other) > other.wins(o) && o.advantage(other) >= noCost
}

// ratio is the geometric mean of o's metric over the other's, or 0 if it is not known everywhere. It is clear
// if the intervals lie apart in that direction somewhere.
func (o option) ratio(other option, metric results.Metric) (ratio float64, isClear bool) {
	var sum float64
	var above, below bool
	for i := range o.places {
		own, theirs := o.places[i].Intervals[metric.Name], other.places[i].Intervals[metric.Name]
		if own == nil || theirs == nil {
			return 0, false
		}
		sum += math.Log((own.Median + metric.Floor) / (theirs.Median + metric.Floor))
		above, below = above || clearlyAbove(own, theirs), below || clearlyAbove(theirs, own)
	}
	return math.Exp(sum / float64(len(o.places))), sum > 0 && above || sum < 0 && below
}

// A cost is what a gain in throughput is weighed against. An option may not clearly pass its limit.
type cost struct {
	results.Metric
	limit float64
}

func (o option) costs() []cost {
	if o.places[0].Load != nil { // the contest is on the tail, and pacing takes the CPU
		return []cost{{results.MaxStall, 5}}
	}
	return []cost{{results.LatencyP99, 2}, {results.MaxStall, 5}, {results.CPUPerOp, 1.25}}
}

// objection says why o cannot replace the other, or is "".
func (o option) objection(other option) string {
	if o.flaw != "" {
		return "it " + o.flaw
	}
	for _, c := range o.costs() {
		if ratio, isClear := o.ratio(other, c.Metric); isClear && ratio > c.limit {
			return fmt.Sprintf("its %s is %s that of %s", c.Label, units.Times(ratio), other.name)
		}
	}
	return ""
}

func (o option) lead(other option) string {
	if metric := o.contests[0].Metric; !metric.HigherIsBetter {
		return fmt.Sprintf("has %s the %s of %s", units.Times(1/o.advantage(other)), metric.Label, other.name)
	}
	return fmt.Sprintf("is %s as fast as %s", units.Times(o.advantage(other)), other.name)
}

// describe gives o's lead over the other, and each of its costs.
func (o option) describe(other option) string {
	var costs []string
	for _, c := range o.costs() {
		switch ratio, isClear := o.ratio(other, c.Metric); {
		case ratio == 0:
			costs = append(costs, "an unknown "+c.Label)
		case isClear:
			costs = append(costs, units.Times(ratio)+" the "+c.Label)
		default:
			costs = append(costs, "no clear change in "+c.Label)
		}
	}
	text := "It " + o.lead(other) + ", with " + units.List(costs) + "."
	if losses := other.wins(o); losses > 0 {
		text += fmt.Sprintf(" It is clearly behind in %s.", units.Plural(losses, "scenario"))
	}
	return text
}
