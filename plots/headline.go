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

// rankings ranks some cells by the standard of proof of the whole run, so that a figure agrees with the tables.
func rankings(summary *results.Summary, cells []*results.CellSummary) (found []results.Ranking) {
	drawn := map[*results.CellSummary]bool{}
	for _, cell := range cells {
		drawn[cell] = true
	}
	for _, r := range results.Rankings(summary.Cells) {
		enough := len(r.Places) > 0 && r.Places[0].TrialCount >= results.TrialsToRank(len(r.Places))
		r.Places = slices.DeleteFunc(r.Places, func(p results.Place) bool { return !drawn[p.CellSummary] })
		if enough && len(r.Places) > 1 {
			found = append(found, r)
		}
	}
	return found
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
	if advice := s.summary.Advice; advice != nil && len(s.Impls)+len(s.Where) == 0 {
		sentence, rest, _ := strings.Cut(advice.Text, ". ")
		return headline{strings.TrimSuffix(sentence, "."), rest, []string{advice.Impl}}
	}
	contests := rankings(s.summary, cells)
	switch len(contests) {
	case 0:
		return headline{detail: "There are too few trials or figures to name a winner."}
	case 1:
		return s.describeContest(contests[0])
	}
	return describeContests(contests)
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

func caveat(p *results.CellSummary) string {
	switch {
	case p.Starved:
		return ", but starves a worker"
	case p.Fit == results.SplitByKey:
		return ", if the data can be split by key"
	}
	return ""
}

func (s *source) describeContest(r results.Ranking) headline {
	leaders, rest := r.Leaders()
	first, at := leaders[0], s.at(r.Cell())
	base, hasBase := r.Find(cmp.Or(s.RelativeTo, reference(s.cells)))
	switch {
	case len(rest) == 0 && len(leaders) == 2:
		return headline{text: fmt.Sprintf("The data cannot separate %s and %s%s", first.Impl, leaders[1].Impl, at)}
	case len(rest) == 0:
		return headline{text: "No implementation is clearly " + superlative(r) + at}
	case hasBase && len(leaders) > 1 && (base.Impl == first.Impl || base.TiedWith(first)):
		return headline{text: "Nothing clearly beats " + base.Impl + at}
	case !hasBase || base.Impl == first.Impl:
		base = rest[0]
	}
	h := headline{describeMargin(r, first, base) + at + caveat(first.CellSummary), first.Impl + " is clearly the " + superlative(r) + ".", []string{first.Impl}}
	if len(leaders) > 1 {
		h.detail = first.Impl + " ties for " + superlative(r) + " with " + units.Plural(len(leaders)-1, "other") + "."
	}
	if first.Fit == results.DropIn || base.Fit != results.DropIn {
		return h
	}
	best := r.Places[slices.IndexFunc(r.Places, func(p results.Place) bool { return p.Fit == results.DropIn })]
	if best.Impl == base.Impl || best.TiedWith(base) {
		h.detail += " No drop-in lock clearly beats " + base.Impl + "."
		return h
	}
	h.detail += " Of drop-in locks, " + describeMargin(r, best, base) + caveat(best.CellSummary) + "."
	h.names = append(h.names, best.Impl)
	return h
}

// describeContests names those that win most often.
func describeContests(contests []results.Ranking) (h headline) {
	var winners []results.Place
	for _, r := range contests {
		if leaders, _ := r.Leaders(); len(leaders) == 1 {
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
		if slices.ContainsFunc(won, func(p results.Place) bool { return p.Starved }) {
			clause += " (starving a worker)"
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
	return slices.DeleteFunc(cells, func(c *results.CellSummary) bool { return c.IsControl() })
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
	switch {
	case best == rival:
		return headline{text: fmt.Sprintf("%s has a %s of %s%s", best.Impl, metric.Label, metric.Format(of(best).Median), at)}
	case !clearlyAbove(of(rival), of(best)):
		return headline{text: fmt.Sprintf("No measured %s is clearly lower than the %s of %s%s", metric.Label, metric.Format(of(rival).Median), rival.Impl, at)}
	}
	return headline{fmt.Sprintf("%s has a %s of %s%s, against %s for %s%s", best.Impl, metric.Label, metric.Format(of(best).Median), at,
		metric.Format(of(rival).Median), rival.Impl, caveat(best)), "", []string{best.Impl, rival.Impl}}
}
