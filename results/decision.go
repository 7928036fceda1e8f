package results

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/subjects"
	"github.com/lockbench/lockbench/results/internal/choice"
	"github.com/lockbench/lockbench/results/internal/verdict"
)

// A Decision says which implementation to use for one workload, or in all the benchmarks of a try.
// The verdicts under tables, the titles of figures, reports and [Advice] all word one.
type Decision struct {
	// Impl is the implementation to use, or "" if the data allow no choice.
	Impl string
	// Cell stands for the scenarios that were judged.
	Cell *CellSummary

	verdict verdict.Decision
}

// Headline says what to use and what that gains, without a full stop.
// Where, such as " at GOMAXPROCS 2", follows the implementation's name, and may be empty.
func (d Decision) Headline(where string) string { return d.verdict.Headline(where) }

// Reasons are sentences that say why what seems better was not chosen.
func (d Decision) Reasons() string {
	return joinSentences(append(d.verdict.Reasons(), d.verdict.Condition())...)
}

// String gives the headline, the reasons, and what the choice costs.
func (d Decision) String() string {
	return joinSentences(d.Headline("")+".", d.Reasons(), d.verdict.Costs(), d.verdict.Tail())
}

func joinSentences(sentences ...string) string {
	return strings.Join(slices.DeleteFunc(sentences, func(s string) bool { return s == "" }), " ")
}

// Decide chooses among some of the summary's cells, by the standard of proof of the whole run.
// The benchmarks of a try come first, and are judged together. Then comes each workload that has
// rivals, judged at its highest GOMAXPROCS within the usable CPUs.
func (s *Summary) Decide(among []*CellSummary) (decisions []Decision) {
	var tried, modelled []Ranking
	for _, r := range s.rankingsAmong(among) {
		switch {
		case subjects.AnyCandidate(r.cells()):
			tried = append(tried, r)
		case r.hasRivals():
			modelled = append(modelled, r)
		}
	}
	if len(tried) > 0 {
		decisions = append(decisions, decide(tried))
	}
	for _, workload := range GroupBy(modelled, func(r Ranking) string { return r.Cell().workloadKey() + r.Metric.Name }) {
		decisions = append(decisions, decide(atMostProcs(workload)))
	}
	return decisions
}

func (c Cell) workloadKey() string { return c.Machine + "\x00" + c.Workload + "\x00" }

func (r Ranking) hasRivals() bool {
	return len(slices.DeleteFunc(r.cells(), func(c *CellSummary) bool { return c.IsControl() })) > 1
}

// rankingsAmong ranks all cells, and then leaves out the unwanted, so that fewer rivals separate no more.
func (s *Summary) rankingsAmong(cells []*CellSummary) []Ranking {
	wanted := map[*CellSummary]bool{}
	for _, cell := range cells {
		wanted[cell] = true
	}
	rankings := Rankings(s.Cells)
	for i, r := range rankings {
		rankings[i].Places = slices.DeleteFunc(r.Places, func(p Place) bool { return !wanted[p.CellSummary] })
		rankings[i].Unranked = slices.DeleteFunc(r.Unranked, func(c *CellSummary) bool { return !wanted[c] })
	}
	return rankings
}

// atMostProcs keeps the scenarios in which a lock matters most. If all are oversubscribed, those are the least so.
func atMostProcs(rankings []Ranking) []Ranking {
	weight := func(r Ranking) int {
		if r.Cell().Oversubscribed {
			return -r.Cell().Procs
		}
		return r.Cell().Procs
	}
	most := weight(slices.MaxFunc(rankings, func(a, b Ranking) int { return cmp.Compare(weight(a), weight(b)) }))
	return slices.DeleteFunc(rankings, func(r Ranking) bool { return weight(r) != most })
}

// decide judges some scenarios together.
func decide(rankings []Ranking) Decision {
	cell := rankings[0].Cell()
	v := verdict.Decision{Program: Baseline(rankings[0].cells()) == Original, OpenLoop: !rankings[0].Metric.HigherIsBetter}
	contests := slices.DeleteFunc(slices.Clone(rankings), func(r Ranking) bool { return !r.isContest() })
	ranked := len(contests)
	contests = slices.DeleteFunc(contests, Ranking.isOverloaded)
	v.Overloaded, v.Scenarios, v.Candidates = ranked-len(contests), describeScenarios(contests), candidatesIn(contests)
	v.Obstacle = obstacleTo(v, contests)
	if v.Obstacle != "" {
		return Decision{Cell: cell, verdict: v}
	}
	v.Decision = choice.Decide(v.Candidates)
	return Decision{Impl: v.Choice.Name, Cell: cell, verdict: v}
}

// isContest is false without a figure, and for a benchmark whose original failed, since then no lock is to blame.
func (r Ranking) isContest() bool {
	return len(r.Places) > 0 && !slices.ContainsFunc(r.Unranked, (*CellSummary).isOriginal)
}

// isOverloaded reports whether none kept up, so that latency only shows how long the trial was.
func (r Ranking) isOverloaded() bool {
	return !slices.ContainsFunc(r.Places, func(p Place) bool { return p.Load == nil || !p.Load.Saturated })
}

// obstacleTo says why contests allow no choice, or is "".
func obstacleTo(v verdict.Decision, contests []Ranking) string {
	switch {
	case len(v.Candidates) < 2 && v.Program:
		return "No candidate ran soundly beside the original, so keep the lock as it is"
	case len(contests) == 0 && v.Overloaded > 0:
		return "No advice: none kept up with the offered rate"
	case len(v.Candidates) < 2:
		return "No advice: that takes two implementations with figures"
	}
	for _, r := range contests {
		for _, p := range r.Places {
			if !p.standing.CanBeRanked() {
				return fmt.Sprintf("No advice: it takes %d trials to rank %d, so raise --trials", p.standing.TrialsNeeded(), p.standing.Rivals)
			}
		}
	}
	if !slices.ContainsFunc(v.Candidates, func(c *choice.Candidate) bool { return c.Flaw == choice.Sound }) {
		return "No advice: each implementation failed, starved a worker or finished nothing"
	}
	return ""
}

func describeScenarios(contests []Ranking) (descriptions []string) {
	var cells []Cell
	for _, r := range contests {
		cells = append(cells, r.Cell().Cell)
	}
	varying := Varying(cells)
	for _, cell := range cells {
		descriptions = append(descriptions, cell.Describe(varying))
	}
	return descriptions
}
