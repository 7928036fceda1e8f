package plots

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

func describeWorkloads(cells []results.Cell) string {
	workloads := distinct(cells, func(c results.Cell) string { return c.Workload })
	if len(workloads) > 1 {
		return "Workloads " + units.List(workloads) + "."
	}
	varying := append(results.Varying(cells), "workload", "machine")
	fixed := slices.DeleteFunc(cells[0].Dimensions(), func(d string) bool { return slices.Contains(varying, d) })
	return joinTitles("Workload "+workloads[0], cells[0].Describe(fixed)) + "."
}

func describeIntervals(cells []*results.CellSummary) string {
	if slices.ContainsFunc(cells, func(c *results.CellSummary) bool { return c.TrialCount < 6 }) {
		return "intervals that, under 6 trials, are only the range of the trials"
	}
	return "95% intervals"
}

// describeFilter returns a sentence for the caption if Impls leaves out some implementations of cells.
func (o Options) describeFilter(cells []results.Cell) []string {
	if len(o.Impls) == 0 {
		return nil
	}
	all := distinct(cells, func(c results.Cell) string { return c.Impl })
	leftOut := slices.Clone(all)
	for _, name := range o.Impls {
		named := implsNamed(name, all)
		leftOut = slices.DeleteFunc(leftOut, func(impl string) bool { return slices.Contains(named, impl) })
	}
	if len(leftOut) == 0 {
		return nil
	}
	sentence := fmt.Sprintf("Filtered by --impl to %d of %d implementations", len(all)-len(leftOut), len(all))
	const mostNamed = 4
	if len(leftOut) <= mostNamed {
		sentence += ", without " + units.List(leftOut)
	}
	return []string{sentence + "."}
}

func (s *source) caption() []string {
	caption := []string{describeWorkloads(results.CellsOf(s.cells)), s.summary.Provenance() + "."}
	caption = append(caption, s.describeFilter(results.CellsOf(s.summary.Cells))...)
	if s.summary.Partial {
		caption = append(caption, "This run is partial.")
	}
	if len(s.summary.Conditions.RoundTrips) > 1 {
		caption = append(caption, "The machine's state changed during the run.")
	}
	note := func(intro string, cells []*results.CellSummary, name func(*results.CellSummary) string) {
		if names := slices.DeleteFunc(distinct(cells, name), func(name string) bool { return name == "" }); len(names) > 0 {
			caption = append(caption, intro+": "+strings.Join(names, ", ")+".")
		}
	}
	implIf := func(test func(*results.CellSummary) bool) func(*results.CellSummary) string {
		return func(c *results.CellSummary) string {
			if test(c) {
				return c.Impl
			}
			return ""
		}
	}
	note("Starved a worker", s.cells, implIf(func(c *results.CellSummary) bool { return c.Starved }))
	note("Only for data that can be split by key", s.cells, implIf(func(c *results.CellSummary) bool { return c.Fit == results.SplitByKey }))
	note("Cells without figures are not drawn", s.failed, func(c *results.CellSummary) string {
		if c.TooShort != nil {
			return c.Impl + " (window too short)"
		}
		return fmt.Sprintf("%s (%s)", c.Impl, c.Status)
	})
	return caption
}
