// Package hazards reads the deadlocks in a recording, and finds those that its orders allow. It is the one
// place that judges and words them, for deadlocks, record and try.
package hazards

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/program/recording/recfile"
)

// A Report is what --format json prints.
type Report struct {
	Format  int             `json:"format"`
	Subject recfile.Subject `json:"subject"`
	// Hazards has those that happened first, and those of set-up last.
	Hazards []*Hazard `json:"hazards"`
	Ignored []*Hazard `json:"ignored"`
	// Locks counts the declarations that were taken, and Orders the pairs of them of which one was taken under the other.
	Locks     int    `json:"locks_seen"`
	Instances uint64 `json:"instances_seen"`
	Orders    int    `json:"orders_seen"`
	// Unused names the main module's locks that never ran.
	Unused   []string          `json:"unused"`
	Ending   string            `json:"ending"`
	Complete bool              `json:"complete"`
	Failures []recfile.Failure `json:"failures"`
	// Notes say what was not looked at.
	Notes []string `json:"notes"`

	graph   *graph
	foreign map[string]bool // locks outside the main module
}

// A Hazard is one way to deadlock.
type Hazard struct {
	Kind     recfile.Kind `json:"kind"`
	Happened bool         `json:"happened"`
	// Doubtful is set for one that seems to have happened, since something may yet have ended the wait.
	Doubtful bool     `json:"doubtful,omitempty"`
	Locks    []string `json:"locks"`
	Steps    []Step   `json:"steps"`
	// OtherInstances is set for an order whose steps were not seen on the same instances.
	OtherInstances bool `json:"other_instances,omitempty"`
	// SetUp is set if one of its steps was seen only before its lock was shared.
	SetUp   bool `json:"set_up,omitempty"`
	Waiters int  `json:"waiters,omitempty"`

	length    int  // of a cycle among instances
	unrunStep bool // its writer is known only from the source
}

// A Step is one goroutine's part. It takes Lock at Position, or is stuck there, and has taken Held at Holding.
type Step struct {
	Function string `json:"function"`
	Position string `json:"position"`
	Holding  string `json:"holding"`
	Lock     string `json:"lock,omitempty"`
	Held     string `json:"held_lock,omitempty"`
	// State is that of a holder that takes nothing: ended, channel, cond, waitgroup, bubble or running.
	State        string   `json:"state,omitempty"`
	Goroutine    uint64   `json:"goroutine,omitempty"`
	Stack        []string `json:"stack,omitempty"`
	HoldingStack []string `json:"holding_stack,omitempty"`
	// AlsoAt are the other pairs of lines that take the same two declarations in this order.
	AlsoAt []string `json:"also_at,omitempty"`

	recorded recfile.Step
}

func placesOf(trace recfile.Trace) (places []string) {
	for _, f := range trace.Stack {
		places = append(places, f.Place())
	}
	return places
}

// where is the line at which a step waits, or else that of its hold.
func (s Step) where() recfile.Trace {
	switch r := s.recorded; {
	case r.Takes != nil:
		return r.Takes.Trace
	case r.Now != nil:
		return *r.Now
	}
	return s.recorded.Holds.Trace
}

func newHazard(kind recfile.Kind, steps []recfile.Step) *Hazard {
	h := &Hazard{Kind: kind}
	for _, recorded := range steps {
		s := Step{Goroutine: recorded.Goroutine, recorded: recorded}
		s.Function, s.Position, s.Stack = s.where().Stack[0].Function, s.where().Stack[0].Position(), placesOf(s.where())
		if takes := recorded.Takes; takes != nil {
			s.Lock, h.SetUp = takes.Lock, h.SetUp || takes.SetUp
		} else {
			s.State = cmp.Or(recorded.Fate, "running")
		}
		if holds := recorded.Holds; holds != nil {
			s.Held, s.Holding, s.HoldingStack = holds.Lock, holds.Stack[0].Position(), placesOf(holds.Trace)
			h.Locks, h.SetUp = append(h.Locks, holds.Lock), h.SetUp || holds.SetUp
		}
		h.Steps = append(h.Steps, s)
	}
	h.Locks = slices.Compact(slices.Sorted(slices.Values(h.Locks)))
	return h
}

// key is the same for hazards that have one fix: an order has its locks, and the others have their lines too.
func (h *Hazard) key() string {
	key := fmt.Sprint(h.Kind, h.Locks)
	for _, s := range h.Steps {
		if holds := s.recorded.Holds; holds != nil && h.Kind != recfile.Order {
			key += fmt.Sprint(holds.Stack[0].File, holds.Stack[0].Line, s.Position)
		}
	}
	return key
}

func (h *Hazard) rank() int {
	return slices.Index([]bool{h.Happened && !h.Doubtful, h.Happened, !h.SetUp && !h.OtherInstances, !h.SetUp, true}, true)
}

// isLongerWayOf reports whether h is a cycle that has all the locks of another, which is at least as grave.
func (h *Hazard) isLongerWayOf(other *Hazard) bool {
	if h.Happened || h.Kind != recfile.Order || other.Kind != h.Kind || len(other.Locks) < 2 || len(other.Locks) >= len(h.Locks) || other.rank() > h.rank() {
		return false
	}
	return !slices.ContainsFunc(other.Locks, func(name string) bool { return !slices.Contains(h.Locks, name) })
}

// distinct keeps the gravest of each.
func distinct(all []*Hazard) []*Hazard {
	slices.SortStableFunc(all, func(a, b *Hazard) int { return a.rank() - b.rank() })
	kept, byKey := []*Hazard{}, map[string]*Hazard{}
	for _, h := range all {
		if first := byKey[h.key()]; first != nil {
			first.Waiters += h.Waiters
			continue
		}
		kept, byKey[h.key()] = append(kept, h), h
	}
	slices.SortStableFunc(kept, func(a, b *Hazard) int { return cmp.Or(a.rank()-b.rank(), strings.Compare(a.key(), b.key())) })
	return kept
}

// Happened returns the deadlocks of any recording.
func Happened(file *recfile.File) []*Hazard {
	var all []*Hazard
	for _, d := range file.Deadlocks {
		h := newHazard(d.Kind, d.Steps)
		h.Happened, h.Doubtful, h.Waiters = true, !d.Certain, d.Waiters
		all = append(all, h)
	}
	return distinct(all)
}

// Find judges a recording of lockbench deadlocks.
func Find(file *recfile.File) *Report {
	nesting := cmp.Or(file.Nesting, new(recfile.Nesting))
	g := newGraph(nesting)
	cycles, finished := g.cyclesOfDeclarations()
	r := &Report{
		Format: recfile.Format, Subject: file.Subject, Ending: file.Ending, Complete: file.Complete, Failures: append([]recfile.Failure{}, file.Failures...),
		Hazards: distinct(slices.Concat(Happened(file), g.cyclesOfInstances(nesting.Cycles), g.recursiveReads(), cycles)), Ignored: []*Hazard{},
		Instances: nesting.Instances, Orders: len(g.pairs), Unused: []string{}, Notes: append([]string{}, file.Notes...), graph: g, foreign: map[string]bool{},
	}
	all := slices.Clone(r.Hazards)
	r.Hazards = slices.DeleteFunc(r.Hazards, func(h *Hazard) bool { return slices.ContainsFunc(all, h.isLongerWayOf) })
	for _, h := range r.Hazards {
		for i, s := range h.Steps {
			if h.Kind == recfile.Order && s.Held != s.Lock {
				h.Steps[i].AlsoAt = g.alsoAt(s)
			}
		}
	}
	for _, lock := range file.Locks {
		r.foreign[lock.Name] = lock.Origin != ""
		if len(lock.Sites) == 0 {
			r.Unused = append(r.Unused, lock.Name)
			continue
		}
		r.Locks++
	}
	slices.Sort(r.Unused)
	r.setAsideLibraryHazards(file.Locks)
	r.Notes = slices.Compact(r.Notes)
	r.noteGaps(nesting, finished)
	return r
}

// setAsideLibraryHazards only notes the hazards among the locks of one package of the standard library. Such a
// package has rules that no order shows: database/sql takes a connection's lock under its own only if that is idle.
func (r *Report) setAsideLibraryHazards(locks []recfile.Lock) {
	packageOf := map[string]string{}
	for _, lock := range locks {
		if lock.Origin == recfile.Standard {
			packageOf[lock.Name], _, _ = strings.Cut(lock.Name, ".")
		}
	}
	r.Hazards = slices.DeleteFunc(r.Hazards, func(h *Hazard) bool {
		home := packageOf[h.Locks[0]]
		if h.Happened || h.Kind == recfile.Order && len(h.Locks) == 1 || home == "" || slices.ContainsFunc(h.Locks, func(name string) bool { return packageOf[name] != home }) {
			return false
		}
		r.Notes = append(r.Notes, fmt.Sprintf("Not counted: a hazard (%s) that lies within the standard library, on %s.", h.Kind, someOf(h.Locks)))
		return true
	})
}

func (r *Report) noteGaps(nesting *recfile.Nesting, finished bool) {
	note := func(applies bool, format string, args ...any) {
		if applies {
			r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
		}
	}
	var handed []string
	for _, line := range nesting.Handed {
		if !strings.HasPrefix(line.Function, "syscall.") && !slices.Contains(handed, line.Position()) {
			handed = append(handed, line.Position())
		}
	}
	note(len(handed) > 0, "What is taken at %s is released by other goroutines, so it counts in no order.", someOf(handed))
	note(nesting.Missed > 0, "For %d acquisitions some orders were left out: there were too many instances, or too many locks were held.", nesting.Missed)
	note(nesting.Unsearched > 0, "For %d orders among instances, cycles of more than two were not searched to the end.", nesting.Unsearched)
	note(!finished, "There are too many cycles to list them all. Mend these, and run it again.")
	for _, wait := range nesting.Waiting {
		note(true, "At the end, %s had long waited for %s. Its holder may yet have gone on, so that is not counted as a deadlock.", wait.Stack[0].Place(), wait.Lock)
	}
}
