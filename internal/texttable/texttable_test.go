package texttable

import (
	"regexp"
	"strings"
	"testing"
)

func TestLongCellsFitAndLoseNothing(t *testing.T) {
	name := strings.Repeat("锁", 40)
	table := Table{Columns: Columns("impl", ">a", ">b")}
	table.Add(name, strings.Repeat("1", 20), strings.Repeat("2", 20))
	text := table.Text()
	for line := range strings.Lines(text) {
		if ruler.StringWidth(line) > Width {
			t.Errorf("too wide: %s", line)
		}
	}
	if !strings.Contains(text, name) {
		t.Errorf("the name was cut:\n%s", text)
	}
}

func TestTextStaysText(t *testing.T) {
	for _, test := range [][2]string{
		{Plain("a\x1b[2J\nb"), "a\ufffd[2J b"},
		{Markdown("<b>|[x](y)"), `&lt;b&gt;\|\[x\](y)`},
		{CSV(" =1+1"), "' =1+1"},
		{CodeBlock("```"), "````\n```\n````\n"},
	} {
		if test[0] != test[1] {
			t.Errorf("got %q, want %q", test[0], test[1])
		}
	}
}

func TestNoLineOfUsersTextIsACommandToACIService(t *testing.T) {
	const command = "::error::x ##[error]y"
	table := Table{Title: command, Columns: Columns("a", "b"), Notes: []string{strings.Repeat("word ", Width/5) + command}}
	table.Add(command, "")
	for _, text := range []string{table.Text(), table.Markdown(), PlainLines("a\n\t" + command), CodeBlock(command), Wrap(command, "")} {
		if regexp.MustCompile(`(?m)^\s*::|##\[`).MatchString(text) || !strings.Contains(text, "::error::x") {
			t.Errorf("%q", text)
		}
	}
}
