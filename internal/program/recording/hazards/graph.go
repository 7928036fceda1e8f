package hazards

import (
	"maps"
	"slices"

	"github.com/lockbench/lockbench/internal/program/recording/recfile"
)

// An edge is one way in which a lock was taken under another.
type edge struct {
	holds, takes recfile.Take
	guards       []recfile.Take // all that was held, as far as it is declared
}

func (e *edge) step() recfile.Step { return recfile.Step{Holds: &e.holds, Takes: &e.takes} }
func (e *edge) isSetUp() bool      { return e.holds.SetUp || e.takes.SetUp }

// excludes reports whether two goroutines cannot be at two edges at one time, since both need one lock. Two instances
// of a declaration count as one, as each may guard its own, unless the edges were seen to share a lock beneath them.
func (e *edge) excludes(other *edge) bool {
	isOne := func(x, y recfile.Take) bool { return x.Lock == y.Lock && x.Instance == y.Instance && x.Lock != "" }
	share := isOne(e.holds, other.takes) || isOne(e.takes, other.holds) || isOne(e.takes, other.takes)
	return slices.ContainsFunc(e.guards, func(x recfile.Take) bool {
		return slices.ContainsFunc(other.guards, func(y recfile.Take) bool {
			return x.Lock == y.Lock && !(x.Read && y.Read) && (!share || x.Instance == y.Instance)
		})
	})
}

// A graph is the orders of a recording, by the names of their locks.
type graph struct {
	from    map[string][]*edge // between two declarations, those of set-up last
	rereads []*edge
	// writers have no holds. unrun are the source's, which count for a lock that has none of those.
	writers map[string][]*edge
	unrun   map[string]recfile.Take
	handed  map[line]bool
	pairs   map[[2]string][]*edge // all between two names, declared or not
}

type line struct {
	file   string
	number int
}

func (g *graph) isHanded(take recfile.Take) bool {
	return g.handed[line{take.Stack[0].File, take.Stack[0].Line}]
}

func newGraph(nesting *recfile.Nesting) *graph {
	g := &graph{from: map[string][]*edge{}, writers: map[string][]*edge{}, unrun: map[string]recfile.Take{}, handed: map[line]bool{}, pairs: map[[2]string][]*edge{}}
	for _, f := range nesting.Handed {
		g.handed[line{f.File, f.Line}] = true
	}
	for _, writer := range nesting.Writers {
		g.unrun[writer.Lock] = writer
	}
	for _, nest := range nesting.Nests {
		held := slices.DeleteFunc(slices.Clone(nest.Held), g.isHanded)
		guards := slices.DeleteFunc(slices.Clone(held), func(t recfile.Take) bool { return t.Vague })
		if !nest.Taken.Read {
			g.writers[nest.Taken.Lock] = append(g.writers[nest.Taken.Lock], &edge{takes: nest.Taken, guards: guards})
		}
		if at := slices.IndexFunc(held, func(t recfile.Take) bool { return t.Same }); at >= 0 { // then it can only wait for itself
			held = held[at : at+1]
		}
		for _, holds := range held {
			g.add(&edge{holds, nest.Taken, guards})
		}
	}
	for _, edges := range slices.Concat(slices.Collect(maps.Values(g.from)), slices.Collect(maps.Values(g.writers))) {
		slices.SortStableFunc(edges, func(a, b *edge) int { return count(a.isSetUp()) - count(b.isSetUp()) })
	}
	return g
}

func count(is bool) int {
	if is {
		return 1
	}
	return 0
}

func (g *graph) add(e *edge) {
	if e.holds.Same {
		if e.holds.Read && e.takes.Read { // any other waits at once, or is a signal
			g.rereads = append(g.rereads, e)
		}
		return
	}
	pair := [2]string{e.holds.Lock, e.takes.Lock}
	g.pairs[pair] = append(g.pairs[pair], e)
	if !e.holds.Vague && !e.takes.Vague && e.holds.Lock != e.takes.Lock && !slices.ContainsFunc(g.from[e.holds.Lock], e.addsNothingTo) {
		g.from[e.holds.Lock] = append(g.from[e.holds.Lock], e)
	}
}

// addsNothingTo reports whether another edge from the same lock makes every cycle that e does.
func (e *edge) addsNothingTo(other *edge) bool {
	if other.takes.Lock != e.takes.Lock || other.takes.Read != e.takes.Read || other.holds.Read != e.holds.Read || other.isSetUp() && !e.isSetUp() {
		return false
	}
	return !slices.ContainsFunc(other.guards, func(theirs recfile.Take) bool {
		return !slices.ContainsFunc(e.guards, func(own recfile.Take) bool { return own.Lock == theirs.Lock && (theirs.Read || !own.Read) })
	})
}

// hazardOf is nil unless each edge can wait for the next. A reader waits for a reader only
// behind a writer, and so needs one that the guards of the edges leave room for.
func (g *graph) hazardOf(kind recfile.Kind, cycle []*edge) *Hazard {
	var steps, writers []recfile.Step
	unrun := false
	for i, e := range cycle {
		steps = append(steps, e.step())
		if !e.takes.Read || !cycle[(i+1)%len(cycle)].holds.Read {
			continue
		}
		ran := g.writers[e.takes.Lock]
		free := slices.IndexFunc(ran, func(w *edge) bool {
			return !slices.ContainsFunc(cycle, w.excludes)
		})
		writer, inSource := g.unrun[e.takes.Lock]
		switch {
		case free >= 0:
			writer = ran[free].takes
		case len(ran) > 0 || !inSource:
			return nil
		}
		unrun = unrun || free < 0
		if !slices.ContainsFunc(writers, func(s recfile.Step) bool { return s.Takes.Lock == writer.Lock }) {
			writers = append(writers, recfile.Step{Takes: &writer})
		}
	}
	h := newHazard(kind, append(steps, writers...))
	h.unrunStep = unrun
	return h
}

// alsoAt returns the other pairs of lines that take a step's locks in its order.
func (g *graph) alsoAt(s Step) (places []string) {
	for _, e := range g.pairs[[2]string{s.Held, s.Lock}] {
		holding, position := e.holds.Stack[0].Position(), e.takes.Stack[0].Position()
		if place := holding + " then " + position; (holding != s.Holding || position != s.Position) && !slices.Contains(places, place) {
			places = append(places, place)
		}
	}
	return places
}

func (g *graph) recursiveReads() (found []*Hazard) {
	for _, e := range g.rereads {
		if h := g.hazardOf(recfile.RecursiveRead, []*edge{e}); h != nil {
			found = append(found, h)
		}
	}
	return found
}

// cyclesOfInstances judges those that the tracker has found, by what was learnt later.
func (g *graph) cyclesOfInstances(cycles []recfile.Cycle) (found []*Hazard) {
	for _, cycle := range cycles {
		var edges []*edge
		for _, step := range cycle.Steps {
			edges = append(edges, &edge{holds: *step.Holds, takes: *step.Takes})
		}
		if slices.ContainsFunc(edges, func(e *edge) bool { return g.isHanded(e.holds) }) {
			continue
		}
		for i := 0; i < len(edges) && len(edges) == cycle.Length; i++ { // one instance gets one name, the best
			takes, holds := &edges[i].takes, &edges[(i+1)%len(edges)].holds
			if takes.Vague {
				takes.Lock = holds.Lock
			}
			holds.Lock = takes.Lock
		}
		if h := g.hazardOf(recfile.Order, edges); h != nil {
			h.length, found = cycle.Length, append(found, h)
		}
	}
	return found
}
