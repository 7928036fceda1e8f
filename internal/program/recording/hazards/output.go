package hazards

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/texttable"
)

// Text is a hazard for a terminal.
func (h *Hazard) Text() string {
	text := texttable.Wrap(h.Headline(), "  ") + "\n"
	for _, s := range h.shownSteps() {
		for i, clause := range h.Clauses(s) {
			text += texttable.Wrap(strings.Repeat("  ", i+1)+clause, "        ") + "\n"
		}
	}
	return text + texttable.Wrap("  "+h.Advice(), "  ") + "\n"
}

// Text is the report for a terminal.
func (r *Report) Text() (text string) {
	for _, h := range r.Hazards {
		text += h.Text() + "  To accept it: " + texttable.Plain(h.Rule()) + "\n\n"
	}
	for _, line := range append([]string{r.Verdict()}, r.Remarks()...) {
		text += texttable.Wrap(line, "  ") + "\n"
	}
	return text
}

// Markdown is the report for a document.
func (r *Report) Markdown() string {
	text := "## Deadlocks\n\n" + texttable.Markdown(r.Verdict()) + "\n\n"
	for _, h := range r.Hazards {
		text += "**" + texttable.Markdown(h.Headline()) + "**\n\n"
		for _, s := range h.shownSteps() {
			text += "- " + texttable.Markdown(strings.Join(h.Clauses(s), " ")) + "\n"
		}
		text += "\n" + texttable.Markdown(h.Advice()) + "\n\n"
	}
	for _, remark := range r.Remarks() {
		text += "- " + texttable.Markdown(remark) + "\n"
	}
	return text
}

var (
	inMessage  = strings.NewReplacer("%", "%25", "\r", "%0D", "\n", "%0A")
	inProperty = strings.NewReplacer("%", "%25", "\r", "%0D", "\n", "%0A", ":", "%3A", ",", "%2C")
)

// Annotations are the commands that make GitHub Actions mark the user's line of each step. root is the checkout.
func (r *Report) Annotations(root string) (text string) {
	for _, h := range r.Hazards {
		places := []string{}
		for _, s := range h.shownSteps() {
			trace := s.where()
			if trace.Foreign == len(trace.Stack) {
				continue
			}
			own := trace.Stack[trace.Foreign]
			name, err := filepath.Rel(root, own.File)
			place := fmt.Sprintf("file=%s,line=%d,", inProperty.Replace(filepath.ToSlash(name)), own.Line)
			if err == nil && filepath.IsLocal(name) && !slices.Contains(places, place) {
				places = append(places, place)
			}
		}
		if len(places) == 0 {
			places = []string{""}
		}
		for _, place := range places {
			text += fmt.Sprintf("::error %stitle=%s::%s\n", place, inProperty.Replace(texttable.Plain(h.Title())), inMessage.Replace(strings.TrimSpace(h.Text())))
		}
	}
	return text
}
