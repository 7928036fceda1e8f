package ci

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/subjects"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/internal/texttable"
	"github.com/lockbench/lockbench/results"
)

func (c *Comparison) varying() []string {
	cells := slices.Concat(c.OnlyBase, c.OnlyNew)
	for _, cell := range c.Cells {
		cells = append(cells, cell.Cell)
	}
	for _, cell := range c.NotJudged {
		cells = append(cells, cell.Cell)
	}
	varying := results.Varying(cells)
	packages := results.GroupBy(cells, func(c results.Cell) string { return c.Params["package"] })
	if (len(packages) > 1 || len(c.UnchangedPackages) > 0) && !slices.Contains(varying, "package") {
		varying = append(varying, "package")
	}
	return varying
}

// label names a cell by what sets it apart from the others.
func label(cell results.Cell, varying []string) string {
	if subjects.Of(cell).NamedByWorkload {
		varying = slices.DeleteFunc(slices.Clone(varying), func(d string) bool { return d == "workload" })
	}
	if where := cell.Describe(varying); where != "" {
		return cell.Subject() + " (" + where + ")"
	}
	return cell.Subject()
}

// name is the metric, and whose it is.
func (f Finding) name() string {
	name := cmp.Or(f.Metric, "-")
	if f.SchedulerBound {
		name += "*"
	}
	if f.Group != "" {
		return f.Group + " " + name
	}
	return name
}

func (f Finding) row() []string {
	metric := f.metric()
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
	verdict := string(f.Verdict)
	if f.Suspect {
		verdict = "suspect"
	}
	return []string{f.name(), base, changed, change, interval, limit, verdict}
}

// mostUnchangedRows keeps a large repository's unchanged cells from burying the others.
const mostUnchangedRows = 24

func (c *Comparison) changedCells() []CellVerdict {
	return slices.DeleteFunc(slices.Clone(c.Cells), func(v CellVerdict) bool { return v.Unchanged })
}

func (c *Comparison) tables() (tables []texttable.Table) {
	shown := c.Cells
	if len(c.Cells)-len(c.changedCells()) > mostUnchangedRows {
		shown = c.changedCells()
	}
	for _, cells := range results.GroupBy(shown, func(v CellVerdict) string { return v.Scenario(rowDimensions(v.Cell)...) }) {
		tables = append(tables, tableOf(cells))
	}
	return tables
}

// rowDimensions may differ within a table. Go benchmarks differ in name, as locks do in Impl.
func rowDimensions(cell results.Cell) []string {
	if subjects.Of(cell).NamedByWorkload {
		return []string{"workload"}
	}
	return nil
}

// tableOf lays out cells that are alike but for their subject.
func tableOf(cells []CellVerdict) texttable.Table {
	dimensions, subject := cells[0].Dimensions(), "impl"
	if inRows := rowDimensions(cells[0].Cell); inRows != nil {
		dimensions, subject = slices.DeleteFunc(dimensions, func(d string) bool { return slices.Contains(inRows, d) }), "benchmark"
	}
	t := texttable.Table{
		Title:   cells[0].Describe(dimensions),
		Columns: texttable.Columns(subject, "metric", ">base", ">new", ">change", ">interval", ">limit", "verdict"),
	}
	for _, cell := range cells {
		for _, finding := range cell.findings() {
			row := append([]string{cell.Subject()}, finding.row()...)
			if cell.Unchanged {
				row[4] = "unchanged"
			}
			t.Add(row...)
		}
	}
	return t
}

func (v CellVerdict) findings() []Finding {
	if len(v.Metrics) == 0 {
		return []Finding{v.Finding}
	}
	return v.Metrics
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
	var explained []CellVerdict
	schedulerBound := false
	for _, cell := range c.Cells {
		for _, f := range cell.findings() {
			schedulerBound = schedulerBound || f.SchedulerBound
			if f.Reason != "" && (f.Verdict != Inconclusive || f.Suspect || f.name() == cell.name()) {
				explained = append(explained, CellVerdict{Cell: cell.Cell, Finding: f})
			}
		}
	}
	for _, alike := range results.GroupBy(explained, func(v CellVerdict) string { return v.Group + " " + v.Reason }) {
		var cells []results.Cell
		for _, verdict := range alike {
			cells = append(cells, verdict.Cell)
		}
		whose := labels(cells)
		if alike[0].Group != "" {
			whose += ", group " + alike[0].Group
		}
		remarks = append(remarks, fmt.Sprintf("%s, %s: %s.", whose, alike[0].Verdict, alike[0].Reason))
	}
	for _, cell := range c.Cells {
		if sentences := cell.explain(); len(sentences) > 0 {
			remarks = append(remarks, label(cell.Cell, varying)+": "+sentences[0])
			remarks = append(remarks, sentences[1:]...)
		}
	}
	if count := len(c.UnchangedPackages); count > 0 {
		remarks = append(remarks, fmt.Sprintf("In %s the test binary and the files that it reads are the same on both sides, so nothing can have changed. "+
			"--format json names them, and --measure-unchanged judges them anyway.", units.Plural(count, "package")))
	}
	for _, alike := range results.GroupBy(c.NotJudged, func(n NotJudged) string { return n.Reason }) {
		var cells []results.Cell
		for _, cell := range alike {
			cells = append(cells, cell.Cell)
		}
		remarks = append(remarks, labels(cells)+", not judged: "+alike[0].Reason+".")
	}
	if schedulerBound {
		remarks = append(remarks, "Fairness marked * reflects Go's 10 ms time slices as much as the lock. To gate it, raise --duration to 20ms × goroutines ÷ GOMAXPROCS.")
	}
	if c.StarvationNeeds > 0 {
		remarks = append(remarks, "The window is too short to tell if a single worker starves; --duration "+units.Duration(c.StarvationNeeds)+" would.")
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
	switch {
	case c.Method == "interleaved":
	case len(c.Cells) > 0 && !subjects.Of(c.Cells[0]).Calibrated:
		basis += ", at equal CPU speed where a benchmark mostly computes"
	default:
		basis += ", at equal CPU speed"
	}
	return basis + ". The proof of a change is corrected for the number of cells."
}

// WriteTable prints the verdicts for a terminal.
func (c *Comparison) WriteTable(w io.Writer) error {
	var out strings.Builder
	for _, table := range c.tables() {
		out.WriteString(table.Text() + "\n")
	}
	for _, remark := range c.remarks() {
		if strings.HasPrefix(remark, commandLead) { // which must stay one line to be copied
			out.WriteString(texttable.PlainLines(remark) + "\n")
			continue
		}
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
