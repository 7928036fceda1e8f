package gate

import (
	"context"
	"os"
	"path/filepath"
	"strings"

	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/runner"
)

// AgainstBinary compares this program with the lockbench program at path, on a plan that is already cut to its shard.
func (g Gate) AgainstBinary(ctx context.Context, path string, plan results.Plan, shard results.Shard) (*Sides, error) {
	self, err := runner.Self()
	if err != nil {
		return nil, err
	}
	base, err := openBinary(ctx, path)
	if err != nil {
		return nil, err
	}
	baseCommit, newCommit, _ := strings.Cut(os.Getenv(commitsVariable), " ")
	if newCommit != "" { // a lockbench has just built both
		self, base = self.Relinkable(), base.Relinkable()
	}
	plan.Loops = nil // a cell is compared only with itself, on a base that may not know of this
	s := &Sides{
		Plan: plan, shard: shard,
		changed: side{binary: self, commit: newCommit}, base: side{binary: base, commit: baseCommit},
	}
	s.baseCells, err = s.base.runnable(ctx, plan.Cells)
	if err != nil {
		return nil, err
	}
	s.policy, err = g.Rules.policyFor(nil, plan.Cells)
	return s, err
}

// openBinary prefers a file of that name to a program on the PATH.
func openBinary(ctx context.Context, path string) (runner.Binary, error) {
	_, err := os.Stat(path)
	if err != nil {
		return runner.OpenBinary(ctx, path)
	}
	path, err = filepath.Abs(path)
	if err != nil {
		return runner.Binary{}, err
	}
	return runner.OpenBinary(ctx, path)
}
