package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/ci"
	"github.com/lockbench/lockbench/internal/program/suite"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/runner"
)

// gateSides is what a gate compares: the new side, and a baseline or a base binary.
type gateSides struct {
	self, base            runner.Binary
	baseline              *results.Run
	plan                  results.Plan
	baseCells             []results.Cell // of plan, those that the base binary can run
	shard                 results.Shard
	baseCommit, newCommit string // if known better than the binaries know them

	// For Go benchmarks:
	newSuite, baseSuite *suite.Suite // the second only if it was built
	units               []string
	ifChanged           []string // notes for a verdict that finds a change
}

func (s *gateSides) announce(budget time.Duration) string {
	judged := len(slices.DeleteFunc(slices.Clone(s.plan.Cells), func(c results.Cell) bool { return s.baseSuite != nil && s.newSuite.IsUnchanged(c) }))
	text := fmt.Sprintf("Measuring %s for at most %s", units.Plural(judged, "cell"), units.Duration(budget))
	if judged < len(s.plan.Cells) {
		text += fmt.Sprintf("; %d more cannot have changed, and get one pair each for their figures", len(s.plan.Cells)-judged)
	}
	return text + "."
}

func runnable(ctx context.Context, binary runner.Binary, cells []results.Cell) (able []results.Cell, err error) {
	refusals, err := binary.Refusals(ctx, cells)
	for i, refusal := range refusals {
		if err == nil && refusal == "" {
			able = append(able, cells[i])
		}
	}
	return able, err
}

func (a *app) againstBinary(ctx context.Context, o *ciOptions) (s *gateSides, err error) {
	s = &gateSides{}
	s.baseCommit, s.newCommit, _ = strings.Cut(os.Getenv(commitsVariable), " ")
	s.self, err = runner.Self()
	if err != nil {
		return nil, err
	}
	s.plan, s.shard, err = a.makePlan(o.planFlags)
	if err != nil {
		return nil, err
	}
	s.plan.Loops = nil // a cell is compared only with itself, on a base that may not know of this
	path := o.baseBin
	_, statErr := os.Stat(path)
	if statErr == nil {
		path, err = filepath.Abs(path)
	}
	if err == nil {
		s.base, err = runner.OpenBinary(ctx, path)
	}
	if s.newCommit != "" { // a lockbench has just built both
		s.self, s.base = s.self.Relinkable(), s.base.Relinkable()
	}
	if err == nil {
		s.baseCells, err = runnable(ctx, s.base, s.plan.Cells)
	}
	return s, err
}

func (a *app) againstBaseline(ctx context.Context, cmd *cobra.Command, turn *turn, o *ciOptions) (*gateSides, error) {
	err := refuseFlags(cmd, "--baseline takes its plan from the file", "baseline", "budget", "threshold", "thresholds", "relative-to", "metric",
		"strict", "format", "junit", "trials", "seed", "shard", "out", "force", "no-wait", "bench", "pkg", "tags", "patience")
	if err != nil {
		return nil, err
	}
	baseline, err := results.OpenWithoutHistograms(o.baseline)
	if err != nil {
		return nil, err
	}
	if baseline.Plan.SLO != nil || slices.ContainsFunc(baseline.Plan.Cells, func(c results.Cell) bool { return c.Machine != "" }) {
		return nil, fmt.Errorf("%s is an SLO search or spans several kinds of machine; use a plain run from one as the baseline", o.baseline)
	}
	s := &gateSides{baseline: baseline, shard: a.takeShard(o.planFlags, &baseline.Plan)}
	if s.shard.Count > 0 {
		mine := map[string]bool{}
		for _, cell := range baseline.Plan.Cells {
			mine[cell.Key()] = true
		}
		keepCells(baseline, func(cell results.Cell) bool { return mine[cell.Key()] })
	}
	if slices.ContainsFunc(baseline.Plan.Cells, results.Cell.IsBenchmark) {
		return s, a.benchmarksAgainstBaseline(ctx, turn, o, s)
	}
	if len(baseline.Plan.Cells) > 0 {
		err = refuseGiven(cmd, o.baseline+" has no Go benchmarks (`lockbench run --bench` makes a baseline that has)", "bench", "pkg", "tags", "patience")
	}
	if err == nil {
		s.self, err = runner.Self()
	}
	if err != nil {
		return nil, err
	}
	s.plan = baseline.Plan
	s.plan.Duration = cmp.Or(s.plan.Duration, gatePlan.Duration) // a file cut within its header has none
	s.plan.Cells, err = runnable(ctx, s.self, s.plan.Cells)
	return s, err
}

func keepCells(run *results.Run, keep func(results.Cell) bool) {
	run.Plan.Cells = slices.DeleteFunc(run.Plan.Cells, func(cell results.Cell) bool { return !keep(cell) })
	run.Trials = slices.DeleteFunc(run.Trials, func(trial results.Trial) bool { return !keep(trial.Cell) })
}

// measure returns the runs of the base and the new side, and the files that it has written, the new side's last.
func (s *gateSides) measure(ctx context.Context, gate ci.Gate, header results.Header, out *outFlags) (c *ci.Comparison, runs [2]*results.Run, saved []string, err error) {
	open := func(path string, binary runner.Binary, header results.Header, commit string) ci.Side {
		header.Build = binary.Build
		header.Build.Commit = cmp.Or(commit, header.Build.Commit)
		side := ci.Side{Binary: binary}
		if err == nil {
			side.Out, err = results.NewWriter(path, &results.Run{Header: header})
			if err == nil {
				saved = append(saved, path)
			}
		}
		return side
	}
	path, err := out.choose("ci")
	if s.baseline != nil {
		if s.baseline.Host.SameHardware(header.Host) {
			header.Calibration = s.baseline.Calibration // so that both sides do the same work
		}
		changed := open(path, s.self, header, "")
		if err != nil {
			return nil, runs, saved, err
		}
		c, err = gate.Stored(ctx, s.baseline, changed)
		return c, [2]*results.Run{s.baseline, changed.Out.Run}, saved, errors.Join(err, changed.Out.Close())
	}
	header.Pairing = fmt.Sprintf("%016x", rand.Uint64())
	baseHeader := header
	baseHeader.Plan.Cells = s.baseCells
	base, changed := open(beside(path, baseSuffix), s.base, baseHeader, s.baseCommit), open(path, s.self, header, s.newCommit)
	if err != nil {
		return nil, runs, saved, err
	}
	c, err = gate.Interleaved(ctx, base, changed)
	return c, [2]*results.Run{base.Out.Run, changed.Out.Run}, saved, errors.Join(err, base.Out.Close(), changed.Out.Close())
}
