package plots

import (
	"cmp"
	_ "embed" // the page's template
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"path/filepath"
	"strings"

	"github.com/lockbench/lockbench/internal/files/atomicfile"
	"github.com/lockbench/lockbench/internal/program/recording"
	"github.com/lockbench/lockbench/internal/texttable"
)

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
	Title, Anchor string
	svg           []byte
}

// Source is the picture as a data URL. In an img element it can run no script.
func (p picture) Source() template.URL {
	return template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(p.svg))
}

type renderedSection struct {
	Section
	Anchor   string
	Pictures []picture
	Listings []recording.Listing
}

// An entry is a line of the contents.
type entry struct {
	Text, Anchor string
	Under        []entry
}

// A page is a report that is ready to be written in either format.
type page struct {
	Title           string
	Recommendations []string
	Contents        []entry
	Sections        []renderedSection
}

// longReport is the number of figures and tables from which a report has contents.
const longReport = 8

func (r Report) render() (p page, warnings []string, err error) {
	p.Title = cmp.Or(r.Title, "lockbench report")
	several, length := len(r.Sections) > 1, 0
	for i, section := range r.Sections {
		s := renderedSection{Section: section, Anchor: fmt.Sprint("part-", i+1), Listings: section.listings}
		for n, figure := range section.Figures {
			svg, found, err := figure.render("svg")
			if err != nil {
				return p, nil, err
			}
			s.Pictures = append(s.Pictures, picture{figure.title, fmt.Sprint(s.Anchor, "-figure-", n+1), svg})
			if len(warnings) == 0 {
				warnings = found
			}
		}
		for _, text := range section.Recommendations {
			if several {
				text = section.Title + ": " + text
			}
			p.Recommendations = append(p.Recommendations, text)
		}
		if several {
			p.Contents = append(p.Contents, entry{section.Title, s.Anchor, s.contents()})
		} else {
			p.Contents = s.contents()
		}
		p.Sections, length = append(p.Sections, s), length+len(section.Figures)+len(section.Tables)
	}
	if length < longReport {
		p.Contents = nil
	}
	return p, warnings, nil
}

func (s renderedSection) contents() (entries []entry) {
	add := func(text, anchor string, items int) {
		if items > 0 {
			entries = append(entries, entry{Text: text, Anchor: anchor})
		}
	}
	add("Findings", s.Anchor+"-findings", len(s.Findings))
	add("Source", s.Anchor+"-source", len(s.Listings))
	for i, p := range s.Pictures {
		add(s.Figures[i].subject, p.Anchor, 1)
	}
	add("Tables", s.Anchor+"-tables", len(s.Tables))
	add("Machine", s.Anchor+"-machine", len(s.Machine))
	add("To reproduce", s.Anchor+"-commands", len(s.Commands))
	return entries
}

// Save writes one self-contained HTML page, or Markdown with the figures beside it.
func (r Report) Save(path string) (warnings []string, err error) {
	format, err := ReportFormat(path)
	if err != nil {
		return nil, err
	}
	p, warnings, err := r.render()
	if err != nil {
		return nil, err
	}
	if format == "md" {
		return warnings, p.saveMarkdown(path)
	}
	html, err := template.New("report").Funcs(template.FuncMap{"plain": texttable.Plain, "code": codeLine}).Parse(pageTemplate)
	if err != nil {
		return nil, err
	}
	return warnings, atomicfile.Write(path, func(w io.Writer) error { return html.Execute(w, p) })
}

func codeLine(line recording.Line) string {
	return texttable.Plain(fmt.Sprintf("%4d  %s", line.Number, strings.ReplaceAll(line.Text, "\t", "    ")))
}

//go:embed report.html.tmpl
var pageTemplate string
