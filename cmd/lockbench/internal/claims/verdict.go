package claims

import (
	"fmt"
	"math"
	"slices"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/internal/texttable"
	"github.com/lockbench/lockbench/results"
)

// The verdicts. Only a claim, not an experiment, can depend.
const (
	holds        = "holds"
	fails        = "fails"
	depends      = "depends"
	inconclusive = "inconclusive"
)

// A Result is what became of a claim.
type Result struct {
	Name        string    `json:"name"`
	Belief      string    `json:"belief"`
	Verdict     string    `json:"verdict"`
	Experiments []Finding `json:"experiments"`
}

// A Finding is what one experiment showed.
type Finding struct {
	Setting   string            `json:"setting"`
	Measure   string            `json:"measure"`
	Criterion string            `json:"criterion"`
	Ratio     *results.Estimate `json:"ratio"`
	Verdict   string            `json:"verdict"`
	Command   string            `json:"command"`
	// Confound names a difference between the two that the ratio includes and the belief does not.
	Confound string `json:"confound,omitempty"`
}

func (p Pick) String() string {
	switch {
	case p.Label != "":
		return p.Label
	case p.Group != "":
		return p.Group + " on " + p.Impl
	case p.Param != "":
		return p.Param + " " + p.Value
	}
	return p.Impl
}

func (p Pick) trials(summary *results.Summary) []*results.Trial {
	for _, cell := range summary.Cells {
		if cell.Impl != p.Impl || p.Param != "" && cell.Value(p.Param) != p.Value {
			continue
		}
		if at := slices.IndexFunc(cell.Groups, func(g results.GroupSummary) bool { return g.Name == p.Group }); at >= 0 {
			return cell.Groups[at].Trials
		}
		return cell.Trials
	}
	return nil
}

// Judge takes the ratio within each round. The criterion holds if the whole 95%
// interval of their median meets it, and fails if none of it does.
func (e Experiment) Judge(summary *results.Summary, command string) Finding {
	f := Finding{Setting: e.Setting, Measure: fmt.Sprintf("%s, %s ÷ %s", e.Metric.Label, e.A, e.B), Verdict: inconclusive, Command: command}
	least, most := units.Number(units.Round(e.Least, 3)), units.Number(units.Round(e.Most, 3))
	f.Criterion = least + " to " + most
	switch {
	case math.IsInf(e.Most, 1):
		f.Criterion = "at least " + least
	case e.Least == 0:
		f.Criterion = "at most " + most
	}
	f.Confound = e.confound(summary)
	var ratios []float64
	for a, b := e.A.trials(summary), e.B.trials(summary); len(a) > 0 && len(b) > 0; a, b = a[1:], b[1:] {
		over, hasOver := e.Metric.Of(a[0])
		under, hasUnder := e.Metric.Of(b[0])
		if hasOver && hasUnder {
			// A worker that starved did less than one operation, not infinitely less than another.
			floor := e.Metric.Floor
			if e.Metric.Name == results.Throughput.Name {
				floor = 1 / b[0].Window.Seconds()
			}
			ratios = append(ratios, max(over, floor)/max(under, floor))
		}
	}
	f.Ratio = results.NewEstimate(ratios)
	switch {
	case f.Ratio == nil || f.Ratio.Confidence < 0.95:
	case f.Ratio.Low >= e.Least && f.Ratio.High <= e.Most:
		f.Verdict = holds
	case f.Ratio.High < e.Least || f.Ratio.Low > e.Most:
		f.Verdict = fails
	}
	return f
}

func (e Experiment) confound(summary *results.Summary) string {
	const notable = 0.25 // allocations per operation
	a, b := results.Median(results.AllocsPerOp.Values(e.A.trials(summary))), results.Median(results.AllocsPerOp.Values(e.B.trials(summary)))
	if math.Abs(a-b) < notable {
		return ""
	}
	return fmt.Sprintf("%s makes %.1f allocations an operation and %s makes %.1f, so the ratio includes the allocator and the collector.", e.A, a, e.B, b)
}

// Conclude says depends if some experiments hold and some fail.
func (c Claim) Conclude(findings []Finding) Result {
	count := map[string]int{}
	for _, finding := range findings {
		count[finding.Verdict]++
	}
	verdict := findings[0].Verdict
	switch {
	case count[holds] > 0 && count[fails] > 0:
		verdict = depends
	case count[inconclusive] > 0:
		verdict = inconclusive
	}
	return Result{c.Name, c.Belief, verdict, findings}
}

// Headline is the verdict and the belief.
func (r Result) Headline() string { return r.Name + " " + r.Verdict + ": " + r.Belief }

// Table lays out the experiments, whose commands are the last of its notes.
func (r Result) Table() texttable.Table {
	t := texttable.Table{Title: r.Headline(), Columns: texttable.Columns("criterion", ">measured", ">interval", "verdict", "setting and ratio")}
	for _, f := range r.Experiments {
		if f.Confound != "" {
			t.Notes = append(t.Notes, "Confounded ("+f.Setting+"): "+f.Confound)
		}
	}
	for _, f := range r.Experiments {
		ratio, interval := "-", "-"
		if f.Ratio != nil {
			ratio, interval = units.Times(f.Ratio.Median), units.Times(f.Ratio.Low)+"–"+units.Times(f.Ratio.High)
		}
		t.Add(f.Criterion, ratio, interval, f.Verdict, f.Setting+": "+f.Measure)
		t.Notes = append(t.Notes, f.Command)
	}
	return t
}
