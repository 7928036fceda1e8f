package runner

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/subjects"
	"github.com/lockbench/lockbench/results"
)

// TakeShard cuts plan down to one of count shares, counted from 1. The cells that
// differ only in implementation and GOMAXPROCS stay together, since they are
// compared with each other. All trials take alike, so shares of equally many
// cells take equally long. The same plan always splits the same way.
func TakeShard(plan *results.Plan, index, count int) results.Shard {
	unitOf := func(c results.Cell) string { return c.Scenario("procs") }
	units := results.GroupBy(plan.Cells, unitOf)
	slices.SortStableFunc(units, func(a, b []results.Cell) int {
		// Benchmarks from a table in a map come in another order in each process.
		if len(a) == len(b) && subjects.Of(a[0]).FromSource && subjects.Of(b[0]).FromSource {
			return strings.Compare(unitOf(a[0]), unitOf(b[0]))
		}
		return len(b) - len(a)
	})
	digest, loads, mine := sha256.New(), make([]int, count), map[string]bool{}
	for _, unit := range units {
		lightest := slices.Index(loads, slices.Min(loads))
		loads[lightest] += len(unit)
		mine[unitOf(unit[0])] = lightest == index-1
		for _, cell := range unit {
			digest.Write([]byte(cell.Key()))
		}
	}
	plan.Cells = slices.DeleteFunc(plan.Cells, func(c results.Cell) bool { return !mine[unitOf(c)] })
	plan.Skipped = slices.DeleteFunc(plan.Skipped, func(s results.Skipped) bool {
		taken, planned := mine[unitOf(s.Cell)]
		return planned && !taken || !planned && index > 1
	})
	return results.Shard{Index: index, Count: count, Plan: fmt.Sprintf("%.6x", digest.Sum(nil))}
}
