package recorder

import (
	"maps"
	"slices"

	"github.com/lockbench/lockbench/internal/program/recording/recfile"
)

// A claim is a goroutine's wait for a lock, or its hold on one.
type claim struct {
	state        uintptr // of the goroutine, or 0 if that has ended
	goroutine    uint64  // 0 if unknown
	lock         uintptr
	site, origin int
	stack        []uintptr
	since        int64 // of a wait, and else 0
	read         bool
	// handed says that such holds have been released by other goroutines, and owned that the source leaves that to no other.
	handed, owned bool
}

// needsItsTaker reports whether nobody else is going to release a hold, for all that the run and the source show.
func (c *claim) needsItsTaker() bool { return c.owned && !c.handed }

// A scene is who waits for whom at one moment. All who wait for a lock wait for all who hold it:
// readers do so behind the writer that is first in line.
type scene struct {
	waiters, holders map[uintptr][]*claim // by lock
	waits            map[uintptr]*claim   // by state, like seen
	seen             map[uintptr]*sighting
	// asleep is set if nothing can run any more, and timers if one is going to start a goroutine.
	asleep, timers bool
	testIsLeaked   bool
}

func newScene(claims []claim, seen []sighting) *scene {
	s := &scene{waiters: map[uintptr][]*claim{}, holders: map[uintptr][]*claim{}, waits: map[uintptr]*claim{}, seen: map[uintptr]*sighting{}}
	for i, g := range seen {
		s.seen[g.State], s.testIsLeaked = &seen[i], s.testIsLeaked || g.Tests && g.Leaked
	}
	delete(s.seen, 0)
	for i := range claims {
		switch c := &claims[i]; {
		case c.since == 0:
			s.holders[c.lock] = append(s.holders[c.lock], c)
		case s.sight(c).Block == "lock":
			s.waiters[c.lock], s.waits[c.state] = append(s.waiters[c.lock], c), c
		}
	}
	return s
}

// sight is empty for a goroutine that has ended, and for the one that looks.
func (s *scene) sight(c *claim) *sighting {
	if g := s.seen[c.state]; g != nil {
		return g
	}
	return new(sighting)
}

// A knot is holds that nobody may ever release: a cycle of them, or one whose goroutine has ended or is blocked.
type knot struct {
	kind    recfile.Kind
	holds   []*claim // in a cycle, the goroutine of each waits for the lock of the next
	certain bool
}

// knots has the causes only, and not the locks whose holders queue behind them.
func (s *scene) knots() (found []knot) {
	var path []*claim
	onPath, done := map[uintptr]int{}, map[uintptr]bool{}
	var follow func(lock uintptr)
	follow = func(lock uintptr) {
		done[lock], onPath[lock] = true, len(path)
		for _, h := range s.holders[lock] {
			wait := s.waits[h.state]
			if wait == nil {
				found = append(found, s.deadEnd(h)...)
				continue
			}
			path = append(path, h)
			if start, closes := onPath[wait.lock]; closes {
				found = append(found, s.cycle(slices.Clone(path[start:])))
			} else if !done[wait.lock] {
				follow(wait.lock)
			}
			path = path[:len(path)-1]
		}
		delete(onPath, lock)
	}
	for _, lock := range slices.Sorted(maps.Keys(s.waiters)) {
		if !done[lock] {
			follow(lock)
		}
	}
	return found
}

// isLeaked reports whether the collector has found that nobody who could release a lock can still reach it.
func (s *scene) isLeaked(lock uintptr) bool {
	return slices.ContainsFunc(s.waiters[lock], func(w *claim) bool { return s.sight(w).Leaked })
}

func (s *scene) cycle(holds []*claim) knot {
	k := knot{kind: recfile.Order, holds: holds}
	switch {
	case len(holds) > 1:
	case holds[0].read && s.waits[holds[0].state].read:
		k.kind = recfile.RecursiveRead
	default:
		k.kind = recfile.Relock
	}
	k.certain = s.isLeaked(holds[0].lock) || !slices.ContainsFunc(holds, func(h *claim) bool { return !h.needsItsTaker() })
	return k
}

// deadEnd judges a holder that waits for no lock. It returns nothing if that is simply at work.
func (s *scene) deadEnd(h *claim) []knot {
	holder, k := s.sight(h), knot{kind: recfile.Abandoned, holds: []*claim{h}}
	switch {
	case h.state == 0:
		k.certain = s.isLeaked(h.lock) || h.needsItsTaker()
	case holder.Block != "" && holder.Block != "lock":
		k.kind, k.certain = recfile.BlockedHolder, holder.Leaked && (s.isLeaked(h.lock) || h.needsItsTaker())
	case s.isLeaked(h.lock) && len(s.holders[h.lock]) == 1: // it goes on, and has dropped the lock
		k.certain = true
	default:
		return nil
	}
	return []knot{k}
}

// stuck returns the goroutines that wait for the locks of some knots, or for those who do.
func (s *scene) stuck(knots []knot) map[uint64]*sighting {
	held := map[uintptr][]*claim{}
	for _, holds := range s.holders {
		for _, h := range holds {
			held[h.state] = append(held[h.state], h)
		}
	}
	var dead []*claim
	for _, k := range knots {
		dead = append(dead, k.holds...)
	}
	stuck, done := map[uint64]*sighting{}, map[uintptr]bool{}
	for i := 0; i < len(dead); i++ {
		if done[dead[i].lock] {
			continue
		}
		done[dead[i].lock] = true
		for _, w := range s.waiters[dead[i].lock] {
			stuck[s.sight(w).ID] = s.sight(w)
			dead = append(dead, slices.DeleteFunc(held[w.state], func(h *claim) bool { return !h.needsItsTaker() })...)
		}
	}
	return stuck
}

// oldestWait is when the first of those who wait for a knot's locks began to.
func (s *scene) oldestWait(k knot) int64 {
	since := s.waiters[k.holds[0].lock][0].since
	for _, h := range k.holds {
		for _, w := range s.waiters[h.lock] {
			since = min(since, w.since)
		}
	}
	return since
}
