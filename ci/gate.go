package ci

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"time"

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
	Budget     time.Duration
	MostTrials int // of one cell on one side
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

// suspectTurns is how many turns a round gives to a change that awaits confirmation.
const suspectTurns = 4

func (g Gate) measure(ctx context.Context, base *results.Run, sides []Side) (*Comparison, error) {
	changed := sides[len(sides)-1].Out.Run
	j, err := newJudge(base, changed, g.Policy)
	if err != nil {
		return nil, err
	}
	j.inTurn = true
	bench := runner.NewBench(changed.Header)
	defer bench.Close()
	var (
		coin       = rand.New(rand.NewPCG(uint64(changed.Seed), 1<<63))
		start      = time.Now()
		turnsTaken = 0
		rounds     = map[string]int{}
	)
	// turnsLeft estimates what still fits the budget.
	turnsLeft := func() int {
		each := runner.TrialTime(changed.Plan) * time.Duration(len(sides))
		if turnsTaken > 0 {
			each = time.Since(start) / time.Duration(turnsTaken)
		}
		return int((g.Budget - time.Since(start)) / each)
	}
	for round := 0; turnsLeft() > 0; round++ {
		turns := g.nextTurns(j)
		if len(turns) == 0 {
			break
		}
		failed := map[string]bool{}
		for _, i := range bench.Order(round, len(turns)) {
			key := turns[i].Key()
			if failed[key] || turnsLeft() <= 0 {
				continue
			}
			for _, s := range coin.Perm(len(sides)) {
				if !slices.ContainsFunc(sides[s].Out.Run.Plan.Cells, func(c results.Cell) bool { return c.Impl == turns[i].Impl && c.Key() == key }) {
					continue
				}
				trial, err := bench.Trial(ctx, sides[s].Binary, turns[i], rounds[key])
				if err == nil {
					err = sides[s].Out.Append(trial)
				}
				if err != nil {
					return nil, err
				}
				failed[key] = failed[key] || trial.Status != results.OK
				g.Progress(&trial, max(0, turnsLeft()*len(sides)))
			}
			rounds[key]++
			turnsTaken++
		}
	}
	for _, s := range sides {
		err = errors.Join(err, s.Out.End())
	}
	return j.comparison(), err
}

// nextTurns lists the cells of the next round: those still undecided.
func (g Gate) nextTurns(j *judge) (turns []results.Cell) {
	dockets, alpha, _, onlyNew := j.dockets()
	if len(j.new.Trials) == 0 {
		turns = onlyNew // nothing can be compared, but one trial shows a lock that is broken
	}
	open := map[string]bool{}
	for _, d := range dockets {
		room := g.MostTrials - len(d.new.Trials)
		if d.failure() != nil || j.obstacle(d) != "" || room <= 0 || !j.interleaved && len(d.base.Trials) < fewestMatching {
			continue
		}
		judgements, count := j.judgements(d, alpha), 0
		for _, judged := range judgements {
			switch {
			case judged.suspect != "" && j.policy.RelativeTo == "":
				count = suspectTurns
			case !judged.decided:
				count = max(count, 1)
			}
		}
		if count > 0 && !slices.ContainsFunc(judgements, func(j judgement) bool { return j.decided && j.verdict == Slower }) {
			turns = append(turns, slices.Repeat([]results.Cell{d.new.Cell}, min(count, room))...)
			open[d.new.Scenario()] = true
		}
	}
	for _, d := range dockets { // a control keeps in step with the cells that are measured against it
		if d.new.Impl == j.policy.RelativeTo && open[d.new.Scenario()] && d.failure() == nil {
			turns = append(turns, d.new.Cell)
		}
	}
	return turns
}
