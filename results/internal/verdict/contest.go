// Package verdict puts ranks and decisions into words. It decides nothing.
package verdict

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results/internal/rank"
)

// A Contest is one scenario's implementations, the best first.
type Contest struct {
	Metric         string // as in a sentence
	HigherIsBetter bool
	Entrants       []Entrant
	// Starvation tells of workers that were kept waiting, in any cell of the scenario.
	Starvation []string
}

// An Entrant is an implementation that has a rank.
type Entrant struct {
	rank.Standing
	Name  string
	Score float64 // with the metric's floor
	// At most one of these says what it takes to use it in the place of one lock.
	DropIn, SplitByKey, Adapted bool
	Starved                     bool
	Idle                        bool // it finished no operation in most trials
	UnderClock                  bool // its score only bounds a time too short to measure
}

// TiedWith reports whether the data cannot separate two entrants.
func (e Entrant) TiedWith(other Entrant) bool { return e.Standing.TiedWith(other.Standing) }

func namesOf(entrants []Entrant) (names []string) {
	for _, e := range entrants {
		names = append(names, e.Name)
	}
	return names
}

// Sentences returns the verdict. Some of them may be empty.
func (c Contest) Sentences() []string {
	sentences, advised := []string{capitalizeNoWinner(c.contest())}, c
	if c.leaderIs(func(p Entrant) bool { return p.SplitByKey || p.Adapted }) {
		advised = c.among(func(p Entrant) bool { return p.DropIn })
		sentences = append(sentences, c.describeFits(), advised.describeAs("drop-in replacement for one lock", "the drop-in replacements for one lock"))
	}
	sentences = append(sentences, c.Starvation...)
	if advised.decided() && !advised.leaderIs(func(p Entrant) bool { return !p.Starved }) {
		sentences = append(sentences, advised.among(func(p Entrant) bool { return !p.Starved }).describeAs("one that starved nobody", "those that starved nobody"))
	}
	return sentences
}

const noWinner = "no winner"

func capitalizeNoWinner(sentence string) string {
	if rest, ok := strings.CutPrefix(sentence, noWinner); ok {
		return "No winner" + rest
	}
	return sentence
}

// decided reports whether there were enough trials and places for a contest.
func (c Contest) decided() bool { return len(c.Entrants) > 1 && c.Entrants[0].CanBeRanked() }

func (c Contest) leaderIs(test func(Entrant) bool) bool {
	leaders, _ := rank.Leaders(c.Entrants)
	return c.decided() && slices.ContainsFunc(leaders, test)
}

// among keeps some places, which are still held to the whole contest's standard of proof.
func (c Contest) among(keep func(Entrant) bool) Contest {
	c.Entrants = slices.DeleteFunc(slices.Clone(c.Entrants), func(p Entrant) bool { return !keep(p) })
	return c
}

func (c Contest) describeAs(one, many string) string {
	switch len(c.Entrants) {
	case 0:
		return ""
	case 1:
		return fmt.Sprintf("The only %s here is %s.", one, c.Entrants[0].Name)
	}
	return fmt.Sprintf("Of %s, %s", many, strings.TrimPrefix(c.contest(), noWinner+": "))
}

// contest gives margins only of the first place, the one that the data separate from all of the rest.
func (c Contest) contest() string {
	if len(c.Entrants) < 2 {
		return ""
	}
	leaders, rest := rank.Leaders(c.Entrants)
	first := leaders[0]
	best, quantity := "fastest", units.Speed
	if !c.HigherIsBetter {
		best, quantity = "lowest in "+c.Metric, units.Size
	}
	switch {
	case !first.CanBeRanked():
		return fmt.Sprintf("%s: it takes %d trials to rank %d, so raise --trials.", noWinner, first.TrialsNeeded(), first.Rivals)
	case len(rest) == 0:
		return fmt.Sprintf("%s: the data cannot separate %s.", noWinner, allOf(leaders))
	}
	margin := func(other Entrant) string {
		if other.Idle {
			return "ahead of " + other.Name + ", which finished nothing"
		}
		ratio := units.Ratio(first.Score/other.Score, quantity, other.Name)
		if first.UnderClock {
			return "over " + ratio
		}
		return ratio
	}
	margins := margin(rest[0])
	if at := slices.IndexFunc(rest, func(p Entrant) bool { return p.Name == "mutex" }); at > 0 {
		margins += " and " + margin(rest[at])
	}
	if first.UnderClock {
		best += " (too short for the clock)"
	}
	if len(leaders) == 1 {
		return fmt.Sprintf("%s is %s, %s%s.", first.Name, best, margins, butStarves(leaders))
	}
	tied := units.List(namesOf(leaders))
	if len(leaders) > 2*len(rest)+2 {
		tied = fmt.Sprintf("%d of the %d", len(leaders), len(c.Entrants))
	}
	return fmt.Sprintf("%s tie for %s; %s is %s%s.", tied, best, first.Name, margins, butStarves(leaders))
}

func butStarves(leaders []Entrant) string {
	starving := slices.DeleteFunc(slices.Clone(leaders), func(p Entrant) bool { return !p.Starved })
	switch {
	case len(starving) == 0:
		return ""
	case len(leaders) == 1:
		return ", but it starved a worker"
	}
	return ", but " + units.List(namesOf(starving)) + " starved a worker"
}

func allOf(places []Entrant) string {
	if len(places) > 3 {
		return fmt.Sprintf("any of the %d from the first", len(places))
	}
	return units.List(namesOf(places))
}

func (c Contest) describeFits() string {
	leaders, _ := rank.Leaders(c.Entrants)
	var clauses []string
	for _, need := range []struct {
		has  func(Entrant) bool
		text string
	}{{func(p Entrant) bool { return p.SplitByKey }, "the data split by key"}, {func(p Entrant) bool { return p.Adapted }, "changes to the callers"}} {
		needy := slices.DeleteFunc(slices.Clone(leaders), func(p Entrant) bool { return !need.has(p) })
		switch len(needy) {
		case 0:
		case 1:
			clauses = append(clauses, needy[0].Name+" needs "+need.text)
		default:
			clauses = append(clauses, units.List(namesOf(needy))+" need "+need.text)
		}
	}
	return strings.Join(clauses, "; ") + "."
}
