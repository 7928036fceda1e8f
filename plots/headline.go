package plots

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/subjects"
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

// decisionHeadline says which of some cells' implementations to use.
func (s *source) decisionHeadline(cells []*results.CellSummary) headline {
	if !allBenchmarks(cells) { // a try speaks only for itself
		judgedWhole := func(c *results.CellSummary) bool { return subjects.Of(c).JudgedWhole }
		cells = slices.DeleteFunc(slices.Clone(cells), judgedWhole)
	}
	all := s.summary.Decide(cells)
	decided := slices.DeleteFunc(slices.Clone(all), func(d results.Decision) bool { return d.Impl == "" })
	var h headline
	switch {
	case len(all) == 0:
		return headline{detail: "No advice: that takes two implementations with figures."}
	case len(decided) == 0:
		return headline{detail: all[0].String()}
	case len(all) == 1:
		h = headline{all[0].Headline(s.scopeOf(all[0])), all[0].Reasons(), []string{all[0].Impl}}
	default:
		h = describeDecisions(decided, s.varying("machine", "workload"))
	}
	if len(s.Impls) > 0 {
		h.detail = strings.TrimSpace(h.detail + " " + ofThoseDrawn)
	}
	return h
}

const ofThoseDrawn = "That is of those that are drawn."

// varying returns those of some dimensions that vary in the run.
func (s *source) varying(dimensions ...string) []string {
	all := results.Varying(results.CellsOf(s.summary.Cells))
	return slices.DeleteFunc(all, func(d string) bool { return !slices.Contains(dimensions, d) })
}

// scopeOf says for which part of the run a decision holds, as in " at GOMAXPROCS 2".
func (s *source) scopeOf(d results.Decision) string {
	var fixed []string
	if !subjects.Of(d.Cell).JudgedWhole {
		fixed = []string{"machine", "workload", "procs"}
	}
	drawn := results.Varying(results.CellsOf(s.cells))
	for _, condition := range s.Where {
		dimension, _, _ := strings.Cut(condition, "=")
		if !slices.Contains(drawn, dimension) {
			fixed = append(fixed, dimension)
		}
	}
	if len(fixed) == 0 {
		return ""
	}
	if place := where(d.Cell, s.varying(fixed...)); place != "" {
		return " at " + place
	}
	return ""
}

// describeDecisions names the choice for each of several workloads, the commonest first.
func describeDecisions(decisions []results.Decision, dimensions []string) (h headline) {
	const mostNamed = 2
	byImpl := results.GroupBy(decisions, func(d results.Decision) string { return d.Impl })
	slices.SortStableFunc(byImpl, func(a, b []results.Decision) int { return len(b) - len(a) })
	var clauses []string
	for _, alike := range byImpl {
		scopes := distinct(alike, func(d results.Decision) string {
			switch {
			case len(dimensions) > 0:
				return d.Cell.Describe(dimensions)
			case d.Cell.Load != nil:
				return "the open loop"
			}
			return "the closed loop"
		})
		if len(scopes) > mostNamed {
			scopes = []string{units.Plural(len(scopes), "workload")}
		}
		clauses = append(clauses, alike[0].Impl+" for "+units.List(scopes))
		h.names = append(h.names, alike[0].Impl)
	}
	h.text = "Use " + strings.Join(clauses, "; ")
	return h
}

func superlative(r results.Ranking) string {
	if r.Metric.HigherIsBetter {
		return "fastest"
	}
	return "lowest in " + r.Metric.Label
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
		if from == to || min(from.OpsPerSec.Confidence, to.OpsPerSec.Confidence) < sureEnough || min(from.OpsPerSec.Median, to.OpsPerSec.Median) == 0 {
			continue
		}
		lines++
		ratio := units.Ratio(to.OpsPerSec.Median/from.OpsPerSec.Median, units.Speed, fmt.Sprint("at ", from.Procs))
		text = fmt.Sprintf("At GOMAXPROCS %d, %s is %s", to.Procs, from.Subject(), ratio)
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

// percentilesOf returns the pooled percentiles of which a metric is the p99, if it is one.
func percentilesOf(c *results.CellSummary, metric results.Metric) results.Percentiles {
	switch metric.Name {
	case results.LatencyP99.Name:
		return c.MainLatency()
	case results.WaitP99.Name:
		return c.Wait.All
	}
	return results.Percentiles{}
}

// tableFigure returns a metric as the cell's table gives it. The cell must have an interval for it.
func tableFigure(c *results.CellSummary, metric results.Metric) float64 {
	if pooled := percentilesOf(c, metric).P99; pooled != nil && c.Load == nil {
		return *pooled
	}
	return c.Intervals[metric.Name].Median
}

// leastHeadline says whose metric is lowest in the main scenario, going by the intervals.
func (s *source) leastHeadline(metric results.Metric) headline {
	interval := func(c *results.CellSummary) *results.Estimate { return c.Intervals[metric.Name] }
	figure := func(c *results.CellSummary) float64 { return tableFigure(c, metric) }
	cells := slices.DeleteFunc(s.mainScenario(), func(c *results.CellSummary) bool { return interval(c) == nil || interval(c).Confidence < sureEnough })
	if len(cells) == 0 {
		return headline{}
	}
	slices.SortStableFunc(cells, func(a, b *results.CellSummary) int { return cmp.Compare(figure(a), figure(b)) })
	rival, at := cells[len(cells)-1], s.at(cells[0])
	if len(cells) == 1 {
		return headline{text: fmt.Sprintf("%s has a %s of %s%s", rival.Impl, metric.Label, metric.Format(figure(rival)), at)}
	}
	if base := slices.IndexFunc(cells, func(c *results.CellSummary) bool { return c.Impl == results.Baseline(cells) }); base > 0 {
		rival = cells[base]
	}
	sure := slices.IndexFunc(cells, func(c *results.CellSummary) bool {
		return figure(c) < figure(rival) && clearlyAbove(interval(rival), interval(c))
	})
	if sure < 0 {
		return headline{text: fmt.Sprintf("No measured %s is clearly lower than the %s of %s%s", metric.Label, metric.Format(figure(rival)), rival.Impl, at)}
	}
	best := cells[sure]
	h := headline{names: []string{best.Impl, rival.Impl}}
	h.text = fmt.Sprintf("%s has a %s of %s%s, against %s for %s%s",
		best.Impl, metric.Label, metric.Format(figure(best)), at, metric.Format(figure(rival)), rival.Impl, s.caveat(best))
	own, other := percentilesOf(best, metric).P999, percentilesOf(rival, metric).P999
	if own != nil && other != nil && min(*own, *other) > 0 {
		ratio := units.Ratio(*own / *other, units.Size, "")
		h.detail = fmt.Sprintf("The p99.9 of %s is %s: %s against %s.", best.Impl, ratio, units.Nanos(*own), units.Nanos(*other))
	}
	return h
}
