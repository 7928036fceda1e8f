package plots

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/text/marks"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// mostFindings bounds each sort of finding, so that a large sweep still leads with a page.
const mostFindings = 8

// findings puts what a run shows into sentences. Each claim of a difference
// rests on the same test that marks ties in the tables.
func findings(summary *results.Summary) (found []string) {
	for _, alike := range results.GroupBy(summary.Failures(), func(c *results.CellSummary) string { return c.Impl + " " + string(c.Status) }) {
		found = append(found, fmt.Sprintf("%s failed (%s) in %s and has no figures there.", alike[0].Impl, alike[0].Status, units.Plural(len(alike), "cell")))
	}
	if at := slices.IndexFunc(summary.Cells, func(c *results.CellSummary) bool { return c.TooShort != nil }); at >= 0 {
		short := summary.Cells[at].TooShort
		found = append(found, fmt.Sprintf("Some cells have no figures, since the window was too short for %s. %s", short.Misses, short.Remedy()))
	}
	varying := results.Varying(results.CellsOf(summary.Cells))
	if summary.Run.Plan.SLO != nil {
		return append(found, sloFindings(summary.SLO, slices.DeleteFunc(varying, func(d string) bool { return d == "rate" }))...)
	}
	rankings := slices.DeleteFunc(results.Rankings(summary.Cells), func(r results.Ranking) bool { return len(r.Places) == 0 })
	if len(rankings) > 2 {
		found = append(found, tally(rankings)...)
	}
	// Of too many scenarios, those with the clearest leads are told.
	told := slices.Clone(rankings)
	if len(told) > mostFindings {
		slices.SortStableFunc(told, func(a, b results.Ranking) int { return cmp.Compare(lead(b), lead(a)) })
		told = told[:mostFindings]
	}
	for _, ranking := range told {
		first := ranking.Places[0]
		verdict := ranking.Verdict()
		if len(ranking.Places) == 1 {
			verdict = strings.TrimSpace(fmt.Sprintf("%s has a %s of %s; nothing else was ranked beside it. %s",
				first.Impl, ranking.Metric.Label, ranking.Metric.Format(first.Score), verdict))
		}
		found = append(found, joinTitles(where(first.CellSummary, varying), verdict))
	}
	if len(told) < len(rankings) {
		found = append(found, fmt.Sprintf("Those are the %d clearest leads; the tables have all %d scenarios.", len(told), len(rankings)))
	}
	return append(found, overtakings(rankings, varying)...)
}

func where(cell *results.CellSummary, dimensions []string) string {
	return marks.Oversubscribed(cell.Describe(dimensions), cell.Oversubscribed)
}

func lead(r results.Ranking) float64 {
	if leaders, rest := r.Leaders(); len(leaders) == 1 && len(rest) > 0 {
		return r.Advantage(leaders[0], rest[0])
	}
	return 1
}

// tally says how often each implementation comes first.
func tally(rankings []results.Ranking) (found []string) {
	type score struct {
		alone, tied, starving int
		split                 bool
	}
	scores, order := map[string]*score{}, []string(nil)
	for _, ranking := range rankings {
		leaders, _ := ranking.Leaders()
		for _, leader := range leaders {
			if scores[leader.Impl] == nil {
				scores[leader.Impl], order = &score{}, append(order, leader.Impl)
			}
			scores[leader.Impl].split = leader.Fit == results.SplitByKey
			if leader.Starved {
				scores[leader.Impl].starving++
			}
			if len(leaders) > 1 {
				scores[leader.Impl].tied++
			} else if len(ranking.Places) > 1 {
				scores[leader.Impl].alone++
			}
		}
	}
	slices.SortStableFunc(order, func(a, b string) int { return scores[b].alone - scores[a].alone })
	for _, impl := range order {
		if s := scores[impl]; s.alone > 0 && len(found) < mostFindings {
			text := fmt.Sprintf("%s wins %d of %d scenarios outright, and ties for first in %d.", impl, s.alone, len(rankings), s.tied)
			if s.starving > 0 {
				text += fmt.Sprintf(" In %d of those it starved a worker.", s.starving)
			}
			if s.split {
				text += " It needs the data split by key."
			}
			found = append(found, text)
		}
	}
	return found
}

// overtakings finds where, along a swept parameter, the first place passes to
// an implementation that had been clearly behind the one that it now clearly beats.
func overtakings(rankings []results.Ranking, varying []string) (found []string) {
	for _, dimension := range varying {
		if dimension == "workload" || dimension == "machine" {
			continue
		}
		others := slices.DeleteFunc(slices.Clone(varying), func(d string) bool { return d == dimension })
		for _, line := range results.GroupBy(rankings, func(r results.Ranking) string { return r.Cell().Scenario(dimension) }) {
			var cells []*results.CellSummary
			for _, ranking := range line {
				cells = append(cells, ranking.Cell())
			}
			values := axisValues(cells, dimension)
			position := func(r results.Ranking) int { return slices.Index(values, r.Cell().Value(dimension)) }
			slices.SortStableFunc(line, func(a, b results.Ranking) int { return position(a) - position(b) })
			for from, to := 0, 1; to < len(line); to++ {
				before, after := line[from], line[to]
				oldThen, newNow := before.Places[0], after.Places[0]
				oldNow, stays := after.Find(oldThen.Impl)
				newThen, was := before.Find(newNow.Impl)
				if stays && oldNow.Impl != newNow.Impl && oldNow.TiedWith(newNow) {
					continue // the crossing may be spread over a tie
				}
				from = to
				if stays && was && oldNow.Impl != newNow.Impl && !oldThen.TiedWith(newThen) && len(found) < mostFindings {
					found = append(found, joinTitles(newNow.Describe(others), fmt.Sprintf("%s overtakes %s between %s (%s) and %s (%s%s).",
						newNow.Impl, oldNow.Impl, where(oldThen.CellSummary, []string{dimension}), describeRatio(before, newThen, oldThen),
						where(newNow.CellSummary, []string{dimension}), describeRatio(after, newNow, oldNow), butStarving(newNow))))
				}
			}
		}
	}
	return found
}

func describeRatio(r results.Ranking, own, other results.Place) string {
	if r.Metric.HigherIsBetter {
		return units.Ratio(r.Advantage(own, other), units.Speed, "")
	}
	return r.Metric.Label + " " + units.Ratio(r.Advantage(other, own), units.Size, "")
}

func butStarving(p results.Place) string {
	if p.Starved {
		return ", but starving a worker"
	}
	return ""
}

func sloFindings(all []results.SLOResult, varying []string) (found []string) {
	for _, scenario := range results.GroupBy(all, func(r results.SLOResult) string { return r.Scenario() }) {
		var rates []string
		for _, result := range scenario {
			rate := "at no rate tried"
			if result.Withheld != "" {
				rate = "at a rate that is not known (" + result.Withheld + ")"
			} else if result.MaxRate != nil {
				rate = "up to " + units.Count(*result.MaxRate) + " a second"
			}
			rates = append(rates, result.Impl+" "+rate)
		}
		found = append(found, joinTitles(scenario[0].Describe(varying), scenario[0].Objective+" is met by "+units.List(rates)+"."))
	}
	return found
}
