package gate

import (
	"context"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/ci"
	"github.com/lockbench/lockbench/internal/program/suite"
	"github.com/lockbench/lockbench/internal/text/names"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// Limits on profiling, which comes on top of the budget.
const (
	longestProfile   = 12 * time.Second
	longestProfiling = 45 * time.Second
	mostProfiled     = 20
)

// explain profiles the slower benchmarks, saves what it finds with the new side's trials, and judges again with that.
func (g Gate) explain(ctx context.Context, s *Sides, m measurement, files Files) (*ci.Comparison, error) {
	c, changed := m.comparison, m.changed
	if !s.hasBothSuites() || c.Count(ci.Slower)+c.Count(ci.Faster) == 0 {
		return c, nil
	}
	note := func(format string, args ...any) {
		changed.Plan.Notes = append(changed.Plan.Notes, fmt.Sprintf(format, args...))
	}
	changed.Plan.Notes = append(changed.Plan.Notes, s.ifChanged...)
	slower := slices.DeleteFunc(slices.Clone(c.Cells), func(v ci.CellVerdict) bool { return v.Verdict != ci.Slower })
	if len(slower) > mostProfiled {
		note("Only the first %d slower cells were profiled; choose others with --bench.", mostProfiled)
		slower = slower[:mostProfiled]
	}
	if len(slower) > 0 {
		g.Printer.Sayf("Profiling %s on both sides.", units.Plural(len(slower), "slower cell"))
	}
	for i, verdict := range slower {
		cell, limit := verdict.Cell, min(longestProfile, longestProfiling/time.Duration(len(slower)))
		trials := [2][]*results.Trial{trialsOf(m.base, cell), trialsOf(changed, cell)}
		slowdown := suite.Slowdown{Cell: cell, Trials: trials}
		explanation, err := s.profile(ctx, slowdown, limit, filepath.Join(files.Profiles, profileStem(i, cell)))
		switch {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case err != nil:
			note("%s was not profiled: %v.", cell.Workload, err)
		default:
			changed.Explained = append(changed.Explained, results.Explained{Cell: cell, Explanation: explanation})
		}
	}
	err := results.Save(files.New, changed)
	if err != nil { // which must not hide the verdict
		g.Printer.Warn(fmt.Sprintf("the explanations were not saved: %v", err))
	}
	return ci.Compare(m.base, changed, s.policy)
}

// profile writes files whose paths begin with stem.
func (s *Sides) profile(
	ctx context.Context, slowdown suite.Slowdown, limit time.Duration, stem string,
) (results.Explanation, error) {
	err := os.MkdirAll(filepath.Dir(stem), 0o777)
	if err != nil {
		return results.Explanation{}, err
	}
	return s.changed.suite.Explain(ctx, s.base.suite, slowdown, limit, stem)
}

func trialsOf(run *results.Run, cell results.Cell) []*results.Trial {
	cells := run.ByCell()
	return cells[slices.IndexFunc(cells, func(c results.CellTrials) bool { return c.Key() == cell.Key() })].Trials
}

// profileStem begins with a number, since two names can differ only in what a file's name cannot have.
func profileStem(index int, cell results.Cell) string {
	const longest = 80
	name := names.Clean(path.Base(cell.Params["package"])+"."+cell.Workload, "-.=")
	return fmt.Sprintf("%d-%s-%d", index+1, strings.ToValidUTF8(name[:min(len(name), longest)], ""), cell.Procs)
}
