package recording

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/lockbench/lockbench/internal/program/recording/hazards"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/results"
)

// A Summary is a recording reduced to figures. It is what --format json prints.
type Summary struct {
	Format      int             `json:"format"`
	Subject     recfile.Subject `json:"subject"`
	Started     time.Time       `json:"started"`
	Elapsed     int64           `json:"elapsed_ns"`
	Procs       int             `json:"procs"`
	GoVersion   string          `json:"go_version"`
	Ending      string          `json:"ending"`
	Complete    bool            `json:"complete"`
	LongestTick int64           `json:"longest_tick_ns"`
	Method      recfile.Method  `json:"method,omitempty"`
	Only        []string        `json:"only,omitempty"`
	Children    int             `json:"children,omitempty"`
	// Locks are those that were taken, with the most wait first, but those outside the main module
	// last unless they are costly. Unused names the main module's others.
	Locks    []*Lock        `json:"locks"`
	Unused   []string       `json:"unused"`
	Skipped  []recfile.Skip `json:"skipped"`
	Findings []Finding      `json:"findings"`
	// Causes and SchedulerWait share out all the wait for locks.
	Causes        []*Cause    `json:"causes"`
	SchedulerWait int64       `json:"scheduler_wait_ns"`
	OtherWaits    []OtherWait `json:"other_waits"`
	Notes         []string    `json:"notes,omitempty"`
	// Hazards are the deadlocks that happened.
	Hazards []*hazards.Hazard `json:"hazards,omitempty"`

	orders  *hazards.Report
	sources map[string]recfile.SourceFile
}

// ByAccess keeps reads and writes apart.
type ByAccess[T any] struct {
	Read  T `json:"read"`
	Write T `json:"write"`
}

// A Lock is the figures of one declaration.
type Lock struct {
	Name         string           `json:"name"`
	Type         string           `json:"type"`
	Position     string           `json:"position"`
	Instances    uint64           `json:"instances"`
	Spread       *Spread          `json:"spread"`
	Acquisitions ByAccess[uint64] `json:"acquisitions"`
	Contended    float64          `json:"contended_share"`
	TotalWait    int64            `json:"total_wait_ns"`
	Hold         ByAccess[Times]  `json:"hold_ns"`
	Wait         ByAccess[Times]  `json:"wait_ns"` // of all acquisitions, those that did not wait included
	Sites        []*Site          `json:"sites"`   // with the most wait caused first
	Origin       recfile.Origin   `json:"origin,omitempty"`
	// SchedulerWait is the part of TotalWait in which it was free, or a short hold had lost its processor.
	SchedulerWait int64 `json:"scheduler_wait_ns"`

	activity       recfile.Activity
	benchmarks     []recfile.Benchmark
	unprovenReader bool
}

// A Site is the figures of one place that takes a lock.
type Site struct {
	Function     string `json:"function"`
	Position     string `json:"position"`
	Access       string `json:"access"` // read or write
	Acquisitions uint64 `json:"acquisitions"`
	Hold         Times  `json:"hold_ns"`
	Wait         Times  `json:"wait_ns"`
	Caused       int64  `json:"caused_wait_ns"`
	// Held has the age of each hold that had not ended.
	Held []int64 `json:"still_held_ns,omitempty"`
	// Waiting has the same for waits.
	Waiting     []int64 `json:"still_waiting_ns,omitempty"`
	FailedTries uint64  `json:"failed_tries,omitempty"`
	// LongestStack is where the longest hold was released, innermost first.
	LongestStack []string `json:"longest_hold_stack,omitempty"`

	recorded recfile.Site
}

// String names the site's line and function.
func (s *Site) String() string { return s.Position + " (" + s.Function + ")" }

func (l *Lock) acquisitions() uint64 { return l.Acquisitions.Read + l.Acquisitions.Write }

// Summarize reduces a recording to figures.
func Summarize(file *recfile.File) *Summary {
	s := &Summary{
		Format: recfile.Format, Subject: file.Subject, Started: file.Started, Elapsed: file.Elapsed, Procs: file.Procs, GoVersion: file.GoVersion,
		Ending: file.Ending, Complete: file.Complete, LongestTick: file.LongestTick,
		Locks: []*Lock{}, Unused: []string{}, Skipped: append([]recfile.Skip{}, file.Skipped...),
		Method: file.Method, Only: file.Only, Children: file.Children, Notes: file.Notes, OtherWaits: otherWaitsOf(file), sources: file.Sources,
	}
	for _, recorded := range file.Locks {
		switch lock := summarizeLock(recorded); {
		case lock.acquisitions() > 0 || len(lock.Sites) > 0 && file.Method != "":
			s.Locks = append(s.Locks, lock)
		case s.hasCounts():
			s.Unused = append(s.Unused, recorded.Name)
		}
	}
	slices.SortStableFunc(s.Locks, func(a, b *Lock) int {
		return cmp.Or(falseFirst(!s.matters(a), !s.matters(b)), cmp.Compare(b.TotalWait, a.TotalWait), cmp.Compare(b.acquisitions(), a.acquisitions()))
	})
	s.Causes, s.SchedulerWait = causesOf(s.Locks)
	s.Hazards = hazards.Happened(file)
	s.Findings = s.findings()
	if file.Method == recfile.Orders {
		s.orders = hazards.Find(file)
	}
	return s
}

// Orders is nil unless lockbench deadlocks made the recording, which then has no figures.
func (s *Summary) Orders() *hazards.Report { return s.orders }

func summarizeLock(recorded recfile.Lock) *Lock {
	l := &Lock{
		Name: recorded.Name, Type: recorded.Type, Position: recorded.Position, Instances: recorded.Instances,
		Spread: spreadOf(recorded), Sites: []*Site{}, activity: recorded.Activity, benchmarks: recorded.Benchmarks, unprovenReader: recorded.UnprovenReader, Origin: recorded.Origin,
	}
	for _, alike := range results.GroupBy(recorded.Sites, func(s recfile.Site) string { return fmt.Sprint(s.File, s.Line, s.Read) }) {
		l.Sites = append(l.Sites, summarizeSite(together(alike)))
	}
	slices.SortStableFunc(l.Sites, func(a, b *Site) int {
		return cmp.Or(cmp.Compare(b.Caused, a.Caused), cmp.Compare(histogram(b.recorded.Holds).sum(), histogram(a.recorded.Holds).sum()))
	})
	reads, writes := l.byAccess()
	l.Acquisitions, l.TotalWait = ByAccess[uint64]{reads.Acquisitions, writes.Acquisitions}, reads.TotalWait+writes.TotalWait
	l.Hold, l.Wait = ByAccess[Times]{holdTimes(reads), holdTimes(writes)}, ByAccess[Times]{waitTimes(reads), waitTimes(writes)}
	if l.acquisitions() > 0 {
		l.Contended = min(pool(reads.Waits, writes.Waits).count()/float64(l.acquisitions()), 1)
	}
	l.SchedulerWait = max(l.TotalWait-reads.Caused-writes.Caused, 0)
	return l
}

// byAccess views all reading sites as one, and all writing sites as another.
func (l *Lock) byAccess() (reads, writes recfile.Site) {
	sites := map[bool][]recfile.Site{}
	for _, s := range l.Sites {
		sites[s.recorded.Read] = append(sites[s.recorded.Read], s.recorded)
	}
	return together(sites[true]), together(sites[false])
}

func together(sites []recfile.Site) (all recfile.Site) {
	join := func(a, b recfile.Histogram) recfile.Histogram { return recfile.Histogram(pool(a, b)) }
	for i, s := range sites {
		if i == 0 {
			all.Frame, all.Read = s.Frame, s.Read
		}
		if s.LongestHold > all.LongestHold {
			all.LongestHold, all.LongestStack = s.LongestHold, s.LongestStack
		}
		if s.Stall != nil && (all.Stall == nil || s.Stall.Caused > all.Stall.Caused) {
			all.Stall = s.Stall
		}
		all.Section, all.Doing = cmp.Or(all.Section, s.Section), joinActs(slices.Concat(all.Doing, s.Doing))
		all.Acquisitions += s.Acquisitions
		all.TotalWait += s.TotalWait
		all.Caused += s.Caused
		all.CausedByLong += s.CausedByLong
		all.PassedOn += s.PassedOn
		all.Preempted += s.Preempted
		all.Failed += s.Failed
		all.Polled += s.Polled
		all.Waiting, all.Chains = append(all.Waiting, s.Waiting...), append(all.Chains, s.Chains...)
		all.LongestWait, all.Held = max(all.LongestWait, s.LongestWait), append(all.Held, s.Held...)
		all.Holds, all.WarmHolds = join(all.Holds, s.Holds), join(all.WarmHolds, s.WarmHolds)
		all.Thinks, all.Waits = join(all.Thinks, s.Thinks), join(all.Waits, s.Waits)
	}
	return all
}

func holdTimes(s recfile.Site) Times {
	return timesOf(histogram(s.Holds), slices.Max(append([]int64{s.LongestHold}, s.Held...)))
}

func waitTimes(s recfile.Site) Times {
	atOnce := max(int64(s.Acquisitions)-int64(histogram(s.Waits).count()), 0)
	return timesOf(pool(recfile.Histogram{{0, atOnce}}, s.Waits), s.LongestWait)
}

func summarizeSite(recorded recfile.Site) *Site {
	s := &Site{
		Function: recorded.Function, Position: recorded.Position(), Access: "write", Acquisitions: recorded.Acquisitions,
		Hold: holdTimes(recorded), Wait: waitTimes(recorded), Caused: recorded.Caused, Held: recorded.Held, recorded: recorded,
		Waiting: recorded.Waiting, FailedTries: recorded.Failed,
	}
	if recorded.Read {
		s.Access = "read"
	}
	for _, frame := range recorded.LongestStack {
		s.LongestStack = append(s.LongestStack, frame.Place())
	}
	return s
}
