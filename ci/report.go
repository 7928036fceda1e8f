package ci

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/texttable"
	"github.com/lockbench/lockbench/internal/units"
	"github.com/lockbench/lockbench/results"
)

func (c *Comparison) varying() []string {
	cells := slices.Concat(c.OnlyBase, c.OnlyNew)
	for _, cell := range c.Cells {
		cells = append(cells, cell.Cell)
	}
	return results.Varying(cells)
}

// label names a cell by what sets it apart from the others.
func label(cell results.Cell, varying []string) string {
	if where := cell.Describe(varying); where != "" {
		return cell.Impl + " (" + where + ")"
	}
	return cell.Impl
}

// Headline sums the comparison up in a sentence.
func (c *Comparison) Headline() string {
	var counts, slower []string
	for _, verdict := range []Verdict{Failed, Slower, Faster, Same, Inconclusive} {
		if count := c.Count(verdict); count > 0 {
			counts = append(counts, fmt.Sprintf("%d %s", count, verdict))
		}
	}
	for _, cell := range c.Cells {
		if cell.Verdict == Slower && !slices.Contains(slower, cell.Impl) {
			slower = append(slower, cell.Impl)
		}
	}
	outcome := "No regression found"
	switch {
	case len(c.Cells) == 0:
		return "No verdict: the two sides have no cell in common to judge."
	case c.Count(Failed) > 0:
		outcome = "An implementation failed"
	case len(slower) > 0:
		outcome = "Regression in " + units.List(slower)
	case c.Unjudged(false):
		outcome = "No verdict"
	}
	return outcome + ": " + strings.Join(counts, ", ") + "."
}

func (f Finding) row() []string {
	metric, _ := findMetric(f.Metric)
	base, changed, change, interval := "-", "-", "-", "-"
	if f.BaseValue != nil {
		base, changed = metric.Format(*f.BaseValue), metric.Format(*f.NewValue)
	}
	if f.Change != nil {
		change = units.Change(*f.Change)
	}
	if f.Low != nil {
		interval = units.Change(*f.Low) + " to " + units.Change(*f.High)
	}
	limit := "-"
	if f.Threshold > 0 {
		limit = units.Percent(f.Threshold)
	}
	return []string{cmp.Or(f.Metric, "-"), base, changed, change, interval, limit, string(f.Verdict)}
}

func (c *Comparison) tables() (tables []texttable.Table) {
	for _, cells := range results.GroupBy(c.Cells, func(v CellVerdict) string { return v.Scenario() }) {
		t := texttable.Table{
			Title:   cells[0].Describe(cells[0].Dimensions()),
			Columns: texttable.Columns("impl", "metric", ">base", ">new", ">change", ">interval", ">limit", "verdict"),
		}
		for _, cell := range cells {
			findings := cell.Metrics
			if len(findings) == 0 {
				findings = []Finding{cell.Finding}
			}
			for _, finding := range findings {
				t.Add(append([]string{cell.Impl}, finding.row()...)...)
			}
		}
		tables = append(tables, t)
	}
	return tables
}

func (c *Comparison) remarks() (remarks []string) {
	varying := c.varying()
	labels := func(cells []results.Cell) string {
		const most = 24
		var all []string
		for _, cell := range cells[:min(len(cells), most)] {
			all = append(all, label(cell, varying))
		}
		if len(cells) > most {
			all = append(all, fmt.Sprintf("%d more (see --format json)", len(cells)-most))
		}
		return strings.Join(all, ", ")
	}
	for _, alike := range results.GroupBy(c.Cells, func(v CellVerdict) string { return v.Reason }) {
		var cells []results.Cell
		for _, verdict := range alike {
			cells = append(cells, verdict.Cell)
		}
		if alike[0].Reason != "" {
			remarks = append(remarks, fmt.Sprintf("%s, %s: %s.", labels(cells), alike[0].Verdict, alike[0].Reason))
		}
	}
	if len(c.OnlyBase) > 0 {
		remarks = append(remarks, "Only in the base, so not judged: "+labels(c.OnlyBase)+".")
	}
	if len(c.OnlyNew) > 0 {
		remarks = append(remarks, "Only in the new run, so not judged: "+labels(c.OnlyNew)+".")
	}
	for _, warning := range c.Warnings {
		remarks = append(remarks, "Warning: "+warning)
	}
	return append(remarks, c.Basis())
}

// Basis says in a sentence how the changes were estimated.
func (c *Comparison) Basis() string {
	basis := "Changes are from trials in a matching machine state, with an allowance for drift"
	switch {
	case c.RelativeTo != "":
		basis = "Changes are of each cell's ratio to " + c.RelativeTo + ", with an allowance for drift"
	case c.Method == "interleaved":
		basis = "Changes are from back-to-back pairs of trials"
	}
	return basis + ", at equal CPU speed. Intervals are corrected for the number of cells."
}

// WriteTable prints the verdicts for a terminal.
func (c *Comparison) WriteTable(w io.Writer) error {
	var out strings.Builder
	for _, table := range c.tables() {
		out.WriteString(table.Text() + "\n")
	}
	for _, remark := range c.remarks() {
		out.WriteString(texttable.Wrap(remark, "  ") + "\n")
	}
	_, err := io.WriteString(w, out.String()+"\n"+texttable.Wrap(c.Headline(), "  ")+"\n")
	return err
}

// WriteMarkdown prints the verdicts for a pull request.
func (c *Comparison) WriteMarkdown(w io.Writer) error {
	var out strings.Builder
	out.WriteString("## lockbench\n\n**" + texttable.Markdown(c.Headline()) + "**\n\n")
	for _, table := range c.tables() {
		out.WriteString(table.Markdown() + "\n")
	}
	for _, remark := range c.remarks() {
		out.WriteString("- " + texttable.Markdown(remark) + "\n")
	}
	_, err := io.WriteString(w, out.String())
	return err
}

type junitSuite struct {
	XMLName  xml.Name    `xml:"testsuite"`
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"`
	Skipped  int         `xml:"skipped,attr"`
	Cases    []junitCase `xml:"testcase"`
}

type junitCase struct {
	Class   string     `xml:"classname,attr"`
	Name    string     `xml:"name,attr"`
	Failure *junitNote `xml:"failure"`
	Error   *junitNote `xml:"error"`
	Skipped *junitNote `xml:"skipped"`
	Output  string     `xml:"system-out,omitempty"`
}

type junitNote struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// WriteJUnit prints a test case for each cell. A comparison that judged nothing is an error.
func (c *Comparison) WriteJUnit(w io.Writer) error {
	suite := junitSuite{Name: "lockbench", Failures: c.Count(Slower), Errors: c.Count(Failed), Skipped: c.Count(Inconclusive)}
	for _, cell := range c.Cells {
		figures := strings.Join(cell.row(), "  ")
		test := junitCase{Class: cell.Workload, Name: cell.String(), Output: figures}
		switch cell.Verdict {
		case Slower:
			test.Failure = &junitNote{Message: fmt.Sprintf("%s changed by %s, past %s", cell.Metric, units.Change(*cell.Change), units.Percent(cell.Threshold))}
		case Failed:
			test.Error = &junitNote{cell.Reason, cell.Evidence}
		case Inconclusive:
			test.Skipped = &junitNote{Message: cell.Reason}
		case Faster, Same:
		}
		suite.Cases = append(suite.Cases, test)
	}
	for _, cell := range slices.Concat(c.OnlyBase, c.OnlyNew) {
		suite.Skipped++
		suite.Cases = append(suite.Cases, junitCase{Class: cell.Workload, Name: cell.String(), Skipped: &junitNote{Message: "on one side only"}})
	}
	if c.Unjudged(false) {
		suite.Errors++
		suite.Cases = append(suite.Cases, junitCase{Class: "lockbench", Name: "verdict", Error: &junitNote{Message: c.Headline()}})
	}
	suite.Tests = len(suite.Cases)
	text, err := xml.MarshalIndent(struct {
		XMLName xml.Name `xml:"testsuites"`
		Suite   junitSuite
	}{Suite: suite}, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, text)
	}
	return err
}
