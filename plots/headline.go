package plots

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// A headline is a figure's finding, and the implementations that it names.
type headline struct {
	text   string
	detail string // whole sentences, for the subtitle
	names  []string
}

// at says where in the run a cell lies, as in " at GOMAXPROCS 2", or is empty if the run has one scenario.
func (s *source) at(cell *results.CellSummary) string {
	if place := where(cell, results.Varying(results.CellsOf(s.summary.Cells))); place != "" {
		return " at " + place
	}
	return ""
}

// contestHeadline says who won. It takes cells of several implementations.
func (s *source) contestHeadline(cells []*results.CellSummary) headline {
	if advice := s.summary.Advice; advice != nil && len(s.Impls)+len(s.Where) == 0 && allBenchmarks(cells) {
		sentence, rest, _ := strings.Cut(advice.Text, ". ")
		return headline{strings.TrimSuffix(sentence, "."), rest, []string{advice.Impl}}
	}
	contests := rankings(s.summary, cells)
	switch len(contests) {
	case 0:
		return headline{detail: "No winner can be named: that takes two with figures, and enough trials."}
	case 1:
		return s.describeContest(contests[0])
	}
	return s.describeContests(contests)
}

func superlative(r results.Ranking) string {
	if r.Metric.HigherIsBetter {
		return "fastest"
	}
	return "lowest in " + r.Metric.Label
}

func describeMargin(r results.Ranking, a, b results.Place) string {
	if r.Metric.HigherIsBetter {
		return fmt.Sprintf("%s is %s as fast as %s", a.Impl, units.Times(r.Advantage(a, b)), b.Impl)
	}
	return fmt.Sprintf("%s has a %s of %s against %s for %s", a.Impl, r.Metric.Label, r.Metric.Format(a.Score), r.Metric.Format(b.Score), b.Impl)
}

// failedSomewhere reports whether an implementation hung, crashed or broke exclusion anywhere in the run.
func (s *source) failedSomewhere(impl string) bool {
	return slices.ContainsFunc(s.summary.Failures(), func(c *results.CellSummary) bool { return c.Impl == impl })
}

// caveat is what a reader must know of a cell that a title praises.
func (s *source) caveat(c *results.CellSummary) string {
	switch {
	case s.failedSomewhere(c.Impl):
		return ", but failed in another cell"
	case c.Starved:
		return ", but starves a worker"
	case c.Fit == results.SplitByKey:
		return ", if the data can be split by key"
	}
	return ""
}

// clearlyAhead returns the best of some places that the data put ahead of base. It need not be the first, which may be noisy.
func clearlyAhead(places []results.Place, base results.Place) (results.Place, bool) {
	for _, p := range places {
		if p.Impl == base.Impl {
			break
		}
		if !p.TiedWith(base) {
			return p, true
		}
	}
	return results.Place{}, false
}

func (s *source) describeContest(r results.Ranking) headline {
	leaders, rest := r.Leaders()
	first, at := leaders[0], s.at(r.Cell())
	base, hasBase := r.Find(cmp.Or(s.RelativeTo, reference(s.cells)))
	var challenger results.Place
	if hasBase {
		challenger, _ = clearlyAhead(r.Places, base)
	}
	switch {
	case challenger.CellSummary != nil:
		first = challenger
	case len(rest) == 0 && len(leaders) == 2:
		return headline{text: fmt.Sprintf("The data cannot separate %s and %s%s", first.Impl, leaders[1].Impl, at)}
	case len(rest) == 0:
		return headline{text: "No implementation is clearly " + superlative(r) + at}
	case hasBase && len(leaders) > 1:
		return headline{text: "Nothing drawn here clearly beats " + base.Impl + at}
	default:
		base = rest[0]
	}
	h := headline{text: describeMargin(r, first, base) + at + s.caveat(first.CellSummary), names: []string{first.Impl}}
	switch {
	case len(leaders) == 1:
		h.detail = first.Impl + " is clearly the " + superlative(r) + "."
	case slices.Contains(results.Names(leaders), first.Impl):
		h.detail = first.Impl + " ties for " + superlative(r) + " with " + units.Plural(len(leaders)-1, "other") + "."
	}
	dropIns := slices.DeleteFunc(slices.Clone(r.Places), func(p results.Place) bool { return p.Fit != results.DropIn })
	if first.Fit == results.DropIn || base.Fit != results.DropIn || len(dropIns) < 2 {
		return h
	}
	best, found := clearlyAhead(dropIns, base)
	if !found {
		h.detail += " No drop-in lock here clearly beats " + base.Impl + "."
		return h
	}
	h.detail += " Of drop-in locks, " + describeMargin(r, best, base) + s.caveat(best.CellSummary) + "."
	h.names = append(h.names, best.Impl)
	return h
}

// describeContests names those that win most often.
func (s *source) describeContests(contests []results.Ranking) (h headline) {
	var winners []results.Place
	for _, r := range contests {
		if leaders, rest := r.Leaders(); len(leaders) == 1 && len(rest) > 0 {
			winners = append(winners, leaders[0])
		}
	}
	wins := results.GroupBy(winners, func(p results.Place) string { return p.Impl })
	if len(wins) == 0 {
		return headline{text: fmt.Sprintf("None of the %d scenarios has a single clear winner", len(contests))}
	}
	slices.SortStableFunc(wins, func(a, b []results.Place) int { return len(b) - len(a) })
	const mostNamed = 3
	var clauses []string
	for i, won := range wins[:min(len(wins), mostNamed)] {
		clause := fmt.Sprintf("%s in %d", won[0].Impl, len(won))
		if i == 0 {
			clause = fmt.Sprintf("%s is clearly %s in %d of %d scenarios", won[0].Impl, superlative(contests[0]), len(won), len(contests))
		}
		switch {
		case s.failedSomewhere(won[0].Impl):
			clause += " (failing elsewhere)"
		case slices.ContainsFunc(won, func(p results.Place) bool { return p.Starved }):
			clause += " (starving a worker)"
		case won[0].Fit == results.SplitByKey:
			clause += " (split by key)"
		}
		clauses, h.names = append(clauses, clause), append(h.names, won[0].Impl)
	}
	h.text = units.List(clauses)
	if ties := len(contests) - len(winners); ties > 0 {
		h.detail = fmt.Sprintf("In %d the data show no single winner.", ties)
	}
	return h
}

// scalingHeadline serves cells that have no rivals. It compares the most processors with the fewest.
func scalingHeadline(cells []*results.CellSummary) string {
	var gains, losses, lines int
	var text string
	for _, line := range results.GroupBy(cells, func(c *results.CellSummary) string { return c.Scenario("procs") + c.Impl }) {
		if line[0].IsControl() {
			continue
		}
		from, to := slices.MinFunc(line, func(a, b *results.CellSummary) int { return a.Procs - b.Procs }), atMostProcs(line)[0]
		if from == to || min(from.OpsPerSec.Confidence, to.OpsPerSec.Confidence) < sureEnough || from.OpsPerSec.Median == 0 {
			continue
		}
		lines++
		text = fmt.Sprintf("%s is %s as fast at GOMAXPROCS %d as at %d", from.Subject(), units.Times(to.OpsPerSec.Median/from.OpsPerSec.Median), to.Procs, from.Procs)
		switch {
		case clearlyAbove(to.OpsPerSec, from.OpsPerSec):
			gains++
		case clearlyAbove(from.OpsPerSec, to.OpsPerSec):
			losses++
		default:
			text = fmt.Sprintf("%s does not clearly change from GOMAXPROCS %d to %d", from.Subject(), from.Procs, to.Procs)
		}
	}
	if lines > 1 {
		return fmt.Sprintf("With more processors, throughput clearly rises in %d of %d cases and falls in %d", gains, lines, losses)
	}
	return text
}

// sureEnough is the confidence of an interval of five trials.
const sureEnough = 0.93

func clearlyAbove(a, b *results.Estimate) bool {
	return a != nil && b != nil && min(a.Confidence, b.Confidence) >= sureEnough && a.Low > b.High
}

// mainScenario returns the cells, controls aside, of the first scenario with the most processors.
func (s *source) mainScenario() []*results.CellSummary {
	cells := results.GroupBy(atMostProcs(s.cells), func(c *results.CellSummary) string { return c.Scenario() })[0]
	return slices.DeleteFunc(cells, (*results.CellSummary).IsControl)
}

// leastHeadline says whose metric is lowest in the main scenario, going by the intervals.
func (s *source) leastHeadline(metric results.Metric) headline {
	of := func(c *results.CellSummary) *results.Estimate { return c.Intervals[metric.Name] }
	cells := slices.DeleteFunc(s.mainScenario(), func(c *results.CellSummary) bool { return of(c) == nil || of(c).Confidence < sureEnough })
	if len(cells) == 0 {
		return headline{}
	}
	slices.SortStableFunc(cells, func(a, b *results.CellSummary) int { return cmp.Compare(of(a).Median, of(b).Median) })
	best, rival, at := cells[0], cells[len(cells)-1], s.at(cells[0])
	base := slices.IndexFunc(cells, func(c *results.CellSummary) bool { return c.Impl == reference(cells) })
	if base > 0 {
		rival = cells[base]
	}
	if sure := slices.IndexFunc(cells, func(c *results.CellSummary) bool { return clearlyAbove(of(rival), of(c)) }); sure >= 0 {
		best = cells[sure]
	}
	switch {
	case best == rival:
		return headline{text: fmt.Sprintf("%s has a %s of %s%s", best.Impl, metric.Label, metric.Format(of(best).Median), at)}
	case !clearlyAbove(of(rival), of(best)):
		return headline{text: fmt.Sprintf("No measured %s is clearly lower than the %s of %s%s", metric.Label, metric.Format(of(rival).Median), rival.Impl, at)}
	}
	return headline{fmt.Sprintf("%s has a %s of %s%s, against %s for %s%s", best.Impl, metric.Label, metric.Format(of(best).Median), at,
		metric.Format(of(rival).Median), rival.Impl, s.caveat(best)), "", []string{best.Impl, rival.Impl}}
}
