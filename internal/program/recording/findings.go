package recording

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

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

func (s *Summary) findings() []Finding {
	found, costly := []Finding{}, 0
	for _, l := range s.Locks {
		if s.isCostly(l) && costly < mostLocksTold {
			found = slices.Concat(found, s.cause(l), s.hotInstance(l), s.idleReadLock(l))
			costly++
		}
	}
	for _, l := range s.Locks {
		found = append(found, stillHeld(l)...)
	}
	if len(found) == 0 { // whoever still waits for a lock that is held has not been counted
		found = append(found, s.calm())
	}
	return found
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

func (s *Summary) try(l *Lock, flags ...string) string {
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
	return s.command("record", append(flags, "--lock", l.Name)...)
}

// cause names the site whose holds cause most of a lock's wait.
func (s *Summary) cause(l *Lock) []Finding {
	const most, some, rare = 0.5, 0.1, 0.01
	top := l.Sites[0]
	share := min(float64(top.Caused)/float64(l.TotalWait), 1)
	f := Finding{Kind: "contended", Lock: l.Name, Site: top.Position, Next: s.try(l)}
	long := histogram(top.recorded.Holds).filter(isLong)
	byLong := min(float64(top.recorded.CausedByLong)/float64(l.TotalWait), 1)
	typical := histogram(top.recorded.Holds).quantile(0.5)
	switch rarity := float64(top.Acquisitions) / float64(l.withoutSetUp().acquisitions()); {
	case share >= most && rarity < rare && histogram(top.recorded.Holds).mean() >= float64(longSection):
		f.Kind, f.Next = "rare-long-hold", s.recordAgain(l)
		f.Text = fmt.Sprintf("A rare long hold causes %s of the wait for %s: %s takes it %s in %s acquisitions, and holds it for up to %s. "+
			"Shorten that section, or do its work in pieces; another lock would not help.",
			percent(share), l.Name, top, times(top.Acquisitions), units.Count(float64(l.acquisitions())), nanos(top.recorded.LongestHold))
	case (byLong >= most || byLong >= some && l.Contended < rare) && long.count() < rare*float64(l.acquisitions()):
		f.Kind, f.Next = "rare-long-hold", s.recordAgain(l)
		f.Text = fmt.Sprintf("Rare long holds cause %s of the wait for %s: %s usually holds it for %s, but %s for over 2 ms, and for up to %s. "+
			"Look for what is sometimes slow in that section. A holder that loses its processor looks the same.",
			percent(byLong), l.Name, top, nanos(typical), times(uint64(max(long.count(), 1))), nanos(top.recorded.LongestHold))
		if byLong < most {
			f.Text += " The rest is short holds, and the time that waiters then need to get a processor."
		}
	default:
		f.Text = fmt.Sprintf("%s is contended in %s of its acquisitions, and %.2g goroutines wait for it on average. %s causes %s of the wait, with holds of usually %s. "+
			"Take the lock less often or for less time there, split the data, or try other locks.",
			l.Name, percent(l.Contended), float64(l.TotalWait)/float64(s.Elapsed), top, percent(share), nanos(typical))
	}
	const callersTold = 3
	if f.Kind != "contended" && len(top.LongestStack) > 0 {
		f.Text += " The longest ended at " + strings.Join(top.LongestStack[:min(len(top.LongestStack), callersTold)], ", called from ") + "."
	}
	return []Finding{f}
}

func times(count uint64) string {
	if count == 1 {
		return "once"
	}
	return units.Count(float64(count)) + " times"
}

func (s *Summary) hotInstance(l *Lock) []Finding {
	const fewestInstances, leastShare, timesEven = 4, 0.2, 3
	spread := l.Spread
	if spread == nil || spread.Together < fewestInstances || l.acquisitions() < fewestToJudge ||
		spread.Busiest < max(leastShare, timesEven/float64(spread.Together)) || spread.uses[0] < 2*spread.uses[1] {
		return nil
	}
	return []Finding{{Kind: "hot-instance", Lock: l.Name, Next: s.recordAgain(l), Text: fmt.Sprintf(
		"One of %d instances of %s takes %s of their acquisitions, where an even share is %s. If they are shards, more will not help: spread the keys better, or treat the hot key apart.",
		spread.Together, l.Name, percent(spread.Busiest), percent(1/float64(spread.Together)))}}
}

// idleReadLock finds an RWMutex that has little chance to let readers overlap.
func (s *Summary) idleReadLock(l *Lock) []Finding {
	const manyWrites, shortRead = 0.3, 200 // ns, about what taking a read lock costs under contention
	reads, _ := l.byAccess()
	writeShare, meanRead := float64(l.Acquisitions.Write)/float64(l.acquisitions()), histogram(reads.Holds).mean()
	var reason string
	switch {
	case l.Type != "RWMutex" || l.acquisitions() < fewestToJudge:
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

func (s *Summary) calm() Finding {
	var acquisitions uint64
	var wait int64
	goroutines, timed := 0.0, false
	for _, l := range s.Locks {
		acquisitions, wait, goroutines = acquisitions+l.acquisitions(), wait+l.TotalWait, max(goroutines, l.activity.Goroutines)
		timed = timed || l.Hold.Read.P50 != nil || l.Hold.Write.P50 != nil
	}
	figures := fmt.Sprintf("%s acquisitions waited for %s in all, in %s", units.Count(float64(acquisitions)), nanos(wait), nanos(s.Elapsed))
	switch {
	case !s.Complete && s.Elapsed < int64(time.Second) && acquisitions < fewestToJudge:
		return Finding{Kind: "too-little", Text: "The program ended too soon, and too abruptly, to leave a recording to judge by."}
	case acquisitions > 0 && !timed:
		return Finding{Kind: "too-little", Text: "No hold could be timed, as happens in a testing/synctest bubble, so nothing is known of contention."}
	case acquisitions == 0:
		return Finding{Kind: "too-little", Text: "No recorded lock was taken. Record the program under its real load, or name locks in dependencies with --lock.", Next: s.command("list", "--locks")}
	case acquisitions < fewestToJudge:
		return Finding{Kind: "too-little", Text: "Nothing was contended, but that is too little use to judge by: " + figures + ". Record the program under its real load."}
	case len(s.Skipped) > 0:
		return Finding{Kind: "uncontended", Text: "No recorded lock is contended: " + figures + ". Nothing is known of those that were not recorded."}
	case goroutines < 1.5 || s.Procs == 1:
		return Finding{Kind: "uncontended", Text: "Nothing is contended: " + figures + ". Leave the locks as they are, if your real load also has only one goroutine at work at a time."}
	}
	return Finding{Kind: "uncontended", Text: "Nothing is contended: " + figures + ". Leave the locks as they are."}
}

func stillHeld(l *Lock) (found []Finding) {
	for _, site := range l.Sites {
		if len(site.Held) > 0 {
			found = append(found, Finding{Kind: "still-held", Lock: l.Name, Site: site.Position, Text: fmt.Sprintf(
				"%s was still held at the end, by %s, which had had it for %s. Any wait for that hold is not in the figures.", l.Name, site, nanos(slices.Max(site.Held)))})
		}
	}
	return found
}

// DescribeCostliest says in a sentence which lock comes first, of which there must be one, and why.
func (s *Summary) DescribeCostliest() string {
	l := s.Locks[0]
	if !s.isCostly(l) {
		return fmt.Sprintf("No lock is contended. Trying %s, with %s acquisitions and %s of waits; --lock chooses another.", l.Name, units.Count(float64(l.acquisitions())), nanos(l.TotalWait))
	}
	return fmt.Sprintf("Trying %s, for which goroutines waited longest: %s in %s. --lock chooses another.", l.Name, nanos(l.TotalWait), nanos(s.Elapsed))
}
