package recorder

import (
	"cmp"
	"maps"
	"slices"

	"github.com/lockbench/lockbench/internal/program/recording/probe"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
)

// A view is the probe's figures at one moment. Its times are by the probe's clock.
type view struct {
	sites      []probe.Site
	opens      []probe.Open
	method     recfile.Method
	began, now int64
}

func (v view) lockOf(g *group) recfile.Lock {
	lock := recfile.Lock{Name: g.Name, Type: g.Type, Position: g.Position, Origin: g.Origin, Sites: []recfile.Site{}}
	lock.UnprovenReader = g.all.names.unproven[g.index]
	tracked := map[uintptr]recfile.Instance{}
	for _, number := range g.members {
		lock.Sites = append(lock.Sites, v.siteOf(number, g.all))
		lock.Instances += v.sites[number].Instances
		for _, more := range v.sites[number].Tracked {
			i, first := tracked[more.Address], max(more.First-v.began, 1)
			tracked[more.Address] = recfile.Instance{
				Uses: i.Uses + more.Uses, Wait: i.Wait + more.Wait, First: min(cmp.Or(i.First, first), first), Last: max(i.Last, more.Last-v.began, 1),
			}
		}
	}
	// An instance at an address that another lock has had is seen only if it is tracked.
	lock.Instances = max(lock.Instances, uint64(len(tracked)))
	const worthTracking = 1_000_000 // of wait; the standard library makes locks for each request
	if g.Origin == recfile.Standard && !slices.ContainsFunc(lock.Sites, func(s recfile.Site) bool { return s.TotalWait >= worthTracking }) {
		return lock
	}
	for _, address := range slices.Sorted(maps.Keys(tracked)) {
		instance := tracked[address]
		if v.method != recfile.EveryHold {
			instance.Uses = 0
		}
		lock.Tracked = append(lock.Tracked, instance)
	}
	return lock
}

func (v view) siteOf(number int, all *grouping) recfile.Site {
	// A hold or a wait is worth a word once it is older than a busy line's ever are.
	const worthTelling, mostTold = 50_000_000, 1000
	s := &v.sites[number]
	out := recfile.Site{
		Frame: all.frames[number], Read: s.Kind == probe.Read, Acquisitions: s.Tries - min(s.Failed, s.Tries), Failed: s.Failed, Polled: s.Polled,
		Holds: s.Holds, WarmHolds: s.WarmHolds, Thinks: s.Thinks, Waits: s.Waits,
		TotalWait: s.TotalWait, LongestWait: s.LongestWait, LongestHold: s.LongestHold, LongestStack: all.names.stackOf(s.LongestStack),
		Caused: s.Caused, CausedByLong: s.CausedByLong, PassedOn: s.PassedOn, Preempted: s.Preempted,
	}
	out.Section = all.names.placeOf(s).sectionAt(out.Line)
	if v.method == recfile.EveryHold {
		out.Doing = all.names.doing(s, out.Frame)
	}
	if s.Stall.Caused > 0 {
		out.Stall = all.stallOf(s, out.Frame, out.Doing)
	}
	for _, open := range v.opens {
		switch age := v.now - open.Since; {
		case open.Site != number:
		case open.Until != 0:
			wait := open.Until - open.Since
			out.TotalWait, out.LongestWait, out.Waits = out.TotalWait+wait, max(out.LongestWait, wait), append(out.Waits, [2]int64{wait, 1})
		case open.Waits:
			out.Acquisitions -= min(out.Acquisitions, 1)
			if age >= worthTelling && len(out.Waiting) < mostTold {
				out.Waiting = append(out.Waiting, age)
			}
		case age >= worthTelling && len(out.Held) < mostTold:
			out.Held = append(out.Held, age)
		}
	}
	slices.SortFunc(out.Waits, func(a, b [2]int64) int { return cmp.Compare(a[0], b[0]) })
	if v.method != recfile.EveryHold {
		out.Acquisitions = 0
	}
	for _, chain := range s.Chains {
		passed := recfile.Chain{Wait: chain.Wait}
		for _, link := range chain.Through {
			if link < len(all.groups) && all.groups[link] != nil {
				passed.Through = append(passed.Through, recfile.Link{Lock: all.groups[link].Name, Frame: all.frames[link]})
			}
		}
		if passed.Wait > 0 && len(passed.Through) == len(chain.Through) { // a site that is newer than the view is in the next
			out.Chains = append(out.Chains, passed)
		}
	}
	return out
}
