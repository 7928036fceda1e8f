package suite

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/program/rewrite"
	"github.com/lockbench/lockbench/internal/program/shared/gotest"
	"github.com/lockbench/lockbench/results"
)

// checkReadOnly runs the benchmarks with read locks under the race detector, and refuses if that
// finds a race. Where the original has races too, only one in a named function counts.
func (s *Suite) checkReadOnly(ctx context.Context, choice *Choice) error {
	const cannotCheck = "The race detector did not check --read-only, so make sure that those functions write nothing: "
	candidate, err := rewrite.Lookup("rwmutex")
	if err != nil {
		return err
	}
	_, err = choice.change(candidate)
	if err != nil {
		return err
	}
	_, err = s.source.Go.Run(ctx, "list", "-race", "runtime/race")
	var checked *variant
	if err == nil {
		checked, err = s.buildSwap(ctx, choice, candidate, "-race")
	}
	if err != nil {
		s.Warnings = append(s.Warnings, cannotCheck+firstComplaint(err.Error()))
		return ctx.Err()
	}
	for _, cells := range results.GroupBy(s.Cells, func(c results.Cell) string { return c.Scenario("procs") }) {
		cell := cells[len(cells)-1]
		if s.failures[identity(cell)] != nil {
			continue
		}
		const window, fewestProcs = 200 * time.Millisecond, 4
		job := gotest.Job{Name: cell.Workload, Procs: max(cell.Procs, fewestProcs), Limit: s.Patience}
		reports, failure, err := checked.binaries[cell.Params["package"]].Races(ctx, job, window)
		if failure != nil {
			s.Warnings = append(s.Warnings, cannotCheck+cell.Workload+": "+failure.Cause)
		}
		if err != nil {
			return err
		}
		if len(reports) == 0 {
			continue
		}
		original, err := s.build(ctx, s.source.Go, append(slices.Clone(s.source.Flags), "-race"), []gotest.Package{s.binary(cell).Package})
		if err != nil {
			return err
		}
		older, _, err := original.binaries[cell.Params["package"]].Races(ctx, job, window)
		if err != nil {
			return err
		}
		for _, report := range reports {
			if len(older) == 0 || mentionsAny(report, choice.readOnly) {
				return fmt.Errorf("--read-only is not safe: in %s the race detector saw a write under a read lock. Leave that function out.\n\n%s", cell.Workload, report)
			}
		}
		s.Warnings = append(s.Warnings, cannotCheck+cell.Workload+" has data races as it is, which can hide others; see `go test -race -bench`.")
	}
	return nil
}

// mentionsAny goes by the last part of each name, which errs toward refusing.
func mentionsAny(report string, functions []string) bool {
	for _, function := range functions {
		name := "." + function[strings.LastIndex(function, ".")+1:]
		// The compiler names closures, the bodies of loops over functions, and deferred and started calls after their function.
		for _, suffix := range []string{"(", "[", ".func", "-range", ".deferwrap", ".gowrap"} {
			if strings.Contains(report, name+suffix) {
				return true
			}
		}
	}
	return false
}
