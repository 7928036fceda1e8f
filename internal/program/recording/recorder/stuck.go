package recorder

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/lockbench/lockbench/internal/program/recording/probe"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/program/recording/tracker"
)

// longWait is the age from which a wait is examined while the program runs, and from which a doubtful one is reported.
const longWait = int64(time.Second)

// An examiner finds the deadlocks that have happened.
type examiner struct {
	names   *namer
	tracked bool // the tracker has the claims, and not the probe
	ofTests bool

	notBefore int64
	deadlocks []recfile.Deadlock
	waiting   []recfile.Take // long waits that no deadlock explains
	// hopeless is set if the program is asleep for good, or one of its tests can never end.
	hopeless bool

	// These are of the latest scene.
	sites []probe.Site
	all   *grouping
}

// examine stops the world and may run a collection, so it does nothing unless a wait is long, and rests after it.
func (e *examiner) examine(atEnd bool) {
	const restFactor, veryLong = 20, 10 * longWait
	start, oldest := probe.Now(), cmp.Or(tracker.OldestWait(), probe.OldestWait())
	worthwhile := oldest != 0 && (atEnd || start-oldest >= longWait) || !atEnd && seemsAsleep()
	switch {
	case !worthwhile:
		e.deadlocks, e.waiting, e.hopeless = nil, nil, false
		return
	case !atEnd && start < e.notBefore:
		e.hopeless = false
		return
	}
	s := e.look(false)
	if len(s.waits) > 0 && (len(s.knots()) > 0 || atEnd || start-oldest >= veryLong) {
		s = e.withLeaks(s)
	}
	knots := s.knots()
	asleep := s.asleep && !atEnd && (len(s.waits) > 0 || !canBeWokenByC())
	knots = slices.DeleteFunc(knots, func(k knot) bool {
		handed := slices.ContainsFunc(k.holds, func(h *claim) bool { return h.handed })
		patience := longWait
		if s.timers { // such as a context's, which may end the holder's wait
			patience = veryLong
		}
		return !k.certain && !asleep && (handed || !s.asleep && probe.Now()-s.oldestWait(k) < patience)
	})
	for i := range knots {
		knots[i].certain = knots[i].certain || asleep
	}
	stuck := slices.Collect(maps.Values(s.stuck(slices.DeleteFunc(slices.Clone(knots), func(k knot) bool { return !k.certain }))))
	testIsStuck := len(stuck) > 0 && s.testIsLeaked || slices.ContainsFunc(stuck, func(g *sighting) bool { return g.Tests })
	e.deadlocks, e.hopeless = e.describe(s, knots), asleep || e.ofTests && testIsStuck
	e.waiting = e.unexplained(s, knots)
	e.notBefore = probe.Now() + restFactor*(probe.Now()-start)
}

// withLeaks asks the collector who can never be woken. To it, a lock in a global variable can always be released.
// So it is told to suppose that no blocked holder ever releases its lock, and that those who wait for one never run.
// If it then finds all those holders leaked, that was true. If not, it is asked again without those that may wake.
func (e *examiner) withLeaks(s *scene) *scene {
	const mostRounds = 4
	mayBeStuck := func(k knot) bool { return k.certain || k.kind == recfile.BlockedHolder && k.holds[0].needsItsTaker() }
	supposed := slices.DeleteFunc(s.knots(), func(k knot) bool { return !mayBeStuck(k) })
	for range mostRounds {
		stuck := s.stuck(supposed)
		findLeaks(func(id uint64) bool { return stuck[id] != nil })
		next, count := e.look(true), len(supposed)
		supposed = slices.DeleteFunc(supposed, func(k knot) bool { return !k.certain && !next.sight(k.holds[0]).Leaked })
		if len(supposed) == count {
			return next
		}
	}
	return e.look(false)
}

func (e *examiner) look(withLeaks bool) *scene {
	var claims []claim
	involved := map[uintptr]bool{}
	seen, blocked, timers := census(func() {
		claims = e.claims()
		for _, c := range claims {
			involved[c.state] = c.state != 0
		}
	}, func(state uintptr) bool { return involved[state] })
	for i := range seen {
		seen[i].Leaked = seen[i].Leaked && withLeaks
	}
	if len(claims) > 0 {
		e.readSource(claims)
	}
	s := newScene(claims, seen)
	s.asleep, s.timers = blocked && !timers, timers
	return s
}

func (e *examiner) claims() (claims []claim) {
	for _, c := range tracker.Claims() {
		claims = append(claims, claim{
			state: c.State, goroutine: c.Goroutine, lock: c.Lock, site: c.Site.Number, origin: c.Origin.Number, stack: c.Stack[:], since: c.Since,
			handed: c.Signal || c.Site.Handed,
		})
	}
	for _, c := range probe.Claims() {
		claims = append(claims, claim{state: c.State, lock: c.Lock, site: c.Site, origin: c.Site, since: c.Since, handed: c.Handed})
	}
	return claims
}

// readSource adds what the sites say of some claims.
func (e *examiner) readSource(claims []claim) {
	e.sites = probe.Sites()
	if e.tracked {
		e.sites = asSites(tracker.Take().Sites)
	}
	_, e.all = e.names.group(e.sites)
	for i := range claims {
		c := &claims[i]
		site := &e.sites[c.site]
		at := e.names.placeOf(site)
		section := at.sectionAt(at.Line)
		g := e.all.groups[c.site]
		c.read, c.owned = site.Kind == probe.Read, section != nil && section.Releases || g != nil && !g.isVague() && !g.Elusive && !g.LooseRelease
		c.handed = c.handed || isTakenForOthers(at.Frame)
		if c.stack == nil {
			c.stack = site.Callers[:]
		}
	}
}

// unexplained returns a long wait for each of a few locks, if there is no knot that it may come from.
func (e *examiner) unexplained(s *scene, knots []knot) (waits []recfile.Take) {
	const most = 3
	for _, waiters := range s.waiters {
		w := slices.MinFunc(waiters, func(a, b *claim) int { return cmp.Compare(a.since, b.since) })
		if len(knots) > 0 || len(waits) == most || probe.Now()-w.since < longWait || slices.ContainsFunc(s.holders[w.lock], func(h *claim) bool { return h.handed }) {
			continue
		}
		take := e.all.takeAt(e.sites, w.site, w.origin, w.stack)
		if !slices.ContainsFunc(waits, func(other recfile.Take) bool { return other.Lock == take.Lock }) {
			waits = append(waits, take)
		}
	}
	return waits
}

// describe tells the knots on the same lines once.
func (e *examiner) describe(s *scene, knots []knot) (deadlocks []recfile.Deadlock) {
	const mostTold = 200
	places := map[string]int{}
	counted := map[string]bool{}
	for _, k := range knots {
		var lines []string
		for _, h := range k.holds {
			line := fmt.Sprint(k.kind, k.certain, e.all.frames[h.site])
			if wait := s.waits[h.state]; wait != nil {
				line += fmt.Sprint(e.all.frames[wait.site])
			}
			lines = append(lines, line)
		}
		slices.Sort(lines)
		key := fmt.Sprint(slices.Compact(lines))
		if _, told := places[key]; !told {
			places[key], deadlocks = len(deadlocks), append(deadlocks, recfile.Deadlock{Kind: k.kind, Certain: k.certain, Steps: e.steps(s, k)})
		}
		for _, h := range k.holds {
			if lock := fmt.Sprint(key, h.lock); !counted[lock] {
				counted[lock] = true
				deadlocks[places[key]].Waiters += len(s.waiters[h.lock])
			}
		}
	}
	return deadlocks[:min(len(deadlocks), mostTold)]
}

func (e *examiner) steps(s *scene, k knot) (steps []recfile.Step) {
	take := func(c *claim) *recfile.Take {
		stack := c.stack
		if c.since != 0 && !e.tracked { // the probe keeps only the nearest callers
			stack = s.sight(c).Stack[:]
		}
		return new(e.all.takeAt(e.sites, c.site, c.origin, stack))
	}
	waiter := func(w *claim) recfile.Step { return recfile.Step{Goroutine: s.sight(w).ID, Takes: take(w)} }
	// firstInLine is a writer where the lock is held by readers.
	firstInLine := func(h *claim) *claim {
		waiters := s.waiters[h.lock]
		return waiters[max(slices.IndexFunc(waiters, func(w *claim) bool { return !w.read }), 0)]
	}
	var writers []recfile.Step
	for i, h := range k.holds {
		holder := s.sight(h)
		step := recfile.Step{Goroutine: cmp.Or(holder.ID, h.goroutine), Holds: take(h), Fate: holder.Block}
		switch wait, next := s.waits[h.state], k.holds[(i+1)%len(k.holds)]; {
		case wait != nil:
			step.Takes, step.Fate = take(wait), ""
			if wait.read && next.read {
				writers = append(writers, waiter(firstInLine(next)))
			}
		case h.state == 0:
			steps, step.Fate = append(steps, waiter(firstInLine(h))), recfile.Ended
		default:
			steps = append(steps, waiter(firstInLine(h)))
			if holder.ID != 0 {
				step.Now = new(e.names.traceOf(e.names.expand(holder.Stack[:])))
			}
		}
		steps = append(steps, step)
	}
	return append(steps, writers...)
}
