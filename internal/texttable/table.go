// Package texttable lays out tables and prose for a terminal or for Markdown, and keeps users' text from turning
// into markup or control codes. It is the last step of the flow: results, ci, recordings and the command fill
// its tables, and it writes them out.
package texttable

import (
	"strings"

	"github.com/mattn/go-runewidth"
)

// Width is the number of terminal columns that output should fit.
const Width = 100

// The locale must not change the layout of saved output.
var ruler = &runewidth.Condition{StrictEmojiNeutral: true}

// A Column has a title and an alignment.
type Column struct {
	Title string
	Right bool
}

// Columns makes a column of each title. A title that starts with ">" aligns right.
func Columns(titles ...string) []Column {
	columns := make([]Column, len(titles))
	for i, title := range titles {
		columns[i].Title, columns[i].Right = strings.CutPrefix(title, ">")
	}
	return columns
}

// A Table is rows of plain text under a title. A row with fewer cells than
// there are columns lets its last cell run on over the rest.
type Table struct {
	Title   string
	Columns []Column
	Rows    [][]string
	Notes   []string
}

// Add appends a row.
func (t *Table) Add(cells ...string) { t.Rows = append(t.Rows, cells) }

// FullRows returns the rows, each filled up with empty cells.
func (t *Table) FullRows() [][]string {
	rows := make([][]string, len(t.Rows))
	for i, row := range t.Rows {
		rows[i] = make([]string, len(t.Columns))
		copy(rows[i], row)
	}
	return rows
}

func (t *Table) titles() []string {
	titles := make([]string, len(t.Columns))
	for i, column := range t.Columns {
		titles[i] = column.Title
	}
	return titles
}

const gap = "  "

// widths narrows the widest column until the table fits.
func (t *Table) widths(rows [][]string) []int {
	widths := make([]int, len(t.Columns))
	for _, row := range rows {
		for i, cell := range row {
			if len(row) == len(widths) || i < len(row)-1 {
				widths[i] = max(widths[i], ruler.StringWidth(Plain(cell)))
			}
		}
	}
	total, widest := 0, 0
	for i, width := range widths {
		total += width + len(gap)
		if width > widths[widest] {
			widest = i
		}
	}
	widths[widest] = max(1, widths[widest]-max(0, total-len(gap)-Width))
	return widths
}

// Text lays the table out within Width. Nothing is cut: a cell that is too
// wide ends its line, and the row goes on below.
func (t *Table) Text() string {
	var out strings.Builder
	if t.Title != "" {
		out.WriteString(Wrap(t.Title, "  ") + "\n")
	}
	rows := append([][]string{t.titles()}, t.Rows...)
	widths := t.widths(rows)
	for _, row := range rows {
		line, used := "", 0
		for i, cell := range row {
			cell = Plain(cell)
			spare := widths[i] - ruler.StringWidth(cell)
			switch last := i == len(row)-1; {
			case last && (len(row) < len(widths) || !t.Columns[i].Right):
				line += wrapFrom(cell, used, strings.Repeat(" ", used))
			case spare < 0:
				line += cell + "\n" + strings.Repeat(" ", used+widths[i])
			case t.Columns[i].Right:
				line += strings.Repeat(" ", spare) + cell
			default:
				line += cell + strings.Repeat(" ", spare)
			}
			line += gap
			used += widths[i] + len(gap)
		}
		out.WriteString(inert(strings.TrimRight(line, " ")) + "\n")
	}
	for _, note := range t.Notes {
		out.WriteString(Wrap(note, "  ") + "\n")
	}
	return out.String()
}

// Markdown lays the table out for GitHub and its like.
func (t *Table) Markdown() string {
	var out strings.Builder
	if t.Title != "" {
		out.WriteString("### " + Markdown(t.Title) + "\n\n")
	}
	writeRow := func(cells []string) {
		for _, cell := range cells {
			out.WriteString("| " + Markdown(cell) + " ")
		}
		out.WriteString("|\n")
	}
	writeRow(t.titles())
	for _, column := range t.Columns {
		if column.Right {
			out.WriteString("|--:")
		} else {
			out.WriteString("|---")
		}
	}
	out.WriteString("|\n")
	for _, row := range t.FullRows() {
		writeRow(row)
	}
	for _, note := range t.Notes {
		out.WriteString("\n" + Markdown(note) + "\n")
	}
	return out.String()
}
