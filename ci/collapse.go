package ci

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// Collapses counts the trials that were far worse than their side usually is,
// which a median does not see. For the metric "starvation" it counts those that starved a worker.
type Collapses struct {
	Base       int `json:"base"`
	New        int `json:"new"`
	BaseTrials int `json:"base_trials"`
	NewTrials  int `json:"new_trials"`
}

func (c *Collapses) add(more Collapses) {
	*c = Collapses{c.Base + more.Base, c.New + more.New, c.BaseTrials + more.BaseTrials, c.NewTrials + more.NewTrials}
}

// A tilt is how unevenly collapses fall on the two sides.
type tilt struct {
	// Collapses are those that count as separate events, and seen is all of them.
	Collapses
	seen Collapses
	// chance bounds how often equal sides would be as uneven, however often one looks.
	chance float64
}

// collapseShare of a rule's error rate is enough to stand without confirmation.
const collapseShare = 0.2

// fewestCollapses is more than one burst can count for.
const fewestCollapses = 2 * longestBurst

// proven reports whether the collapses are too uneven for chance.
func (t tilt) proven(alpha float64) bool {
	return t.chance <= alpha*collapseShare && max(t.Base, t.New) >= fewestCollapses
}

// toward returns the verdict that the collapses point to, if they are lopsided at all.
func (t tilt) toward() Verdict {
	const lopsided = 3
	base, changed := float64(t.Base*t.NewTrials), float64(t.New*t.BaseTrials)
	switch {
	case changed > lopsided*base:
		return Slower
	case base > lopsided*changed:
		return Faster
	}
	return Same
}

// excess returns how many more the side with most has than the other's rate would give it, and of how many trials.
func (t tilt) excess() (extra float64, trials int) {
	baseRate, newRate := float64(t.Base)/float64(max(t.BaseTrials, 1)), float64(t.New)/float64(max(t.NewTrials, 1))
	if baseRate > newRate {
		return (baseRate - newRate) * float64(t.BaseTrials), t.BaseTrials
	}
	return (newRate - baseRate) * float64(t.NewTrials), t.NewTrials
}

// recurrence is the logarithm of how much better "one trial in four collapses on
// one side" explains the counts than "one in fifty does, by accident".
func (t tilt) recurrence() float64 {
	const often, seldom = 0.25, 0.02
	extra, trials := t.excess()
	return extra*math.Log(often/seldom) + (float64(trials)-extra)*math.Log((1-often)/(1-seldom))
}

// ruledOut reports whether frequent collapses of the new side would have shown by now, 99 times in 100.
func (t tilt) ruledOut() bool {
	if t.toward() == Faster {
		t.Base = 0
	}
	return t.recurrence() < math.Log(0.01)
}

// pending reports whether the collapses are too many and too lopsided to call the sides the same.
func (t tilt) pending() bool {
	extra, _ := t.excess()
	return t.toward() != Same && extra > 1.5 && t.recurrence() > 0
}

// alarming is pending on the new side, and as unlikely as four heads in a row.
func (t tilt) alarming() bool {
	return t.pending() && t.toward() == Slower && t.chance < 0.1 && t.New > longestBurst
}

func (t tilt) describe(r rule) string {
	what := fmt.Sprintf("%s collapsed, by a factor of %s or more,", r.metric.Label, units.Number(units.Round(math.Exp(r.collapse()), 2)))
	if r.isStarvation() {
		what = "a worker starved"
	}
	return fmt.Sprintf("%s in %d of %d new trials (%.0f%%) and in %d of %d of the base",
		what, t.seen.New, t.seen.NewTrials, 100*float64(t.seen.New)/float64(max(t.seen.NewTrials, 1)), t.seen.Base, t.seen.BaseTrials)
}

// collapse is the logarithm of how much worse than usual a trial is when it has collapsed.
func (r rule) collapse() float64 {
	factor := 2.0
	if slices.Contains([]string{results.WaitP99.Name, results.LatencyP99.Name, results.MaxStall.Name}, r.metric.Name) {
		factor = 5 // a tail doubles by accident
	}
	return max(math.Log(factor), r.limit())
}

// signed turns a logarithm of the metric, or a difference of two, so that more is better.
func (r rule) signed(log float64) float64 {
	if r.metric.HigherIsBetter {
		return log
	}
	return -log
}

// merit returns the signed logarithm of a trial's metric.
func (r rule) merit(t *results.Trial) (float64, bool) {
	log, ok := logOf(r.metric, t, 0)
	return r.signed(log), ok
}

// usualMerit is an upper quartile, so that it stands even if most trials collapse. It is NaN without values.
func (r rule) usualMerit(trials []*results.Trial) float64 {
	var merits []float64
	for _, trial := range trials {
		if merit, ok := r.merit(trial); ok {
			merits = append(merits, merit)
		}
	}
	return upperQuartile(merits)
}

func upperQuartile(merits []float64) float64 {
	if len(merits) == 0 {
		return math.NaN()
	}
	slices.Sort(merits)
	return stat.Quantile(0.75, stat.Empirical, merits, nil)
}

// starves is true of any long stall in a trial of the first harness, which could not tell its cause.
func starves(t *results.Trial, origin results.Origin) bool {
	if origin.Build.Harness == 0 {
		return t.MaxStall > t.SchedulerDelay(origin.Host)
	}
	return t.Starved(origin.Host)
}
