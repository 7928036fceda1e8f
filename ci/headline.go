package ci

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/text/units"
)

// Headline sums the comparison up in a sentence.
func (c *Comparison) Headline() string {
	if len(c.Cells) == 0 && c.RelativeTo != "" {
		return "No verdict: the two sides have no cell in common to judge, but for those of the control, " + c.RelativeTo + "."
	}
	if len(c.Cells) == 0 {
		return "No verdict: the two sides have no cell in common to judge."
	}
	var counts []string
	for _, verdict := range []Verdict{Failed, Slower, Faster, Same, Inconclusive} {
		if count := c.Count(verdict); count > 0 {
			counts = append(counts, fmt.Sprintf("%d %s", count, verdict))
		}
	}
	if alone := len(c.OnlyBase) + len(c.OnlyNew); alone > 0 {
		counts = append(counts, fmt.Sprintf("%d on one side only", alone))
	}
	slower := c.implsWhere(func(v CellVerdict) bool { return v.Verdict == Slower })
	suspects := c.implsWhere(func(v CellVerdict) bool { return v.Suspect })
	outcome := "No regression found"
	switch {
	case c.Count(Failed) > 0 && c.Cells[0].IsBenchmark():
		outcome = "Failure in " + c.implsWhere(func(v CellVerdict) bool { return v.Verdict == Failed })
	case c.Count(Failed) > 0:
		outcome = "An implementation failed"
	case slower != "":
		outcome = "Regression in " + slower
	case suspects != "":
		outcome = "Unconfirmed regression in " + suspects
	case c.Unjudged(false):
		outcome = "No verdict"
	case c.Count(Inconclusive) > 0:
		outcome = "No verdict on " + c.implsWhere(func(v CellVerdict) bool { return v.Verdict == Inconclusive }) + "; the rest passed"
	case c.Unjudged(true):
		outcome = "The cells that both sides have passed"
	}
	if slower != "" && suspects != "" {
		return outcome + ": " + strings.Join(counts, ", ") + ". Also suspect: " + suspects + "."
	}
	return outcome + ": " + strings.Join(counts, ", ") + "."
}

func (c *Comparison) implsWhere(test func(CellVerdict) bool) string {
	var impls []string
	for _, cell := range c.Cells {
		if test(cell) && !slices.Contains(impls, cell.Subject()) {
			impls = append(impls, cell.Subject())
		}
	}
	return units.List(impls)
}

// name is the metric, and whose it is.
