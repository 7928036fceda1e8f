package cli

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

// explain profiles the slower benchmarks, saves what it finds with the new side's trials at path, and judges the runs again with that.
func (a *app) explain(ctx context.Context, s *gateSides, c *ci.Comparison, runs [2]*results.Run, policy ci.Policy, path string) (*ci.Comparison, error) {
	const eachAtMost, allAtMost, mostCells = 12 * time.Second, 45 * time.Second, 20
	if s.baseSuite == nil || c.Count(ci.Slower)+c.Count(ci.Faster) == 0 {
		return c, nil
	}
	changed := runs[1]
	changed.Plan.Notes = append(changed.Plan.Notes, s.ifChanged...)
	slower := slices.DeleteFunc(slices.Clone(c.Cells), func(v ci.CellVerdict) bool { return v.Verdict != ci.Slower })
	if len(slower) > mostCells {
		changed.Plan.Notes = append(changed.Plan.Notes, fmt.Sprintf("Only the first %d slower cells were profiled; choose others with --bench.", mostCells))
		slower = slower[:mostCells]
	}
	if len(slower) > 0 {
		a.sayf("Profiling %s on both sides.", units.Plural(len(slower), "slower cell"))
	}
	folder := beside(path, ".profiles")
	for i, cell := range slower {
		slow := suite.Slowdown{Cell: cell.Cell, Trials: [2][]*results.Trial{trialsOf(runs[0], cell.Cell), trialsOf(changed, cell.Cell)}}
		err := os.MkdirAll(folder, 0o777)
		var explanation results.Explanation
		if err == nil {
			explanation, err = s.newSuite.Explain(ctx, s.baseSuite, slow, min(eachAtMost, allAtMost/time.Duration(len(slower))), filepath.Join(folder, profileStem(i, cell.Cell)))
		}
		switch {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case err != nil:
			changed.Plan.Notes = append(changed.Plan.Notes, fmt.Sprintf("%s was not profiled: %v.", cell.Workload, err))
		default:
			changed.Explained = append(changed.Explained, results.Explained{Cell: cell.Cell, Explanation: explanation})
		}
	}
	err := results.Save(path, changed)
	if err != nil { // which must not hide the verdict
		a.warn([]string{fmt.Sprintf("the explanations were not saved: %v", err)})
	}
	return ci.Compare(runs[0], changed, policy)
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
