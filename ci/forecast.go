package ci

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/runner"
)

// turnTime estimates a trial on each of some sides. A coarse clock rounds the warm-up and the window up to its ticks.
func turnTime(header results.Header, sides int) time.Duration {
	return (runner.TrialTime(header.Plan) + time.Duration(1.5*header.Calibration.ClockTickNS)) * time.Duration(sides)
}

// Prepare gives a gate without a Budget one that follows the header's plan, and
// returns what the user should know before it measures.
func (g *Gate) Prepare(header results.Header, interleaved bool) (warnings []string) {
	const (
		usualTurns  = 50 // of each cell, which settles most on a noisy machine
		leastBudget = time.Minute
	)
	planned := &results.Run{Header: header}
	j, sides := &judge{base: planned, new: planned, policy: g.Policy.boundTo(header.Plan.Cells), interleaved: interleaved, checks: map[string]checks{}}, 1
	if interleaved {
		sides = 2
	}
	l, turn := j.lineup(), turnTime(header, sides)
	cells := len(slices.DeleteFunc(slices.Clone(l.shared), func(c sharedCell) bool { return c.unchanged }))
	toFail, fewestToFail := j.turnsToFail(l.alpha)
	timeFor := func(turns int) time.Duration {
		return time.Duration(min(math.Ceil(float64(turns)*turn.Seconds()), 1e9)) * time.Second
	}
	usual := max(leastBudget, timeFor(cells*usualTurns+toFail+len(l.shared)-cells))
	if g.Budget == 0 {
		g.Budget = usual
	}
	advice := fmt.Sprintf("Leave out --budget for %s, or gate fewer cells.", units.Duration(usual))
	switch {
	case cells == 0:
		return nil
	case g.Budget < turn*time.Duration(cells/2+fewestToFail):
		warnings = append(warnings, fmt.Sprintf("A budget of %s cannot fail this change, however slow it is: allow about %s. %s",
			units.Duration(g.Budget), units.Duration(timeFor(cells+toFail)), advice))
	case g.Budget < turn*time.Duration(cells*toFail):
		warnings = append(warnings, fmt.Sprintf("A budget of %s can catch only a large slowdown: to judge all %s takes %s or more. %s",
			units.Duration(g.Budget), units.Plural(cells, "cell"), units.Duration(timeFor(cells*toFail)), advice))
	}
	if g.MostTrials < toFail {
		warnings = append(warnings, fmt.Sprintf("With --trials %d the gate may not be able to fail this change: allow %d, to find a slowdown and confirm it.", g.MostTrials, toFail))
	}
	return append(warnings, j.unmatched(header.Plan.Cells)...)
}
