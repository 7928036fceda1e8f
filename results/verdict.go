package results

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/subjects"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results/internal/verdict"
)

// Verdict says who won, what a reader must know before acting on that, and which
// implementation to use. It is empty if there was no contest and nobody starved.
func (r Ranking) Verdict() string { return joinSentences(r.describeRanks(), r.describeDecision()) }

// describeDecision words the decision for this scenario alone.
func (r Ranking) describeDecision() string {
	if !r.hasRivals() {
		return ""
	}
	d := decide([]Ranking{r})
	judgedWhole := subjects.Of(r.Cell()).JudgedWhole
	if d.Impl == "" && !judgedWhole { // describeRanks and the table's other notes say why
		return ""
	}
	sentences := append([]string{d.Headline(" here") + "."}, d.verdict.Reasons()...)
	if !judgedWhole { // otherwise the advice gives the costs
		sentences = append(sentences, d.verdict.Costs())
	}
	return joinSentences(sentences...)
}

func (r Ranking) describeRanks() string {
	if subjects.Of(r.Cell()).JudgedWhole {
		return ""
	}
	contest := verdict.Contest{Metric: r.Metric.Label, HigherIsBetter: r.Metric.HigherIsBetter, Starvation: []string{r.describeStarvation(), r.describeDoubt()}}
	for _, p := range r.Places {
		contest.Entrants = append(contest.Entrants, verdict.Entrant{
			Standing: p.standing, Name: p.Impl, Score: p.Score + r.Metric.Floor, Starved: p.Starved, Idle: p.OpsPerSec.Median == 0,
			DropIn: p.Fit == DropIn, SplitByKey: p.Fit == SplitByKey, Adapted: p.Fit == Adapted,
			UnderClock: r.isUnderClock(p),
		})
	}
	return joinSentences(append(contest.Sentences(), r.describeUnranked())...)
}

// isUnderClock reports whether p's score only bounds a time that is too short to measure.
func (r Ranking) isUnderClock(p Place) bool {
	return !r.Metric.HigherIsBetter && p.resolution > 0 && p.Score <= p.resolution
}

func (r Ranking) describeStarvation() string {
	var clauses []string
	for _, cell := range r.cells() {
		if !cell.Starved {
			continue
		}
		victims, stall := "a worker", cell.MaxStallNS
		if at := slices.IndexFunc(cell.Groups, func(g GroupSummary) bool { return g.Starved }); at >= 0 {
			victims, stall = "group "+cell.Groups[at].Name, cell.Groups[at].MaxStallNS
		}
		wait := orDash(stall, units.Nanos)
		if stall != nil && *stall >= 0.99*cell.medianWindow() {
			wait = "a whole window"
		}
		clauses = append(clauses, fmt.Sprintf("%s kept %s waiting for %s", cell.Impl, victims, wait))
	}
	if len(clauses) == 0 {
		return ""
	}
	return "Starved (" + starvedMark + ") while others were served: " + strings.Join(clauses, "; ") + "."
}

func (r Ranking) describeDoubt() string {
	var names []string
	for _, cell := range r.cells() {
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
