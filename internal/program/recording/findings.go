package recording

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/text/shell"
	"github.com/lockbench/lockbench/internal/text/units"
)

// A Finding is something that the figures show, and what to do next.
type Finding struct {
	Kind string `json:"kind"`
	Lock string `json:"lock,omitempty"`
	Site string `json:"site,omitempty"` // a position
	Text string `json:"text"`
	Next string `json:"next,omitempty"` // a command
}

const (
	// A lock costs something if its waits add up to this share of one goroutine's time, or one of them is long.
	costlyShare = 0.01
	longWait    = 5 * time.Millisecond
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
	found := []Finding{}
	for _, l := range s.told() {
		found = slices.Concat(found, s.explain(l), s.hotInstance(l), s.idleReadLock(l))
	}
	for _, l := range s.Locks {
		found = slices.Concat(found, s.polling(l), stillHeld(l))
	}
	if len(found) == 0 { // whoever still waits for a lock that is held has not been counted
		found = append(found, s.calm())
	}
	return found
}

// explain says where a lock's wait comes from: from holds, from the scheduler, or from both, the greater first.
func (s *Summary) explain(l *Lock) (found []Finding) {
	const most, some = 0.5, 0.05
	share := float64(l.SchedulerWait) / float64(max(l.TotalWait, 1))
	if share >= most {
		found = append(found, s.scheduler(l))
	}
	if 1-share >= some {
		found = append(found, s.cause(l))
	}
	return found
}

func (s *Summary) scheduler(l *Lock) Finding {
	reads, writes := l.byAccess()
	text := fmt.Sprintf("%s of the wait for %s is the scheduler's, and no line's: ", percent(float64(l.SchedulerWait)/float64(l.TotalWait)), l.Name)
	if 2*(reads.Preempted+writes.Preempted) > l.SchedulerWait {
		text += "mostly, a holder lost its processor in a short section."
	} else {
		text += "mostly, goroutines that the lock had woken were waiting for a processor."
	}
	return Finding{Kind: "scheduler", Lock: l.Name, Next: s.try(l), Text: text + " Shorter holds would not mend that. Fewer busy goroutines, more processors or fewer acquisitions would."}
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
	return f, true
}

func (s *Summary) polling(l *Lock) []Finding {
	const fewestFailures = 100
	top := slices.MaxFunc(l.Sites, func(a, b *Site) int { return cmp.Compare(a.recorded.Polled, b.recorded.Polled) })
	if top.FailedTries < fewestFailures || float64(top.recorded.Polled) < costlyShare*float64(s.Elapsed) {
		return nil
	}
	return []Finding{{Kind: "polled", Lock: l.Name, Site: top.Position, Text: fmt.Sprintf(
		"%s is contended through TryLock: at %s that failed %s and succeeded %s. From a failure to their next try, goroutines spent %s. "+
			"Unless they had other work meanwhile, that is wait for this lock.", l.Name, top, times(top.FailedTries), times(top.Acquisitions), nanos(top.recorded.Polled))}}
}

// command is lockbench with the recording's packages and tags.
func (s *Summary) command(verb string, flags ...string) string {
	words := []string{"lockbench", verb}
	if s.Subject.Pkg != "" && (verb == "record" || s.Subject.Bench != "") {
		words = append(words, "--pkg", s.Subject.Pkg)
	}
	if s.Subject.Tags != "" {
		words = append(words, "--tags", s.Subject.Tags)
	}
	return shell.Command(append(words, flags...)...)
}

// isDeclared is false for a lock that is named for where it is taken, and that --lock therefore cannot choose.
func (l *Lock) isDeclared() bool { return !strings.Contains(l.Name, "@") }

// CanBeSwapped reports whether try takes the lock's name.
func (l *Lock) CanBeSwapped() bool { return l.isDeclared() && l.Origin != recfile.Standard }

func (s *Summary) try(l *Lock, flags ...string) string {
	if !l.CanBeSwapped() {
		return ""
	}
	return s.command("try", append([]string{"--bench", cmp.Or(s.Subject.Bench, "."), "--lock", l.Name}, flags...)...)
}

func (s *Summary) recordAgain(l *Lock) string {
	var flags []string
	if s.Subject.Bench != "" {
		flags = append(flags, "--bench", s.Subject.Bench)
	}
	if s.Subject.Test != "" {
		flags = append(flags, "--test", s.Subject.Test)
	}
	if l.isDeclared() {
		flags = append(flags, "--lock", l.Name)
	}
	if len(s.Subject.Args) > 0 {
		flags = slices.Concat(flags, []string{"--"}, s.Subject.Args)
	}
	return s.command("record", flags...)
}

// cause names the site whose holds cause most of a lock's wait.
func (s *Summary) cause(l *Lock) Finding {
	const most, some, rare = 0.5, 0.1, 0.01
	top := l.Sites[0]
	f, isNested := s.nested(l, top)
	if isNested {
		return f
	}
	ofAll := func(wait int64) string { return percent(min(float64(wait)/float64(l.TotalWait), 1)) }
	byHolds, waiting := float64(max(l.TotalWait-l.SchedulerWait, 1)), units.Number(units.Round(float64(l.TotalWait)/float64(s.Elapsed), 2))
	share, byLong := float64(top.Caused)/byHolds, float64(top.recorded.CausedByLong)/float64(l.TotalWait)
	f = Finding{Kind: "contended", Lock: l.Name, Site: top.Position, Next: s.try(l)}
	long := histogram(top.recorded.Holds).filter(isLong)
	typical := histogram(top.recorded.Holds).quantile(0.5)
	switch rarity := float64(top.Acquisitions) / float64(l.withoutSetUp().acquisitions()); {
	case !s.hasCounts():
		f.Text = fmt.Sprintf("%s goroutines sleep for %s on average. %s causes %s of the wait.", waiting, l.Name, top, ofAll(top.Caused))
		if top.recorded.LongestHold > 0 {
			f.Text += " It has held the lock for at least " + nanos(top.recorded.LongestHold) + "."
		}
	case share >= most && rarity < rare && histogram(top.recorded.Holds).mean() >= float64(longSection):
		f.Kind, f.Next = "rare-long-hold", s.recordAgain(l)
		f.Text = fmt.Sprintf("A rare long hold causes %s of the wait for %s: %s takes it %s in %s acquisitions, and holds it for up to %s. "+
			"Shorten that section, or do its work in pieces; another lock would not help.",
			ofAll(top.Caused), l.Name, top, times(top.Acquisitions), units.Count(float64(l.acquisitions())), nanos(top.recorded.LongestHold))
	case (byLong >= most || byLong >= some && l.Contended < rare) && long.count() < rare*float64(l.acquisitions()):
		f.Kind, f.Next = "rare-long-hold", s.recordAgain(l)
		f.Text = fmt.Sprintf("Rare long holds cause %s of the wait for %s: %s usually holds it for %s, but %s for over 2 ms, and for up to %s. "+
			"Look for what is sometimes slow in that section.",
			ofAll(top.recorded.CausedByLong), l.Name, top, nanos(typical), times(uint64(max(long.count(), 1))), nanos(top.recorded.LongestHold))
		if s.Method == "" {
			f.Text += " A holder that loses its processor looks the same."
		}
	default:
		f.Text = fmt.Sprintf("%s is contended in %s of its acquisitions, and %s goroutines wait for it on average. %s causes %s of the wait, with holds of usually %s. "+
			"Take the lock less often or for less time there, split the data, or try other locks.",
			l.Name, percent(l.Contended), waiting, top, ofAll(top.Caused), nanos(typical))
	}
	const callersTold = 3
	if f.Kind != "contended" && len(top.LongestStack) > 0 {
		f.Text += " The longest ended at " + strings.Join(top.LongestStack[:min(len(top.LongestStack), callersTold)], ", called from ") + "."
	}
	return f
}

func times(count uint64) string {
	if count == 1 {
		return "once"
	}
	return units.Count(float64(count)) + " times"
}

func (s *Summary) hotInstance(l *Lock) []Finding {
	const fewestInstances, leastShare, timesEven, most = 4, 0.2, 3, 0.6
	spread := l.Spread
	if spread == nil || spread.Together < fewestInstances || l.acquisitions() < fewestToJudge {
		return nil
	}
	even, has := 1/float64(spread.Together), ""
	switch {
	case spread.MostWaitedFor >= max(most, timesEven*even) && 2*l.SchedulerWait < l.TotalWait: // a lost processor falls on any
		has = "has " + percent(spread.MostWaitedFor) + " of their wait"
	case spread.busiestIsWaitedFor && spread.Busiest >= max(leastShare, timesEven*even) && spread.uses[0] >= 2*spread.uses[1]:
		has = "takes " + percent(spread.Busiest) + " of their acquisitions"
	default:
		return nil
	}
	return []Finding{{Kind: "hot-instance", Lock: l.Name, Next: s.recordAgain(l), Text: fmt.Sprintf(
		"One of %d instances of %s %s, where an even share is %s. If they are shards, more will not help: spread the keys better, or treat the hot key apart.",
		spread.Together, l.Name, has, percent(even))}}
}

// idleReadLock finds an RWMutex that has little chance to let readers overlap.
func (s *Summary) idleReadLock(l *Lock) []Finding {
	const manyWrites, shortRead = 0.3, 200 // ns, about what taking a read lock costs under contention
	reads, _ := l.byAccess()
	writeShare, meanRead := float64(l.Acquisitions.Write)/float64(l.acquisitions()), histogram(reads.Holds).mean()
	var reason string
	switch {
	case l.Type != "RWMutex" || !l.CanBeSwapped() || 2*l.SchedulerWait > l.TotalWait || l.acquisitions() < fewestToJudge:
		return nil
	case writeShare >= manyWrites && meanRead < float64(10*time.Microsecond):
		reason = percent(writeShare) + " of its acquisitions write"
	case len(reads.Holds) > 0 && meanRead < shortRead:
		reason = "its read holds take only " + nanos(meanRead) + " on average"
	default:
		return nil
	}
	return []Finding{{Kind: "rwmutex-gains-little", Lock: l.Name, Next: s.try(l, "--impl", "mutex"), Text: fmt.Sprintf(
		"%s is an RWMutex, but %s, so readers have little to gain from sharing it. A Mutex may be as fast or faster.", l.Name, reason)}}
}

// stillHeld leaves out the locks that other people's code keeps on purpose, unless somebody waits for them.
func stillHeld(l *Lock) (found []Finding) {
	reads, writes := l.byAccess()
	waiting := slices.Concat(reads.Waiting, writes.Waiting)
	for _, site := range l.Sites {
		if len(site.Held) == 0 || l.Origin != "" && len(waiting) == 0 {
			continue
		}
		text := fmt.Sprintf("%s was still held at the end, by %s, which had had it for %s. ", l.Name, site, nanos(slices.Max(site.Held)))
		if len(waiting) > 0 {
			text += fmt.Sprintf("%s still waited for it, for up to %s. ", units.Plural(len(waiting), "goroutine"), nanos(slices.Max(waiting)))
		}
		found = append(found, Finding{Kind: "still-held", Lock: l.Name, Site: site.Position, Text: text + "Any wait for that hold is not in the figures."})
	}
	if len(found) == 0 && len(waiting) > 0 {
		found = append(found, Finding{Kind: "still-held", Lock: l.Name, Text: fmt.Sprintf("%s still waited for %s at the end, for up to %s. That wait is not in the figures, and the holder is not known.",
			units.Plural(len(waiting), "goroutine"), l.Name, nanos(slices.Max(waiting)))})
	}
	return found
}

// CostliestToSwap returns the first lock that try can swap, or nil, and says in a sentence why that one.
func (s *Summary) CostliestToSwap() (l *Lock, why string) {
	at := slices.IndexFunc(s.Locks, (*Lock).CanBeSwapped)
	if at < 0 {
		return nil, ""
	}
	l = s.Locks[at]
	if first := s.Locks[0]; at > 0 && s.isCostly(first) {
		why = fmt.Sprintf("Goroutines waited longest for %s, which cannot be swapped. ", first.Name)
	}
	if !s.isCostly(l) {
		return l, cmp.Or(why, "No lock is contended. ") + fmt.Sprintf("Trying %s, with %s acquisitions and %s of waits; --lock chooses another.",
			l.Name, units.Count(float64(l.acquisitions())), nanos(l.TotalWait))
	}
	return l, why + fmt.Sprintf("Trying %s, for which goroutines waited %s in %s. --lock chooses another.", l.Name, nanos(l.TotalWait), nanos(s.Elapsed))
}
