// Package export writes a summary in each output format.
package export

import (
	"encoding/json"
	"io"
	"strings"

	"github.com/lockbench/lockbench/internal/text/texttable"
	"github.com/lockbench/lockbench/results/internal/prose"
	"github.com/lockbench/lockbench/results/internal/summary"
)

// WriteTable prints the summary for a terminal.
func WriteTable(s *summary.Summary, w io.Writer) error {
	var out strings.Builder
	out.WriteString(texttable.Wrap(prose.Provenance(s), "  ") + "\n\n")
	for _, table := range prose.Tables(s) {
		out.WriteString(table.Text() + "\n")
	}
	for _, remark := range prose.Remarks(s) {
		out.WriteString(texttable.Wrap(remark, "  ") + "\n")
	}
	for _, warning := range s.Warnings {
		out.WriteString(texttable.Wrap("Warning: "+warning, "  ") + "\n")
	}
	if s.Advice != nil {
		out.WriteString("\n" + texttable.Wrap(s.Advice.Text, "  ") + "\n")
	}
	_, err := io.WriteString(w, out.String())
	return err
}

// WriteMarkdown prints the same tables as WriteTable, in Markdown.
func WriteMarkdown(s *summary.Summary, w io.Writer) error {
	var out strings.Builder
	if s.Advice != nil {
		out.WriteString(texttable.Markdown(s.Advice.Text) + "\n\n")
	}
	for _, table := range prose.Tables(s) {
		out.WriteString(table.Markdown() + "\n")
	}
	for _, remark := range append([]string{prose.Provenance(s)}, prose.Remarks(s)...) {
		out.WriteString("- " + texttable.Markdown(remark) + "\n")
	}
	for _, warning := range s.Warnings {
		out.WriteString("- **Warning:** " + texttable.Markdown(warning) + "\n")
	}
	_, err := io.WriteString(w, out.String())
	return err
}

// WriteJSON prints the summary as one JSON object.
func WriteJSON(s *summary.Summary, w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(s)
}
