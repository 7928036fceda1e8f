package recorder

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/program/recording/probe"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/program/recording/tracker"
)

// asSites gives the tracker's sites the form in which the probe's are named.
func asSites(tracked []*tracker.Site) []probe.Site {
	sites := make([]probe.Site, len(tracked))
	for i, site := range tracked {
		sites[i].Kind, sites[i].Tries = probe.Kind(site.Kind), site.Count
		copy(sites[i].Callers[:], site.Stack[:])
	}
	return sites
}

// A nester words the tracker's snapshot. It keeps what it has worded, since most of it is the same each time.
type nester struct {
	takes map[tracker.Link]recfile.Take

	sites []probe.Site
	all   *grouping
	// setUp has the lines that have run, and whether each only took locks before they were shared.
	setUp map[recfile.Frame]bool
}

func (n *nester) take(link tracker.Link) recfile.Take {
	take, known := n.takes[link]
	if !known {
		take = n.all.takeAt(n.sites, link.Site.Number, link.Origin.Number, link.Stack[:])
		take.Same = link.Same
		if link.Serial != 0 {
			take.Instance = link.Serial<<22 | uint64(os.Getpid())%(1<<22)
		}
	}
	if !take.Vague { // else a name may yet be found
		n.takes[link] = take
	}
	take.SetUp = n.setUp[n.all.frames[link.Site.Number]]
	return take
}

func (n *nester) nesting(seen tracker.Snapshot, sites []probe.Site, all *grouping) *recfile.Nesting {
	n.sites, n.all = sites, all
	out := &recfile.Nesting{Nests: []recfile.Nest{}, Instances: seen.Instances, Missed: seen.Missed, Unsearched: seen.Unsearched}
	n.readSites(seen.Sites, out)
	listed := map[string]bool{}
	add := func(nest recfile.Nest) {
		if key := keyOf(append([]recfile.Take{nest.Taken}, nest.Held...)); !listed[key] {
			listed[key], out.Nests = true, append(out.Nests, nest)
		}
	}
	for _, tracked := range seen.Nests {
		nest := recfile.Nest{Taken: n.take(tracked.Taken)}
		for i := 0; i < len(tracked.Held) && tracked.Held[i].Site != nil; i++ {
			nest.Held = append(nest.Held, n.take(tracked.Held[i]))
		}
		add(nest)
	}
	for _, site := range seen.Sites {
		if site.Bare && site.Kind == tracker.Write {
			add(recfile.Nest{Taken: n.take(tracker.Link{Site: site, Origin: site, Stack: &site.Stack})})
		}
	}
	for _, tracked := range seen.Cycles {
		cycle, takes := recfile.Cycle{Length: tracked.Length}, []recfile.Take{{}}
		for i := 0; i < len(tracked.Steps) && tracked.Steps[i].Held.Site != nil; i++ {
			held, taken := n.take(tracked.Steps[i].Held), n.take(tracked.Steps[i].Taken)
			cycle.Steps, takes = append(cycle.Steps, recfile.Step{Holds: &held, Takes: &taken}), append(takes, held, taken)
		}
		if key := keyOf(takes); !listed[key] {
			listed[key], out.Cycles = true, append(out.Cycles, cycle)
		}
	}
	out.Writers = writersInSource(sites, all)
	return out
}

// keyOf leaves out the callers.
func keyOf(takes []recfile.Take) string {
	var key strings.Builder
	for _, take := range takes {
		fmt.Fprintln(&key, take.Lock, take.Read, take.Same, take.Stack[:min(len(take.Stack), 1)])
	}
	return key.String()
}

func (n *nester) readSites(sites []*tracker.Site, out *recfile.Nesting) {
	late := map[recfile.Frame]bool{}
	n.setUp = map[recfile.Frame]bool{}
	for _, site := range sites {
		line, g := n.all.frames[site.Number], n.all.groups[site.Number]
		late[line] = late[line] || site.Late
		n.setUp[line] = (n.setUp[line] || site.Early) && !late[line]
		if (site.Handed || isTakenForOthers(line)) && !slices.Contains(out.Handed, line) {
			out.Handed = append(out.Handed, line)
		}
		if g != nil && !g.isVague() {
			tracker.Named(site)
		}
	}
}

// writersInSource returns a line that waits to write, for each lock that has been read.
func writersInSource(sites []probe.Site, all *grouping) (writers []recfile.Take) {
	wanted := map[int]bool{}
	for number, g := range all.groups {
		if g != nil && !g.isVague() && sites[number].Kind == probe.Read {
			wanted[g.index] = true
		}
	}
	for _, taker := range all.names.Takers {
		for _, call := range taker.Calls {
			if call.Read || call.Try || taker.Forwards || len(call.Locks) == 0 || !wanted[call.Locks[0]] {
				continue
			}
			wanted[call.Locks[0]] = false
			trace := recfile.Trace{Stack: []recfile.Frame{{Function: taker.Function, File: taker.File, Line: call.Line}}}
			if !all.names.own[taker.Package] {
				trace.Foreign = 1
			}
			writers = append(writers, recfile.Take{Lock: all.names.Locks[call.Locks[0]].Name, Trace: trace})
		}
	}
	return writers
}
