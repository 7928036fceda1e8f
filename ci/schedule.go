package ci

import (
	"cmp"
	"math"
	"slices"

	"github.com/lockbench/lockbench/ci/internal/decide"
	"github.com/lockbench/lockbench/results"
)

// A scheduler spends a gate's budget: first on what looks worst, then on what is still open, then on
// making sure that what passed does not collapse now and then, and last on the figures of what is unchanged.
type scheduler struct {
	judge      *judge
	mostTrials int
	shuffle    func(n int, swap func(i, j int))
	known      map[string]standing
}

// A standing is what a cell still needs.
type standing struct {
	cell       results.Cell
	trials     int
	judgedAt   int     // trials
	usable     bool    // it can take more trials
	open       bool    // it needs more trials
	passed     bool    // but only to rule out collapses
	urgency    float64 // above 1 if it looks worse than its threshold
	collapsing bool
	farWorse   bool
	// leans is set if it looks changed, in either direction, which only fresh layouts can settle.
	leans bool
}

// holdsAt reports whether s is recent enough. Judging hundreds of trials takes longer than one more would,
// and comes out of the budget, so a cell that has many is judged again once they have grown by a tenth.
func (s standing) holdsAt(trials int) bool {
	return trials == s.judgedAt || s.judgedAt > mostWatched && trials < s.judgedAt+s.judgedAt/10
}

// A turn is a trial of one cell on each side that is measured.
type turn struct {
	cell        results.Cell
	freshLayout bool
}

func (s standing) turns(count int) []turn { return slices.Repeat([]turn{{s.cell, s.leans}}, count) }

const (
	// urgentTurns is the most turns that a round gives to a cell that looks worse.
	urgentTurns = 4
	// confirmingFactor times as many go to one that only awaits confirmation, which settles the whole gate.
	confirmingFactor = 3
	// farPast is the urgency for whose sake the other cells wait, once the budget runs low.
	farPast = 2
	// confirming is the urgency of a slowdown that only awaits confirmation, or of recurring collapses.
	confirming = 100
	// leaning is the share of its threshold from which a cell is given fresh layouts.
	leaning = 0.6
	// mostWatched bounds the trials of a cell that has passed, in a run too noisy to rule collapses out.
	mostWatched = 60
)

func (s *scheduler) standingOf(c sharedCell, alpha float64) standing {
	j, now := s.judge, standing{cell: c.new.Cell, trials: len(c.new.Trials)}
	if c.unchanged || c.failure() != nil || j.obstacle(c) != "" || now.trials >= s.mostTrials || !j.interleaved && len(c.base.Trials) < decide.FewestMatching {
		return now
	}
	if before, ok := s.known[c.new.Key()]; ok && j.policy.RelativeTo == "" && before.holdsAt(now.trials) {
		before.trials = now.trials
		return before
	}
	now.usable, now.passed, now.judgedAt = true, true, now.trials
	failing := false
	for _, r := range c.rules {
		judged := j.judgeRule(c, r, alpha)
		failing = now.add(judged, true) || failing
	}
	for _, group := range c.starvable {
		judged := j.judgeStarvation(c, group, alpha)
		failing = now.add(judged.judgement, len(c.rules) == 0) || failing
	}
	if failing {
		now.open, now.urgency = false, 0
	}
	s.known[c.new.Key()] = now
	return now
}

// add takes in one check, and reports whether that has failed for good. A watched one goes on until collapses are ruled out.
func (s *standing) add(j judgement, watched bool) (failed bool) {
	if j.obstacle != "" {
		return false
	}
	watching := watched && !j.Collapses.RuledOut() && s.trials < mostWatched
	s.open, s.passed = s.open || !j.Decided || watching, s.passed && j.Decided
	s.farWorse = s.farWorse || j.LooksFarWorse()
	s.collapsing = s.collapsing || j.Collapses.Pending() && j.Collapses.Toward() == decide.Slower
	s.leans = s.leans || j.Collapses.Toward() != decide.Same || j.Suspicion != "" || !j.Decided && math.Abs(j.Badness()) > leaning
	switch {
	case j.Suspicion == decide.Slower && !j.Contradicted, s.collapsing:
		s.urgency = max(s.urgency, confirming+j.Badness())
	case watching && j.Collapses.Toward() == decide.Slower:
		s.urgency = max(s.urgency, j.Badness(), farPast)
	case !j.Decided:
		s.urgency = max(s.urgency, j.Badness())
	}
	return j.Decided && j.Verdict == decide.Slower
}

// nextRound lists the turns of the next round, given about how many the budget still has.
func (s *scheduler) nextRound(turnsLeft int) (turns []turn) {
	l := s.judge.lineup()
	turns = s.judgingRound(l, turnsLeft)
	if len(s.judge.new.Trials) == 0 {
		for _, cell := range l.onlyNew { // nothing can be compared, but one trial shows a lock that is broken
			turns = append(turns, turn{cell: cell})
		}
	}
	if len(turns) > 0 {
		return turns
	}
	for _, c := range l.shared {
		if c.unchanged && len(c.new.Trials) == 0 {
			turns = append(turns, turn{cell: c.new.Cell})
		}
	}
	return turns
}

func (s *scheduler) judgingRound(l lineup, turnsLeft int) (turns []turn) {
	var urgent, others, settled []standing
	for _, c := range l.shared {
		switch now := s.standingOf(c, l.alpha); {
		case now.open && now.urgency > 1 && s.judge.policy.RelativeTo == "":
			urgent = append(urgent, now)
		case now.open:
			others = append(others, now)
		case now.usable:
			settled = append(settled, now)
		}
	}
	slices.SortStableFunc(urgent, func(a, b standing) int { return cmp.Compare(b.urgency, a.urgency) })
	for _, u := range urgent {
		if u.farWorse && u.trials < decide.FewestToTell { // a few turns clear it or name it
			turns = append(turns, u.turns(min(decide.FewestToTell, s.mostTrials)-u.trials)...)
		}
	}
	if len(turns) > 0 {
		return turns
	}
	s.shuffle(len(others), func(i, j int) { others[i], others[j] = others[j], others[i] })
	reserve, _ := s.judge.turnsToFail(l.alpha)
	if len(urgent) > 0 && !s.judge.interleaved && turnsLeft > reserve*len(l.shared) {
		// Without partners, only the other cells' turns keep one disturbance from both finding and confirming a change.
		if urgent[0].urgency < confirming {
			settled = nil
		}
		return s.withControls(slices.Concat(urgent, others, settled), l.shared)
	}
	if len(urgent) > 0 && urgent[0].urgency > farPast {
		others = slices.DeleteFunc(others, func(o standing) bool { return o.passed })
		if urgent[0].collapsing {
			reserve *= 3 // only some of its trials count
		}
		if turnsLeft <= reserve+len(others) { // what is left may be just enough to convict the worst
			urgent, others = urgent[:1], nil
		}
	}
	for _, u := range urgent {
		most := urgentTurns
		if u.urgency >= confirming && !u.collapsing && s.judge.interleaved {
			most *= confirmingFactor
		}
		turns = append(turns, u.turns(min(most, max(u.trials, 2), s.mostTrials-u.trials))...)
	}
	return append(turns, s.withControls(others, l.shared)...)
}

// withControls keeps a control in step with the cells that are measured against it.
func (s *scheduler) withControls(open []standing, cells []sharedCell) (turns []turn) {
	controls := map[string]results.Cell{}
	for _, c := range cells {
		if c.new.Impl == s.judge.policy.RelativeTo && c.failure() == nil {
			controls[c.new.Scenario()] = c.new.Cell
		}
	}
	for _, o := range open {
		if control, waiting := controls[o.cell.Scenario()]; waiting {
			turns = append(turns, turn{cell: control})
			delete(controls, o.cell.Scenario())
		}
		turns = append(turns, o.turns(1)...)
	}
	return turns
}

// turnsToFail is [decide.TurnsToFail] for j's kind of evidence.
func (j *judge) turnsToFail(alpha float64) (usual, fewest int) {
	if j.interleaved {
		return decide.TurnsToFail(decide.Paired{}, alpha)
	}
	return decide.TurnsToFail(decide.Stored{}, alpha)
}
