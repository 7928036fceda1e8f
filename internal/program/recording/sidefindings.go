package recording

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/lockbench/lockbench/internal/text/units"
)

// This file has the findings that stand beside the one that explains a lock's wait.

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
	return []Finding{{Kind: "hot-instance", Lock: l.Name, Text: fmt.Sprintf(
		"One of %d instances of %s %s, where an even share is %s. If they are shards, more will not help: spread the keys better, or treat the hot key apart.",
		spread.Together, l.Name, has, percent(even))}}
}

// idleReadLock finds an RWMutex that has little chance to let readers overlap.
func (s *Summary) idleReadLock(l *Lock) []Finding {
	const manyWrites, shortRead = 0.3, 200 // ns, about what taking a read lock costs under contention
	reads, _ := l.byAccess()
	if histogram(reads.Holds).filter(isSharable).sum() >= costlyShare*float64(s.Elapsed) {
		return nil // a Mutex would make the others wait for those
	}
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

func isSharable(ns int64) bool { return ns >= int64(longSection) }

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
