package plots

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// recommendations says what to use for each workload, judged at its highest GOMAXPROCS.
func recommendations(summary *results.Summary) (found []string) {
	if summary.Advice != nil {
		return []string{summary.Advice.Text}
	}
	if summary.Run.Plan.SLO != nil { // whose findings are the answer
		return nil
	}
	workloads := results.GroupBy(summary.Cells, func(c *results.CellSummary) string { return c.Machine + "\x00" + c.Workload })
	for _, cells := range workloads[:min(len(workloads), mostFindings)] {
		rivals := slices.DeleteFunc(atMostProcs(cells), func(c *results.CellSummary) bool { return c.IsControl() })
		if len(distinct(rivals, implOf)) < 2 {
			continue
		}
		scope := "For " + where(rivals[0], []string{"machine", "workload", "procs"})
		contests := rankings(summary, rivals)
		if len(contests) > 1 {
			scope += fmt.Sprintf(", on average over %d scenarios", len(contests))
		}
		found = append(found, scope+": "+recommend(contests, cells))
	}
	return found
}

// An option is one implementation's place in each of some contests.
type option struct {
	name     string
	places   []results.Place
	contests []results.Ranking
	// flaw rules it out, wherever in the workload it showed.
	flaw string
}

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
			o.flaw = "starved a worker"
		}
		if len(o.places) == len(contests) {
			options = append(options, o)
		}
	}
	slices.SortStableFunc(options, func(a, b option) int { return cmp.Compare(1, a.advantage(b)) })
	return options
}

func (o option) isDropIn() bool { return o.places[0].Fit == results.DropIn || o.places[0].Fit == "" }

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

// recommend takes the best drop-in replacement that clearly beats the usual choice and costs too much in nothing.
func recommend(contests []results.Ranking, cells []*results.CellSummary) string {
	if len(contests) == 0 {
		return "no recommendation, since too few trials have figures; raise --trials or --duration."
	}
	options := optionsIn(contests, cells)
	sound := slices.DeleteFunc(slices.Clone(options), func(o option) bool { return o.flaw != "" })
	if slices.ContainsFunc(sound, option.isDropIn) {
		sound = slices.DeleteFunc(sound, func(o option) bool { return !o.isDropIn() })
	}
	if len(sound) == 0 {
		return "no recommendation, since each implementation failed, starved a worker or lacks figures somewhere."
	}
	usual := reference(cells)
	at := slices.IndexFunc(sound, func(o option) bool { return o.name == usual })
	base, choice := sound[max(at, 0)], sound[max(at, 0)]
	var sentences []string
	if at >= 0 {
		better := slices.IndexFunc(sound, func(o option) bool { return o.beats(base) && o.objection(base) == "" })
		sentences = []string{"keep " + base.name + ". No drop-in replacement is clearly better on the whole."}
		if better >= 0 {
			choice = sound[better]
			sentences = []string{"use " + choice.name + ".", choice.describe(base)}
		}
	} else {
		choice, sentences = bestWithoutReference(sound)
	}
	return strings.Join(append(sentences, alternatives(options, choice, base)...), " ")
}

// bestWithoutReference chooses between the two best.
func bestWithoutReference(sound []option) (choice option, sentences []string) {
	if len(sound) == 1 {
		return sound[0], []string{"use " + sound[0].name + ", the only sound drop-in choice here."}
	}
	choice, second := sound[0], sound[1]
	switch {
	case choice.objection(second) != "" && second.objection(choice) == "":
		return second, []string{"use " + second.name + ".", second.describe(choice)}
	case choice.beats(second):
		return choice, []string{"use " + choice.name + ".", choice.describe(second)}
	}
	return choice, []string{fmt.Sprintf("use %s or %s; neither is clearly ahead.", choice.name, second.name)}
}

// alternatives names what beats the choice but was passed over, and why, and what has a far shorter tail.
func alternatives(options []option, choice, base option) (sentences []string) {
	if at := slices.IndexFunc(options, func(o option) bool { return o.isDropIn() && o.beats(choice) && o.objection(base) != "" }); at >= 0 {
		sentences = append(sentences, fmt.Sprintf("%s %s, but %s.", options[at].name, options[at].lead(choice), options[at].objection(base)))
	}
	if at := slices.IndexFunc(options, func(o option) bool { return !o.isDropIn() && o.flaw == "" && o.beats(choice) }); at >= 0 {
		need := "If the callers can change"
		if options[at].places[0].Fit == results.SplitByKey {
			need = "If the data can be split by key"
		}
		sentences = append(sentences, fmt.Sprintf("%s, %s %s.", need, options[at].name, options[at].lead(choice)))
	}
	const farShorter = 0.5
	for _, o := range options {
		ratio, isClear := o.ratio(choice, results.LatencyP99)
		if isClear && ratio < farShorter && o.isDropIn() && o.flaw == "" && o.places[0].Load == nil {
			return append(sentences, fmt.Sprintf("If the tail matters most, %s has %s the p99 latency, and %s.", o.name, units.Times(ratio), o.lead(choice)))
		}
	}
	return sentences
}
