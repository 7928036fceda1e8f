package plots

import (
	"fmt"
	"net/url"
	"path/filepath"
	"strings"

	"github.com/lockbench/lockbench/internal/files/atomicfile"
	"github.com/lockbench/lockbench/internal/program/recording"
	"github.com/lockbench/lockbench/internal/texttable"
)

func (p page) saveMarkdown(path string) error {
	var out strings.Builder
	// Viewers differ in the anchors that they make of headings.
	anchor := func(name string) {
		if p.Contents != nil && name != "" {
			out.WriteString(`<a id="` + name + "\"></a>\n\n")
		}
	}
	heading := func(text, name string, items int) {
		if items > 0 {
			anchor(name)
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
	out.WriteString("# " + texttable.Markdown(p.Title) + "\n\n")
	heading("Recommendation", "", len(p.Recommendations))
	list("", p.Recommendations)
	heading("Contents", "", len(p.Contents))
	if p.Contents != nil {
		out.WriteString(markdownContents(p.Contents, "") + "\n")
	}
	stem, count := strings.TrimSuffix(path, filepath.Ext(path)), 0
	for _, s := range p.Sections {
		if len(p.Sections) > 1 {
			anchor(s.Anchor)
			out.WriteString("# " + texttable.Markdown(s.Title) + "\n\n")
		}
		heading("Findings", s.Anchor+"-findings", len(s.Findings))
		list("", s.Findings)
		heading("Source", s.Anchor+"-source", len(s.Listings))
		for _, listing := range s.Listings {
			out.WriteString(markdownListing(listing))
		}
		heading("Figures", "", len(s.Pictures))
		for _, picture := range s.Pictures {
			anchor(picture.Anchor)
			count++
			file := fmt.Sprintf("%s-figure-%d.svg", stem, count)
			err := atomicfile.WriteBytes(file, picture.svg)
			if err != nil {
				return err
			}
			fmt.Fprintf(&out, "![%s](./%s)\n\n", texttable.Markdown(picture.Title), url.PathEscape(filepath.Base(file)))
		}
		heading("Tables", s.Anchor+"-tables", len(s.Tables))
		tables(s.Tables)
		list("", s.Remarks)
		heading("Machine", s.Anchor+"-machine", len(s.Machine))
		tables(s.Machine)
		list("**Warning:** ", s.Warnings)
		heading("To reproduce", s.Anchor+"-commands", len(s.Commands))
		if len(s.Commands) > 0 {
			out.WriteString(texttable.CodeBlock(strings.Join(s.Commands, "\n")) + "\n")
		}
	}
	return atomicfile.WriteBytes(path, []byte(out.String()))
}

func markdownContents(entries []entry, indent string) (text string) {
	for _, e := range entries {
		text += fmt.Sprintf("%s- [%s](#%s)\n", indent, texttable.Markdown(e.Text), e.Anchor) + markdownContents(e.Under, indent+"  ")
	}
	return text
}

func markdownListing(listing recording.Listing) string {
	var lines []string
	for _, line := range listing.Lines {
		text := codeLine(line)
		if line.Note != "" {
			text += "  ← " + line.Note
		}
		lines = append(lines, text)
	}
	return "### " + texttable.Markdown(listing.Title) + "\n\n" + texttable.CodeBlock(strings.Join(lines, "\n")) + "\n"
}
