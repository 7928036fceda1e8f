package suite

import (
	"context"
	"fmt"
	"slices"

	"github.com/lockbench/lockbench/internal/program/rewrite"
	"github.com/lockbench/lockbench/internal/program/shared/locks"
)

// A Patch adopts a candidate.
type Patch struct {
	Diff              []byte
	Remarks, Warnings []string
}

// Patch looks the locks up among the query's packages, and changes them throughout the module. It needs no benchmarks.
func (s Swaps) Patch(ctx context.Context, query locks.Query, candidate rewrite.Candidate) (*Patch, error) {
	program, chosen, err := s.findInWhole(ctx, query)
	if err != nil {
		return nil, err
	}
	change, err := rewrite.Swap(program, chosen, candidate, s.ReadOnly)
	if err != nil {
		return nil, err
	}
	if change.Unchanged {
		return nil, fmt.Errorf("that lock is a %s already, so there is nothing to patch", candidate.Name)
	}
	diff, err := change.Patch(ctx)
	if err != nil {
		return nil, err
	}
	warnings, err := change.Review(ctx)
	return &Patch{diff, describeReaders(candidate, change), slices.Concat(change.Warnings(), warnings)}, err
}

// findInWhole reads the query's packages first: they must compile, and a name need only be clear among them.
func (s Swaps) findInWhole(ctx context.Context, query locks.Query) (whole *locks.Program, chosen []locks.Lock, err error) {
	part, err := locks.Load(ctx, query)
	if err != nil {
		return nil, nil, err
	}
	named, err := s.find(part)
	if err != nil {
		return nil, nil, err
	}
	if len(part.Source.Unread()) == 0 {
		return part, named, nil
	}
	query.Whole = true
	whole, err = locks.Load(ctx, query)
	if err != nil {
		return nil, nil, err
	}
	all := whole.Locks()
	for _, lock := range named {
		at := slices.IndexFunc(all, func(other locks.Lock) bool {
			return whole.Source.Fset.PositionFor(other.Pos, false) == part.Source.Fset.PositionFor(lock.Pos, false)
		})
		if at < 0 {
			return nil, nil, fmt.Errorf("%s changed while lockbench read it; run the command again", lock.File)
		}
		chosen = append(chosen, all[at])
	}
	return whole, chosen, nil
}
