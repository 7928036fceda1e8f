package ci

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/subjects"
	"github.com/lockbench/lockbench/internal/text/units"
)

// Headline sums the comparison up in a sentence.
func (c *Comparison) Headline() string {
	if len(c.Cells) == 0 && c.RelativeTo != "" {
		return "No verdict: the two sides have no cell in common to judge, but for those of the control, " + c.RelativeTo + "."
	}
	aside := len(c.OnlyBase) + len(c.OnlyNew)
	switch {
	case len(c.Cells) > 0 || len(c.MissingShards) > 0:
	case len(c.UnchangedPackages) == 0:
		return "No verdict: the two sides have no cell in common to judge."
	case aside+len(c.NotJudged) == 0 && c.shard.Count > 1:
		return fmt.Sprintf("Nothing to measure in shard %d/%d: none of its benchmarks can have changed. The other shards may have some.", c.shard.Index, c.shard.Count)
	case aside+len(c.NotJudged) == 0:
		return "No regression possible: no benchmark's test binary or input files differ."
	}
	var counts []string
	for _, verdict := range []Verdict{Failed, Slower, Faster, Same, Inconclusive} {
		if count := c.Count(verdict); count > 0 {
			counts = append(counts, fmt.Sprintf("%d %s", count, verdict))
		}
	}
	if aside > 0 {
		counts = append(counts, fmt.Sprintf("%d on one side only", aside))
	}
	if len(c.NotJudged) > 0 {
		counts = append(counts, fmt.Sprintf("%d not judged", len(c.NotJudged)))
	}
	if len(counts) == 0 {
		counts = []string{"no cells"}
	}
	slower := c.implsWhere(func(v CellVerdict) bool { return v.Verdict == Slower })
	suspects := c.implsWhere(func(v CellVerdict) bool { return v.Suspect })
	outcome := "No regression found"
	switch {
	case c.Count(Failed) > 0 && subjects.Of(c.Cells[0]).FromSource:
		outcome = "Failure in " + c.implsWhere(func(v CellVerdict) bool { return v.Verdict == Failed })
	case c.Count(Failed) > 0:
		outcome = "An implementation failed"
	case slower != "":
		outcome = "Regression in " + slower
	case suspects != "":
		outcome = "Unconfirmed regression in " + suspects
	case len(c.MissingShards) > 0:
		outcome = "No verdict without shard " + units.List(c.MissingShards)
	case c.Unjudged(false):
		outcome = "No verdict"
	case c.Count(Inconclusive) > 0:
		outcome = "No verdict on " + c.implsWhere(func(v CellVerdict) bool { return v.Verdict == Inconclusive }) + "; the rest passed"
	case c.Unjudged(true):
		outcome = "The cells that both sides have passed"
		if len(c.NotJudged) > 0 {
			outcome = "The cells that could be compared passed"
		}
	}
	if slower != "" && suspects != "" {
		return outcome + ": " + strings.Join(counts, ", ") + ". Also suspect: " + suspects + "."
	}
	return outcome + ": " + strings.Join(counts, ", ") + "."
}

func (c *Comparison) implsWhere(test func(CellVerdict) bool) string {
	var impls []string
	withPackage := slices.Contains(c.varying(), "package")
	for _, cell := range c.Cells {
		name := cell.Subject()
		if withPackage && subjects.Of(cell).FromSource {
			name += " of " + cell.Params["package"]
		}
		if test(cell) && !slices.Contains(impls, name) {
			impls = append(impls, name)
		}
	}
	return units.List(impls)
}
