package ci

import (
	"encoding/xml"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/text/units"
)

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

// note repeats its message in its body, which is all that some services show.
func note(message string, details ...string) *junitNote {
	return &junitNote{message, strings.TrimSpace(strings.Join(append([]string{message}, details...), "\n"))}
}

// WriteJUnit prints a test case for each cell. Whatever makes the comparison unjudged is an error.
func (c *Comparison) WriteJUnit(w io.Writer) error {
	suite := junitSuite{Name: "lockbench"}
	for _, cell := range c.Cells {
		suite.add(c.testOf(cell))
	}
	for _, cell := range slices.Concat(c.OnlyBase, c.OnlyNew) {
		suite.add(c.open(junitCase{Class: cell.Workload, Name: cell.String()}, note("on one side only"), false))
	}
	for _, cell := range c.NotJudged {
		suite.add(c.open(junitCase{Class: cell.Workload, Name: cell.String()}, note(cell.Reason), false))
	}
	if c.Unjudged(c.Strict) {
		suite.add(junitCase{Class: "lockbench", Name: "verdict", Error: note(c.Headline(), c.remarks()...)})
	}
	text, err := xml.MarshalIndent(struct {
		XMLName xml.Name `xml:"testsuites"`
		Suite   junitSuite
	}{Suite: suite}, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, text)
	}
	return err
}

func (s *junitSuite) add(test junitCase) {
	s.Cases = append(s.Cases, test)
	s.Tests++
	switch {
	case test.Failure != nil:
		s.Failures++
	case test.Error != nil:
		s.Errors++
	case test.Skipped != nil:
		s.Skipped++
	}
}

func (c *Comparison) testOf(cell CellVerdict) junitCase {
	table := tableOf([]CellVerdict{cell})
	test := junitCase{Class: cell.Workload, Name: cell.String(), Output: strings.Join(cell.row(), "  ")}
	switch cell.Verdict {
	case Slower:
		message := cell.Reason
		switch {
		case message != "":
		case cell.Change == nil:
			message = fmt.Sprintf("%s went from %s to %s", cell.name(), cell.row()[1], cell.row()[2])
		default:
			message = fmt.Sprintf("%s changed by %s, past %s", cell.name(), units.Change(*cell.Change), units.Percent(cell.Threshold))
		}
		test.Failure = note(message, append([]string{table.Text()}, cell.explain()...)...)
	case Failed:
		test.Error = note(cell.Reason, cell.Evidence)
	case Inconclusive:
		return c.open(test, note(cell.Reason, table.Text()), cell.bars())
	case Faster, Same:
	}
	return test
}

// open reports a cell without a verdict.
func (c *Comparison) open(test junitCase, why *junitNote, bars bool) junitCase {
	if bars || c.Strict {
		test.Error = why
	} else {
		test.Skipped = why
	}
	return test
}
