package plots

import (
	"cmp"
	_ "embed" // the page's template
	"encoding/base64"
	"errors"
	"fmt"
	"html/template"
	"io"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/files/atomicfile"
	"github.com/lockbench/lockbench/internal/text/shell"
	"github.com/lockbench/lockbench/internal/text/texttable"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// A Report is a document of sections, saved as HTML or Markdown.
type Report struct {
	Title    string
	Sections []Section
}

// A Section leads with findings, and follows with what supports them.
type Section struct {
	Title    string
	Findings []string
	Figures  []*Figure
	Tables   []texttable.Table
	Remarks  []string
	Machine  []texttable.Table
	Warnings []string
	Commands []string
}

// reportPanels keeps each figure of a large sweep readable on a page.
const reportPanels = 12

// NewSection reports on one run, with every figure that its data supports.
func NewSection(title string, summary *results.Summary) (Section, error) {
	s := Section{Title: title, Findings: findings(summary), Tables: summary.Tables(), Remarks: summary.Remarks(), Warnings: summary.Warnings}
	for _, origin := range summary.Run.Origins() {
		s.Machine = append(s.Machine, MachineTable(origin))
		if command := ReproducingCommand(origin); command != "" && !slices.Contains(s.Commands, command) {
			s.Commands = append(s.Commands, command)
		}
	}
	if !slices.ContainsFunc(summary.Cells, func(c *results.CellSummary) bool { return c.OpsPerSec != nil }) {
		s.Findings = append(s.Findings, "No cell has figures, so there is nothing to compare.")
		return s, nil
	}
	for _, wanted := range wantedFigures(summary) {
		wanted.maxPanels = reportPanels
		figure, err := New(wanted.kind, summary, wanted.Options)
		if err == nil {
			s.Figures = append(s.Figures, figure)
		} else if !errors.As(err, new(unsupportedError)) {
			return s, err
		}
	}
	return s, nil
}

type wantedFigure struct {
	kind string
	Options
}

func wantedFigures(summary *results.Summary) []wantedFigure {
	wanted := []wantedFigure{{kind: "load"}}
	if summary.Run.Plan.SLO != nil {
		return append(wanted, wantedFigure{kind: "timeline"})
	}
	axes := slices.DeleteFunc(append(results.Varying(results.CellsOf(summary.Cells)), "stripes"), func(d string) bool { return d == "workload" || d == "machine" })
	if len(axes) == 1 {
		axes = []string{"procs", "stripes"}
	}
	for _, x := range axes {
		if x != "stripes" || len(axisValues(summary.Cells, x)) > 1 {
			wanted = append(wanted, wantedFigure{"throughput", Options{X: x}})
		}
	}
	return append(wanted, wantedFigure{kind: "winner"}, wantedFigure{kind: "latency"}, wantedFigure{kind: "fairness"},
		wantedFigure{kind: "tradeoff"}, wantedFigure{"tradeoff", Options{Metric: "cpu"}}, wantedFigure{kind: "timeline"})
}

// MachineTable lists what is known of the machine and the build behind a run.
func MachineTable(o results.Origin) texttable.Table {
	t := texttable.Table{Columns: texttable.Columns("Machine", o.Host.Hardware())}
	add := func(fact string, parts ...string) {
		if value := strings.Join(slices.DeleteFunc(parts, func(p string) bool { return p == "" }), ", "); value != "" {
			t.Add(fact, value)
		}
	}
	add("System", o.Host.Platform, o.Host.Kernel, o.Host.Virtualization)
	add("Build", "lockbench "+o.Build.Version, o.Build.Commit, o.Build.GoVersion)
	add("Clock", "costs "+units.Nanos(o.Calibration.ClockCostNS), "resolution "+units.Nanos(o.Calibration.ClockTickNS))
	add("Measured", o.Started.UTC().Format("2006-01-02 15:04 UTC"))
	return t
}

// ReproducingCommand is the run's command with its seed, and without the flags
// that would overwrite its file.
func ReproducingCommand(o results.Origin) string {
	if len(o.Command) == 0 {
		return ""
	}
	words := shell.WithoutFlags(o.Command, "--out", "--seed", "--format")
	words = slices.DeleteFunc(words, func(word string) bool { return word == "--force" || word == "--no-wait" })
	return shell.Command(slices.Concat([]string{"lockbench"}, words, []string{"--seed", fmt.Sprint(o.Seed)})...)
}

// ReportFormat returns html or md, as path's extension says.
func ReportFormat(path string) (string, error) {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".html", ".htm":
		return "html", nil
	case ".md", ".markdown":
		return "md", nil
	}
	return "", fmt.Errorf("cannot tell the report format of %s; end the name with .html or .md", path)
}

// A picture is a rendered figure.
type picture struct {
	Title string
	svg   []byte
}

// Source is the picture as a data URL. In an img element it can run no script.
func (p picture) Source() template.URL {
	return template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(p.svg))
}

type renderedSection struct {
	Section
	Pictures []picture
}

// Save writes one self-contained HTML page, or Markdown with the figures beside it.
func (r Report) Save(path string) (warnings []string, err error) {
	format, err := ReportFormat(path)
	if err != nil {
		return nil, err
	}
	sections := make([]renderedSection, len(r.Sections))
	for i, section := range r.Sections {
		sections[i].Section = section
		for _, figure := range section.Figures {
			svg, found, err := figure.render("svg")
			if err != nil {
				return nil, err
			}
			sections[i].Pictures = append(sections[i].Pictures, picture{figure.title, svg})
			if len(warnings) == 0 {
				warnings = found
			}
		}
	}
	title := cmp.Or(r.Title, "lockbench report")
	if format == "md" {
		return warnings, saveMarkdown(path, title, sections)
	}
	page, err := template.New("report").Funcs(template.FuncMap{"plain": texttable.Plain}).Parse(pageTemplate)
	if err != nil {
		return nil, err
	}
	return warnings, atomicfile.Write(path, func(w io.Writer) error {
		return page.Execute(w, struct {
			Title    string
			Sections []renderedSection
		}{title, sections})
	})
}

//go:embed report.html.tmpl
var pageTemplate string

func saveMarkdown(path, title string, sections []renderedSection) error {
	var out strings.Builder
	heading := func(text string, items int) {
		if items > 0 {
			out.WriteString("## " + text + "\n\n")
		}
	}
	list := func(prefix string, items []string) {
		for _, item := range items {
			out.WriteString("- " + prefix + texttable.Markdown(item) + "\n")
		}
		if len(items) > 0 {
			out.WriteString("\n")
		}
	}
	tables := func(tables []texttable.Table) {
		for _, table := range tables {
			out.WriteString(table.Markdown() + "\n")
		}
	}
	out.WriteString("# " + texttable.Markdown(title) + "\n\n")
	stem, count := strings.TrimSuffix(path, filepath.Ext(path)), 0
	for _, s := range sections {
		if len(sections) > 1 {
			out.WriteString("# " + texttable.Markdown(s.Title) + "\n\n")
		}
		heading("Findings", len(s.Findings))
		list("", s.Findings)
		heading("Figures", len(s.Pictures))
		for _, p := range s.Pictures {
			count++
			file := fmt.Sprintf("%s-figure-%d.svg", stem, count)
			err := atomicfile.WriteBytes(file, p.svg)
			if err != nil {
				return err
			}
			fmt.Fprintf(&out, "![%s](./%s)\n\n", texttable.Markdown(p.Title), url.PathEscape(filepath.Base(file)))
		}
		heading("Tables", len(s.Tables))
		tables(s.Tables)
		list("", s.Remarks)
		heading("Machine", len(s.Machine))
		tables(s.Machine)
		list("**Warning:** ", s.Warnings)
		heading("To reproduce", len(s.Commands))
		if len(s.Commands) > 0 {
			out.WriteString(texttable.CodeBlock(strings.Join(s.Commands, "\n")) + "\n")
		}
	}
	return atomicfile.WriteBytes(path, []byte(out.String()))
}
