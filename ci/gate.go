package ci

import (
	"context"
	"errors"
	"math/rand/v2"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/runner"
)

// A Side is a binary and the file that its trials go to.
type Side struct {
	Binary runner.Binary
	Out    *results.Writer
}

// A Gate measures until every cell is decided or its budget is spent.
type Gate struct {
	Policy     Policy
	Budget     time.Duration // for measuring; linking comes on top
	MostTrials int           // of one cell on one side
	Progress   runner.Progress
}

// Interleaved runs the two sides in back-to-back pairs, in random order, so
// that both meet the same machine. Their files must share a Pairing.
func (g Gate) Interleaved(ctx context.Context, base, changed Side) (*Comparison, error) {
	return g.measure(ctx, base.Out.Run, []Side{base, changed})
}

// Stored measures only the new side, and judges it against a baseline.
func (g Gate) Stored(ctx context.Context, baseline *results.Run, changed Side) (*Comparison, error) {
	return g.measure(ctx, baseline, []Side{changed})
}

// A testbed is what a gate needs of the machine.
type testbed struct {
	// link readies a cell's layout on every side, so that nothing comes between the trials of a pair.
	link  func(cell results.Cell, layout int) error
	trial func(side int, cell results.Cell, round int) (results.Trial, error)
	spent func() time.Duration // since the start, pauses and links aside
}

func (g Gate) measure(ctx context.Context, base *results.Run, sides []Side) (*Comparison, error) {
	bench, start := runner.NewBench(sides[len(sides)-1].Out.Run.Header), time.Now()
	defer bench.Close()
	var outs []*results.Writer
	for _, side := range sides {
		outs = append(outs, side.Out)
	}
	linked, linking := make([]runner.Binary, len(sides)), time.Duration(0)
	return g.run(base, outs, testbed{
		link: func(cell results.Cell, layout int) error {
			defer func(began time.Time) { linking += time.Since(began) }(time.Now())
			var all errgroup.Group
			for i, side := range sides {
				all.Go(func() (err error) {
					linked[i], err = side.Binary.InLayout(ctx, cell, layout)
					return err
				})
			}
			return all.Wait()
		},
		trial: func(side int, cell results.Cell, round int) (results.Trial, error) {
			return bench.Trial(ctx, linked[side], cell, round)
		},
		spent: func() time.Duration { return time.Since(start) - bench.Lost() - linking },
	})
}

// A session is one run of a gate.
type session struct {
	Gate
	testbed
	outs     []*results.Writer
	planned  []map[string]bool // the keys of each side's cells
	coin     *rand.Rand
	estimate time.Duration // of a turn, until there has been one
	turns    int
	layouts  map[string]*layoutPlan // by cell; each also counts the cell's rounds
	failed   map[string]bool
}

func (g Gate) run(base *results.Run, outs []*results.Writer, machine testbed) (*Comparison, error) {
	changed := outs[len(outs)-1].Run
	j, err := newJudge(base, changed, g.Policy)
	if err != nil {
		return nil, err
	}
	j.inTurn = true
	s := &session{
		Gate: g, testbed: machine, outs: outs, coin: rand.New(rand.NewPCG(uint64(changed.Seed), 1<<63)),
		estimate: turnTime(changed.Header, len(outs)), layouts: map[string]*layoutPlan{}, failed: map[string]bool{},
	}
	for _, out := range outs {
		keys := map[string]bool{}
		for _, cell := range out.Run.Plan.Cells {
			keys[cell.Key()] = true
		}
		s.planned = append(s.planned, keys)
	}
	plan := scheduler{judge: j, mostTrials: g.MostTrials, shuffle: s.coin.Shuffle, known: map[string]standing{}}
	for s.turnsLeft() > 0 {
		turns := plan.nextRound(s.turnsLeft())
		if len(turns) == 0 {
			break
		}
		for _, next := range turns {
			err := s.take(next)
			if err != nil {
				return nil, err
			}
		}
	}
	for _, out := range outs {
		err = errors.Join(err, out.End())
	}
	return j.comparison(), err
}

// turnsLeft estimates what still fits the budget.
func (s *session) turnsLeft() int {
	each, spent := s.estimate, s.spent()
	if s.turns > 0 {
		each = spent / time.Duration(s.turns)
	}
	return int((s.Budget - spent) / max(each, 1))
}

func (s *session) take(t turn) error {
	cell, key := t.cell, t.cell.Key()
	if s.failed[key] || s.turnsLeft() <= 0 {
		return nil
	}
	if s.layouts[key] == nil {
		s.layouts[key] = new(layoutPlan)
	}
	round := s.layouts[key].turns
	// Stored evidence takes every trial for independent.
	err := s.link(cell, s.layouts[key].next(t.freshLayout || len(s.outs) == 1))
	if err != nil {
		return err
	}
	for _, side := range s.coin.Perm(len(s.outs)) {
		if !s.planned[side][key] {
			continue
		}
		trial, err := s.trial(side, cell, round)
		if err == nil {
			err = s.outs[side].Append(trial)
		}
		if err != nil {
			return err
		}
		s.failed[key] = s.failed[key] || trial.Status != results.OK
		s.Progress(&trial, max(0, s.turnsLeft()*len(s.outs)))
	}
	s.turns++
	return nil
}
