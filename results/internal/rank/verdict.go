package rank

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results/internal/schema"
	"github.com/lockbench/lockbench/results/internal/stats"
	"github.com/lockbench/lockbench/results/internal/summary"
)

// Verdict says who won, and what a reader must know before acting on that. It
// is empty if there was no contest and nobody starved.
func (r Ranking) Verdict() string {
	if r.Cell().IsBenchmark() {
		return r.describeSwaps()
	}
	sentences := []string{capitalizeNoWinner(r.contest())}
	advised := r
	if r.leaderIs(func(p Place) bool { return p.Fit == schema.SplitByKey || p.Fit == schema.Adapted }) {
		advised = r.among(func(p Place) bool { return p.Fit == schema.DropIn })
		sentences = append(sentences, r.describeFits(), advised.describeDropIns())
	}
	sentences = append(sentences, r.describeStarvation(), r.describeDoubt())
	if advised.decided() && !advised.leaderIs(func(p Place) bool { return !p.Starved }) {
		sentences = append(sentences, advised.among(func(p Place) bool { return !p.Starved }).describeAs("one that starved nobody", "those that starved nobody"))
	}
	sentences = append(sentences, r.describeUnranked())
	return strings.Join(slices.DeleteFunc(sentences, func(s string) bool { return s == "" }), " ")
}

// StarvedMark is what a table puts before the stall of a cell that starved a worker.
const StarvedMark = "!"

const noWinner = "no winner"

func capitalizeNoWinner(sentence string) string {
	if rest, ok := strings.CutPrefix(sentence, noWinner); ok {
		return "No winner" + rest
	}
	return sentence
}

// decided reports whether there were enough trials and places for a contest.
func (r Ranking) decided() bool { return len(r.Places) > 1 && CanBeRanked(r.Places[0]) }

func (r Ranking) leaderIs(test func(Place) bool) bool {
	leaders, _ := r.Leaders()
	return r.decided() && slices.ContainsFunc(leaders, test)
}

// among keeps some places, which are still held to the whole contest's standard of proof.
func (r Ranking) among(keep func(Place) bool) Ranking {
	r.Places = slices.DeleteFunc(slices.Clone(r.Places), func(p Place) bool { return !keep(p) })
	return r
}

func (r Ranking) describeDropIns() string {
	if r.leaderIs(func(p Place) bool { return p.Impl == "mutex" && !p.Starved }) {
		return "No drop-in replacement for one lock is clearly better than mutex."
	}
	return r.describeAs("drop-in replacement for one lock", "the drop-in replacements for one lock")
}

func (r Ranking) describeAs(one, many string) string {
	switch len(r.Places) {
	case 0:
		return ""
	case 1:
		return fmt.Sprintf("The only %s here is %s.", one, r.Places[0].Impl)
	}
	return fmt.Sprintf("Of %s, %s", many, strings.TrimPrefix(r.contest(), noWinner+": "))
}

// contest gives margins only of the first place, the one that the data separate from all of the rest.
func (r Ranking) contest() string {
	if len(r.Places) < 2 {
		return ""
	}
	leaders, rest := r.Leaders()
	first := leaders[0]
	best, better := "fastest", "as fast as"
	if !r.Metric.HigherIsBetter {
		best, better = "lowest in "+r.Metric.Label, "lower than"
	}
	switch {
	case !CanBeRanked(first):
		return fmt.Sprintf("%s: it takes %d trials to rank %d, so raise --trials.", noWinner, stats.TrialsToRank(first.rivals), first.rivals)
	case len(rest) == 0:
		return fmt.Sprintf("%s: the data cannot separate %s.", noWinner, allOf(leaders))
	}
	margin := func(other Place) string {
		times := units.Times(r.Advantage(first, other))
		if first.underClock() {
			times = "over " + times
		}
		return fmt.Sprintf("%s %s %s", times, better, other.Impl)
	}
	margins := margin(rest[0])
	if at := slices.IndexFunc(rest, func(p Place) bool { return p.Impl == "mutex" }); at > 0 {
		margins += " and " + margin(rest[at])
	}
	if first.underClock() {
		best += " (too short for the clock)"
	}
	if len(leaders) == 1 {
		return fmt.Sprintf("%s is %s, %s%s.", first.Impl, best, margins, butStarves(leaders))
	}
	tied := units.List(Names(leaders))
	if len(leaders) > 2*len(rest)+2 {
		tied = fmt.Sprintf("%d of the %d", len(leaders), len(r.Places))
	}
	return fmt.Sprintf("%s tie for %s; %s is %s%s.", tied, best, first.Impl, margins, butStarves(leaders))
}

func butStarves(leaders []Place) string {
	starving := slices.DeleteFunc(slices.Clone(leaders), func(p Place) bool { return !p.Starved })
	switch {
	case len(starving) == 0:
		return ""
	case len(leaders) == 1:
		return ", but it starved a worker"
	}
	return ", but " + units.List(Names(starving)) + " starved a worker"
}

func allOf(places []Place) string {
	if len(places) > 3 {
		return fmt.Sprintf("any of the %d from the first", len(places))
	}
	return units.List(Names(places))
}

func (r Ranking) describeFits() string {
	leaders, _ := r.Leaders()
	var clauses []string
	for _, need := range []struct {
		fit  schema.Fit
		text string
	}{{schema.SplitByKey, "the data split by key"}, {schema.Adapted, "changes to the callers"}} {
		needy := slices.DeleteFunc(slices.Clone(leaders), func(p Place) bool { return p.Fit != need.fit })
		switch len(needy) {
		case 0:
		case 1:
			clauses = append(clauses, needy[0].Impl+" needs "+need.text)
		default:
			clauses = append(clauses, units.List(Names(needy))+" need "+need.text)
		}
	}
	return strings.Join(clauses, "; ") + "."
}

func (r Ranking) describeStarvation() string {
	var clauses []string
	for _, cell := range Cells(r) {
		if !cell.Starved {
			continue
		}
		victims, stall := "a worker", cell.MaxStallNS
		if at := slices.IndexFunc(cell.Groups, func(g summary.GroupSummary) bool { return g.Starved }); at >= 0 {
			victims, stall = "group "+cell.Groups[at].Name, cell.Groups[at].MaxStallNS
		}
		wait := summary.OrDash(stall, units.Nanos)
		if stall != nil && *stall >= 0.99*summary.MedianWindow(cell) {
			wait = "a whole window"
		}
		clauses = append(clauses, fmt.Sprintf("%s kept %s waiting for %s", cell.Impl, victims, wait))
	}
	if len(clauses) == 0 {
		return ""
	}
	return "Starved (" + StarvedMark + ") while others were served: " + strings.Join(clauses, "; ") + "."
}

func (r Ranking) describeDoubt() string {
	var names []string
	for _, cell := range Cells(r) {
		if cell.MaybeStarved {
			names = append(names, cell.Impl)
		}
	}
	if len(names) == 0 {
		return ""
	}
	return fmt.Sprintf("With %s a worker waited for most of a window; a run with a longer --duration would tell starvation from time slices.", units.List(names))
}

// describeUnranked keeps a winner from seeming to have beaten those that could not be placed.
func (r Ranking) describeUnranked() string {
	var names []string
	for _, cell := range r.Unranked {
		if cell.OpsPerSec != nil && !cell.IsControl() {
			names = append(names, cell.Impl)
		}
	}
	if len(names) == 0 {
		return ""
	}
	return fmt.Sprintf("Not ranked, since a trial has too few operations to give its %s: %s. Raise --duration.", r.Metric.Label, units.List(names))
}
