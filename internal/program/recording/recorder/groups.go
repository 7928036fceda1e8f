package recorder

import (
	"cmp"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/program/recording/probe"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
)

// A group is the sites of one lock.
type group struct {
	recfile.Declaration
	index   int      // in the source, or -1
	aliases []string // of the locks that it wraps
	members []int    // numbers of sites
	all     *grouping
}

// A grouping has the group and the line of each site.
type grouping struct {
	groups []*group
	frames []recfile.Frame
	names  *namer
}

func (g *group) isAmong(names []string) bool {
	return slices.ContainsFunc(slices.Concat(strings.Split(g.Name, ","), g.aliases), func(name string) bool { return slices.Contains(names, name) })
}

// lacksName reports whether it may well be a declared lock, but one that could not be told.
func (g *group) lacksName() bool {
	return len(g.members) > 0 && (g.index < 0 && g.Origin != recfile.Standard || g.Inner)
}

// chosen returns the groups of some names, or else those that were taken and the main module's that were not.
// A lock that can be taken out of sight may be any that lacks a name: it is not called unused then, and brings those along.
func chosen(groups []*group, names []string) []*group {
	doubt := slices.ContainsFunc(groups, (*group).lacksName)
	wanted := slices.ContainsFunc(groups, func(g *group) bool { return g.Elusive && g.isAmong(names) })
	return slices.DeleteFunc(slices.Clone(groups), func(g *group) bool {
		switch {
		case len(g.members) == 0 && g.Elusive && doubt:
			return true
		case len(names) > 0:
			return !g.isAmong(names) && !(wanted && g.lacksName())
		}
		return len(g.members) == 0 && (g.Origin != "" || g.Inner)
	})
}

// tellApart names the sites of lines that take several locks, by the order of their code, once all have run.
func (n *namer) tellApart(sites []probe.Site) {
	byLine := map[recfile.Frame][]*probe.Site{}
	for i := range sites {
		if p := n.placeOf(&sites[i]); len(p.several) > 0 {
			byLine[p.Frame] = append(byLine[p.Frame], &sites[i])
		}
	}
	for _, alike := range byLine {
		slices.SortFunc(alike, func(a, b *probe.Site) int { return cmp.Compare(outermost(a), outermost(b)) })
		for i, site := range alike {
			p := n.placeOf(site)
			p.locks = nil
			if len(alike)%len(p.several) == 0 { // the line may have been inlined in several places
				p.locks = p.several[i%len(p.several)].Locks
			}
		}
	}
}

func outermost(site *probe.Site) (pc uintptr) {
	for _, caller := range site.Callers {
		pc = cmp.Or(caller, pc)
	}
	return pc
}

// group returns one for each declaration, and for each lock that has none. Where the text does not say which
// lock a line takes, as through an interface, its instances do: it joins the group that has most of them.
func (n *namer) group(sites []probe.Site) (groups []*group, all *grouping) {
	all = &grouping{groups: make([]*group, len(sites)), frames: make([]recfile.Frame, len(sites)), names: n}
	for i, declaration := range n.Locks {
		groups = append(groups, &group{Declaration: declaration, index: i, all: all})
	}
	n.tellApart(sites)
	var unnamed []int
	for number := range sites {
		switch p := n.placeOf(&sites[number]); {
		case p.Function == "": // the recorder's own
		case len(p.locks) > 0 && !n.Locks[p.locks[0]].Inner:
			groups[p.locks[0]].add(number, &sites[number])
		default:
			unnamed = append(unnamed, number)
		}
	}
	owners := ownersOf(sites, unnamed, all)
	rank := func(number int) int { // the busiest line of the user's names a lock that has no declaration
		p := n.placeOf(&sites[number])
		return slices.Index([]bool{!p.releases && p.origin == "", !p.releases, true}, true)
	}
	slices.SortStableFunc(unnamed, func(a, b int) int { return cmp.Or(rank(a)-rank(b), cmp.Compare(sites[b].Tries, sites[a].Tries)) })
	for _, number := range unnamed {
		site, p := &sites[number], n.placeOf(&sites[number])
		g, locks := ownerOf(site, owners), p.locks
		if call := p.lastCall(-1, site.Kind == probe.Read); p.releases && call != nil {
			locks = call.Locks
		}
		switch {
		case g != nil:
		case len(locks) > 0:
			g = groups[locks[0]]
		default:
			g = undeclared(&groups, p, all)
		}
		g.add(number, site)
		for _, instance := range site.Tracked {
			owners[instance.Address] = cmp.Or(owners[instance.Address], g)
		}
	}
	return groups, all
}

// ownersOf returns the groups of those instances that some unnamed sites have met.
func ownersOf(sites []probe.Site, unnamed []int, all *grouping) map[uintptr]*group {
	owners := map[uintptr]*group{}
	for _, number := range unnamed {
		for _, instance := range sites[number].Tracked {
			owners[instance.Address] = nil
		}
	}
	for number, g := range all.groups {
		for i := 0; g != nil && len(owners) > 0 && i < len(sites[number].Tracked); i++ {
			address := sites[number].Tracked[i].Address
			if _, met := owners[address]; met {
				owners[address] = g
			}
		}
	}
	return owners
}

// ownerOf asks for a clear majority, since an address is used again, and a helper may take all kinds of lock.
func ownerOf(site *probe.Site, owners map[uintptr]*group) *group {
	const least = 0.8
	votes, total := map[*group]float64{}, 0.0
	for _, instance := range site.Tracked {
		weight := float64(instance.Uses + 1)
		votes[owners[instance.Address]] += weight
		total += weight
	}
	strangers := votes[nil]
	delete(votes, nil)
	for g := range maps.Keys(votes) {
		if votes[g] >= least*(total-strangers) && votes[g] >= strangers/2 {
			return g
		}
	}
	return nil
}

func undeclared(groups *[]*group, p *place, all *grouping) *group {
	position := fmt.Sprintf("%s:%d", path.Base(p.File), p.Line)
	pkg, _, _ := strings.Cut(p.Function, ".")
	g := &group{Declaration: recfile.Declaration{Name: pkg + "@" + position, Type: "Mutex", Position: position, Origin: p.origin}, index: -1, all: all}
	if p.isRW {
		g.Type = "RWMutex"
	}
	if at := slices.IndexFunc(*groups, func(other *group) bool { return other.Name == g.Name }); at >= 0 {
		return (*groups)[at]
	}
	*groups = append(*groups, g)
	return g
}

func (g *group) add(number int, site *probe.Site) {
	p := g.all.names.placeOf(site)
	g.members, g.all.groups[number], g.all.frames[number] = append(g.members, number), g, p.Frame
	if call := p.lastCall(g.index, site.Kind == probe.Read); p.releases && call != nil {
		g.all.frames[number].Line = call.Line
	}
	for _, index := range p.locks {
		if name := g.all.names.Locks[index].Name; index != g.index && !slices.Contains(g.aliases, name) {
			g.aliases = append(g.aliases, name)
		}
	}
}
