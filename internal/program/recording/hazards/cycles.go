package hazards

import (
	"maps"
	"slices"

	"github.com/lockbench/lockbench/internal/program/recording/recfile"
)

// A search finds the cycles among declarations, the shortest first. It leaves out one that has all the locks
// of a shorter one, since that is mostly the same fault by a longer way. Each cycle is found from its least name.
type search struct {
	*graph
	found []*Hazard
	steps int // that are left

	start    string
	distance map[string]int // to start, of the locks that can be in its cycles
	path     []*edge
}

// cyclesOfDeclarations also reports whether it got to the end.
func (g *graph) cyclesOfDeclarations() (found []*Hazard, finished bool) {
	s := &search{graph: g, steps: 5_000_000}
	into := map[string][]string{}
	for name, edges := range g.from {
		for _, e := range edges {
			into[e.takes.Lock] = append(into[e.takes.Lock], name)
		}
	}
	distances, longest := map[string]map[string]int{}, 0
	for name, edges := range g.from {
		distance := distancesTo(name, into)
		if slices.ContainsFunc(edges, func(e *edge) bool { return distance[e.takes.Lock] > 0 }) {
			distances[name], longest = distance, max(longest, len(distance))
		}
	}
	for length := 2; length <= longest; length++ {
		for _, name := range slices.Sorted(maps.Keys(distances)) {
			s.start, s.distance = name, distances[name]
			s.extend(name, length)
		}
	}
	return s.found, s.steps > 0
}

// distancesTo goes only through greater names.
func distancesTo(start string, into map[string][]string) map[string]int {
	distance := map[string]int{start: 0}
	for queue := []string{start}; len(queue) > 0; queue = queue[1:] {
		for _, name := range into[queue[0]] {
			if _, seen := distance[name]; !seen && name > start {
				distance[name], queue = distance[queue[0]]+1, append(queue, name)
			}
		}
	}
	return distance
}

func (s *search) isOnPath(name string) bool {
	return name == s.start || slices.ContainsFunc(s.path, func(e *edge) bool { return e.takes.Lock == name })
}

// repeats reports whether the path has all the locks of a cycle that has been found. One of set-up hides only its like.
func (s *search) repeats() bool {
	setUp := slices.ContainsFunc(s.path, (*edge).isSetUp)
	return slices.ContainsFunc(s.found, func(h *Hazard) bool {
		return (setUp || !h.SetUp) && !slices.ContainsFunc(h.Locks, func(name string) bool { return !s.isOnPath(name) })
	})
}

// extend tries each way of some more edges from a lock back to the start.
func (s *search) extend(at string, more int) {
	for _, e := range s.from[at] {
		s.steps--
		distance, leadsBack := s.distance[e.takes.Lock]
		closes := e.takes.Lock == s.start
		if s.steps <= 0 || !leadsBack || distance >= more || closes != (more == 1) || !closes && s.isOnPath(e.takes.Lock) ||
			slices.ContainsFunc(s.path, e.excludes) {
			continue
		}
		s.path = append(s.path, e)
		switch {
		case s.repeats():
		case closes:
			s.keep()
		default:
			s.extend(e.takes.Lock, more-1)
		}
		s.path = s.path[:len(s.path)-1]
	}
}

func (s *search) keep() {
	if h := s.hazardOf(recfile.Order, s.path); h != nil {
		h.OtherInstances, s.found = true, append(s.found, h)
	}
}
