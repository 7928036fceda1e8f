package recorder

import (
	"cmp"
	"encoding/binary"
	"os"
	"slices"
	"strconv"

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

// A nester words the tracker's snapshot. Most nests differ only in their callers, so it words the first of each kind.
type nester struct {
	sites []probe.Site
	all   *grouping
	// setUp has the lines that have run, and whether each only took locks before they were shared.
	setUp map[recfile.Frame]bool
	// lines numbers the line of each site.
	lines  []int
	listed map[string]bool
}

func (n *nester) take(link tracker.Link) recfile.Take {
	take := n.all.takeAt(n.sites, link.Site.Number, link.Origin.Number, link.Stack[:])
	take.Same, take.SetUp = link.Same, n.setUp[n.all.frames[link.Site.Number]]
	if link.Serial != 0 {
		take.Instance = link.Serial<<22 | uint64(os.Getpid())%(1<<22)
	}
	return take
}

// list notes some locks at their lines, and reports whether that is the first time. kind tells nests from cycles.
func (n *nester) list(kind byte, links ...tracker.Link) bool {
	key := []byte{kind}
	for _, link := range links {
		key = append(binary.AppendUvarint(key, uint64(n.lines[link.Site.Number])), byte(link.Site.Kind))
		if g := n.all.groupOf(link.Site.Number, link.Origin.Number); g != nil {
			key = append(key, g.Name...)
		}
		key = strconv.AppendBool(key, link.Same)
	}
	known := n.listed[string(key)]
	if !known {
		n.listed[string(key)] = true
	}
	return !known
}

func nestingOf(seen tracker.Snapshot, sites []probe.Site, all *grouping) *recfile.Nesting {
	n := &nester{sites: sites, all: all, setUp: map[recfile.Frame]bool{}, listed: map[string]bool{}}
	out := &recfile.Nesting{Nests: []recfile.Nest{}, Instances: seen.Instances, Missed: seen.Missed, Unsearched: seen.Unsearched}
	n.readSites(seen.Sites, out)
	add := func(links ...tracker.Link) {
		first := n.list('n', links...)
		if !first {
			return
		}
		nest := recfile.Nest{Taken: n.take(links[0])}
		for _, held := range links[1:] {
			nest.Held = append(nest.Held, n.take(held))
		}
		out.Nests = append(out.Nests, nest)
	}
	for _, tracked := range seen.Nests {
		add(slices.DeleteFunc(append([]tracker.Link{tracked.Taken}, tracked.Held[:]...), func(l tracker.Link) bool { return l.Site == nil })...)
	}
	for _, site := range seen.Sites {
		if site.Bare && site.Kind == tracker.Write {
			add(tracker.Link{Site: site, Origin: site, Stack: &site.Stack})
		}
	}
	for _, tracked := range seen.Cycles {
		out.Cycles = append(out.Cycles, n.cycle(tracked)...)
	}
	out.Writers = writersInSource(sites, all)
	return out
}

// cycle returns nothing for one that repeats another.
func (n *nester) cycle(tracked *tracker.Cycle) []recfile.Cycle {
	var links []tracker.Link
	for i := 0; i < len(tracked.Steps) && tracked.Steps[i].Held.Site != nil; i++ {
		links = append(links, tracked.Steps[i].Held, tracked.Steps[i].Taken)
	}
	first := n.list('c', links...)
	if !first {
		return nil
	}
	cycle := recfile.Cycle{Length: tracked.Length}
	for pair := range slices.Chunk(links, 2) {
		cycle.Steps = append(cycle.Steps, recfile.Step{Holds: new(n.take(pair[0])), Takes: new(n.take(pair[1]))})
	}
	return []recfile.Cycle{cycle}
}

func (n *nester) readSites(sites []*tracker.Site, out *recfile.Nesting) {
	late, numbers := map[recfile.Frame]bool{}, map[recfile.Frame]int{}
	for _, site := range sites {
		line, g := n.all.frames[site.Number], n.all.groups[site.Number]
		numbers[line] = cmp.Or(numbers[line], len(numbers)+1)
		n.lines = append(n.lines, numbers[line])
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
