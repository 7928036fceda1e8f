package recording

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/program/recording/hazards"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/text/units"
)

// A Finding is something that the figures show, and what to do next.
type Finding struct {
	Kind string `json:"kind"`
	Lock string `json:"lock,omitempty"`
	Site string `json:"site,omitempty"` // a position
	Text string `json:"text"`
	Fix  Fix    `json:"fix,omitempty"`
	Next string `json:"next,omitempty"` // a command

	hazard *hazards.Hazard
}

const (
	// A lock costs something if its waits add up to this share of one goroutine's time, or one of them is long.
	costlyShare = 0.01
	longWait    = 5 * time.Millisecond
	// fewWaiting is the goroutines that wait on average, below which only a long hold is worth a change.
	fewWaiting = 0.05
	// longSection is a hold that no choice of lock makes cheap to wait for.
	longSection = 50 * time.Microsecond
	// fewestToJudge is the acquisitions from which a lack of contention, or a share of writes, means something.
	fewestToJudge = 1000
	mostLocksTold = 3
)

func nanos[T int64 | float64](ns T) string { return units.Nanos(float64(ns)) }
func percent(share float64) string         { return units.Percent(units.Round(share, 2)) }

func (l *Lock) longestWait() int64 {
	reads, writes := l.byAccess()
	return max(reads.LongestWait, writes.LongestWait)
}

func (s *Summary) isCostly(l *Lock) bool {
	return float64(l.TotalWait) >= costlyShare*float64(s.Elapsed) || l.longestWait() >= int64(longWait)
}

// matters leaves out the many locks that the standard library and dependencies take without harm.
func (s *Summary) matters(l *Lock) bool { return l.Origin == "" || len(s.Only) > 0 || s.isCostly(l) }

// told returns the costly locks that are explained. One outside the main module must be a good part of the trouble.
func (s *Summary) told() []*Lock {
	const leastShare = 0.1 // of the first one's wait
	told := slices.DeleteFunc(slices.Clone(s.Locks), func(l *Lock) bool {
		return !s.isCostly(l) || l.Origin != "" && len(s.Only) == 0 && float64(l.TotalWait) < leastShare*float64(s.Locks[0].TotalWait)
	})
	return told[:min(len(told), mostLocksTold)]
}

func (s *Summary) findings() []Finding {
	found, told := []Finding{}, s.told()
	for _, h := range s.Hazards {
		found = append(found, Finding{Kind: "deadlock", Lock: h.Locks[0], Site: h.Steps[0].Position, Text: h.Paragraph(), hazard: h})
	}
	if s.Ending == recfile.Stuck && len(s.Hazards) == 0 {
		found = append(found, Finding{Kind: "deadlock", Text: "All goroutines were blocked for good, and no holder of a lock is known to be the cause."})
	}
	for _, l := range told {
		explained := s.explain(l)
		found = slices.Concat(found, explained, s.hotInstance(l))
		if !slices.ContainsFunc(explained, func(f Finding) bool { return f.Fix != "" }) {
			found = append(found, s.idleReadLock(l)...)
		}
	}
	for _, l := range s.Locks {
		if !s.isCostly(l) {
			found = append(found, s.hotReads(l)...)
		}
		found = append(found, s.polling(l)...)
		if !slices.ContainsFunc(s.Hazards, func(h *hazards.Hazard) bool { return slices.Contains(h.Locks, l.Name) }) {
			found = append(found, stillHeld(l)...)
		}
	}
	if len(found) == 0 { // whoever still waits for a lock that is held has not been counted
		found = append(found, s.calm())
	}
	// What needs no change comes last, where another lock has more to say.
	slices.SortStableFunc(found, func(a, b Finding) int { return falseFirst(a.Kind == "little-wait", b.Kind == "little-wait") })
	return found
}

func falseFirst(a, b bool) int {
	rank := map[bool]int{true: 1}
	return rank[a] - rank[b]
}

// explain says where a lock's wait comes from: from holds, from the scheduler, or from both, the greater first.
// The first finding has the fix.
func (s *Summary) explain(l *Lock) []Finding {
	const most, some = 0.5, 0.05
	nested, isNested := s.nested(l, l.Sites[0])
	cause, r := s.cause(l), s.remedyFor(l)
	if isNested {
		cause, r = nested, remedy{}
	}
	ofLongHolds := r.fix == MoveOut || r.fix == InPieces
	share := float64(l.SchedulerWait) / float64(max(l.TotalWait, 1))
	switch {
	case s.waiting(l) < fewWaiting && cause.Kind == "contended" && !ofLongHolds:
		if hot := s.hotReads(l); hot != nil {
			return hot
		}
		return []Finding{s.littleWait(l)}
	case share < most && r.fix != "":
		return []Finding{s.advise(cause, l, r)}
	case share < most:
		return []Finding{s.withoutFix(cause, l)}
	case ofLongHolds: // the scheduler's part is the queue behind those, draining
		return []Finding{s.advise(cause, l, r), s.scheduler(l)}
	case r.fix != "":
		return []Finding{s.advise(s.scheduler(l), l, r)}
	}
	f := s.scheduler(l)
	f.Fix, f.Next = NoFix, s.try(l)
	f.Text += " Shorter holds would not mend that. Fewer busy goroutines, more processors or fewer acquisitions would."
	if 1-share < some {
		return []Finding{f}
	}
	return []Finding{f, cause}
}

// waiting is how many goroutines wait for a lock on average.
func (s *Summary) waiting(l *Lock) float64 { return float64(l.TotalWait) / float64(s.Elapsed) }

func (s *Summary) littleWait(l *Lock) Finding {
	return Finding{Kind: "little-wait", Lock: l.Name, Fix: NoFix, Text: fmt.Sprintf(
		"Goroutines waited %s in all for %s, in %s, and for at most %s at a time. That is too little to be worth a change.",
		nanos(l.TotalWait), l.Name, nanos(s.Elapsed), nanos(l.longestWait()))}
}

// withoutFix offers other locks only where the holds are short enough for the choice to matter.
func (s *Summary) withoutFix(f Finding, l *Lock) Finding {
	switch short := histogram(l.Sites[0].recorded.Holds).quantile(0.5) < float64(longSection); {
	case f.Kind == "nested" || !s.hasCounts():
	case f.Kind == "contended" && short:
		f.Next = s.try(l)
	default:
		f.Text += " Another lock would not help."
	}
	return f
}

func (s *Summary) scheduler(l *Lock) Finding {
	reads, writes := l.byAccess()
	text := fmt.Sprintf("%s of the wait for %s is the scheduler's, and no line's: ", percent(float64(l.SchedulerWait)/float64(l.TotalWait)), l.Name)
	if 2*(reads.Preempted+writes.Preempted) > l.SchedulerWait {
		top := slices.MaxFunc(l.Sites, func(a, b *Site) int { return cmp.Compare(a.recorded.Preempted, b.recorded.Preempted) })
		text += fmt.Sprintf("mostly, a holder lost its processor in a short section, such as that at %s.", top)
	} else {
		text += "mostly, goroutines that the lock had woken were waiting for a processor."
	}
	return Finding{Kind: "scheduler", Lock: l.Name, Text: text}
}

// nested follows a site that mostly waits for another lock to the root of that.
func (s *Summary) nested(l *Lock, top *Site) (f Finding, found bool) {
	root, chain := s.rootOf(l.holder(top))
	if 2*top.recorded.PassedOn <= top.Caused || root != nil && root.Holder == l.holder(top) { // as from hand to hand along a list
		return f, false
	}
	f = Finding{Kind: "nested", Lock: l.Name, Site: top.Position}
	f.Text = fmt.Sprintf("%s of the wait for %s comes from another lock: ", percent(min(float64(top.recorded.PassedOn)/float64(l.TotalWait), 1)), l.Name)
	if root == nil {
		f.Text += fmt.Sprintf("%s holds it while it waits for that one, and for a processor.", top)
		return f, true
	}
	holders := slices.Compact(append(slices.Clone(chain.Through), root.Holder))
	for i, holder := range holders[:len(holders)-1] {
		f.Text += fmt.Sprintf("%s holds %s while it waits for %s; ", holder, holder.Lock, holders[i+1].Lock)
	}
	f.Lock, f.Site = root.Lock, root.Position
	f.Text += fmt.Sprintf("%s holds that. The root cause is there, with %s of wait in all.", root.Holder, nanos(root.Wait))
	if root.site == nil {
		return f, true
	}
	f.Text += root.site.describeDoing()
	if r := s.remedyFor(root.lock); r.fix != "" && root.site == root.lock.Sites[0] {
		f = s.advise(f, root.lock, r)
	}
	return f, true
}

// cause names the site whose holds cause most of a lock's wait.
func (s *Summary) cause(l *Lock) Finding {
	const most, some, rare = 0.5, 0.1, 0.01
	top := l.Sites[0]
	ofAll := func(wait int64) string { return percent(min(float64(wait)/float64(l.TotalWait), 1)) }
	byHolds, waiting := float64(max(l.TotalWait-l.SchedulerWait, 1)), units.Number(units.Round(s.waiting(l), 2))
	share, byLong := float64(top.Caused)/byHolds, float64(top.recorded.CausedByLong)/float64(l.TotalWait)
	f := Finding{Kind: "contended", Lock: l.Name, Site: top.Position}
	long := histogram(top.recorded.Holds).filter(isLong)
	typical := histogram(top.recorded.Holds).quantile(0.5)
	switch rarity := float64(top.Acquisitions) / float64(l.withoutSetUp().acquisitions()); {
	case !s.hasCounts():
		f.Text = fmt.Sprintf("%s goroutines sleep for %s on average. %s causes %s of the wait.", waiting, l.Name, top, ofAll(top.Caused))
		if top.recorded.LongestHold > 0 {
			f.Text += " It has held the lock for at least " + nanos(top.recorded.LongestHold) + "."
		}
	case share >= most && rarity < rare && histogram(top.recorded.Holds).mean() >= float64(longSection):
		f.Kind = "rare-long-hold"
		f.Text = fmt.Sprintf("A rare long hold causes %s of the wait for %s: %s takes it %s in %s acquisitions, and holds it for up to %s.",
			ofAll(top.Caused), l.Name, top, times(top.Acquisitions), units.Count(float64(l.acquisitions())), nanos(top.recorded.LongestHold))
	case (byLong >= most || byLong >= some && l.Contended < rare) && long.count() < rare*float64(l.acquisitions()):
		f.Kind = "rare-long-hold"
		f.Text = fmt.Sprintf("Rare long holds cause %s of the wait for %s: %s usually holds it for %s, but %s for over 2 ms, and for up to %s.",
			ofAll(top.recorded.CausedByLong), l.Name, top, nanos(typical), times(uint64(max(long.count(), 1))), nanos(top.recorded.LongestHold))
		if s.Method == "" {
			f.Text += " A holder that loses its processor looks the same."
		}
	case s.waiting(l) < fewWaiting:
		f.Text = fmt.Sprintf("Goroutines waited %s in all for %s, and for up to %s at a time. %s causes %s of the wait, with holds of usually %s.",
			nanos(l.TotalWait), l.Name, nanos(l.longestWait()), top, ofAll(top.Caused), nanos(typical))
	default:
		f.Text = fmt.Sprintf("%s is contended in %s of its acquisitions, and %s goroutines wait for it on average. %s causes %s of the wait, with holds of usually %s.",
			l.Name, percent(l.Contended), waiting, top, ofAll(top.Caused), brief(typical))
	}
	// The line of a section of nanoseconds says nothing, and nor does the rare time that it loses its processor.
	doing := top.describeDoing()
	if act, _ := top.mainAct(); f.Kind != "contended" || typical > briefHold || byLong >= some || slices.Contains(blockingStates, act.State) {
		f.Text += doing
	}
	const callersTold = 3
	if doing == "" && f.Kind != "contended" && len(top.LongestStack) > 0 {
		f.Text += " The longest ended at " + strings.Join(top.LongestStack[:min(len(top.LongestStack), callersTold)], ", called from ") + "."
	}
	return f
}

// brief words a hold, which the clock cannot tell from nothing if it is very short.
func brief(ns float64) string {
	const shortestTold = 20
	if ns < shortestTold {
		return "under " + nanos(float64(shortestTold))
	}
	return nanos(ns)
}

func times(count uint64) string {
	if count == 1 {
		return "once"
	}
	return units.Count(float64(count)) + " times"
}
