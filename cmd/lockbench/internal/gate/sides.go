package gate

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/lockbench/lockbench/ci"
	"github.com/lockbench/lockbench/internal/program/suite"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/runner"
)

// Sides are what a gate compares, ready to be measured: the new side, and a baseline or a base that runs beside it.
type Sides struct {
	// Plan is the new side's.
	Plan results.Plan

	changed   side
	base      side         // unless there is a baseline
	baseline  *results.Run // or nil
	baseCells []results.Cell
	shard     results.Shard
	policy    ci.Policy
	ifChanged []string // notes for a verdict that finds a change
}

// A side is one version of the code.
type side struct {
	binary runner.Binary
	commit string       // if known better than the binary knows it
	suite  *suite.Suite // only if both sides' benchmarks were built
}

func (s *Sides) hasBothSuites() bool { return s.base.suite != nil }

func (s *Sides) announce(budget time.Duration) string {
	judged := slices.Clone(s.Plan.Cells)
	if s.hasBothSuites() {
		judged = slices.DeleteFunc(judged, s.changed.suite.IsUnchanged)
	}
	text := fmt.Sprintf("Measuring %s for at most %s", units.Plural(len(judged), "cell"), units.Duration(budget))
	if unchanged := len(s.Plan.Cells) - len(judged); unchanged > 0 {
		text += fmt.Sprintf("; %d more cannot have changed, and get one pair each for their figures", unchanged)
	}
	return text + "."
}

// runnable returns those of cells that the side does not refuse.
func (s side) runnable(ctx context.Context, cells []results.Cell) (able []results.Cell, err error) {
	refusals, err := s.binary.Refusals(ctx, cells)
	if err != nil {
		return nil, err
	}
	for i, refusal := range refusals {
		if refusal == "" {
			able = append(able, cells[i])
		}
	}
	return able, nil
}
