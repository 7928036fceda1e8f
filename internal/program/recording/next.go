package recording

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/text/shell"
	"github.com/lockbench/lockbench/internal/text/units"
)

// command is lockbench with the recording's packages and tags.
func (s *Summary) command(verb string, flags ...string) string {
	words := []string{"lockbench", verb}
	if s.Subject.Pkg != "" && (verb == "record" || s.Subject.Bench != "") {
		words = append(words, "--pkg", s.Subject.Pkg)
	}
	if s.Subject.Tags != "" {
		words = append(words, "--tags", s.Subject.Tags)
	}
	return shell.Command(append(words, flags...)...)
}

// isDeclared is false for a lock that is named for where it is taken, and that --lock therefore cannot choose.
func (l *Lock) isDeclared() bool { return !strings.Contains(l.Name, "@") }

// CanBeSwapped reports whether try takes the lock's name.
func (l *Lock) CanBeSwapped() bool { return l.isDeclared() && l.Origin != recfile.Standard }

// try is empty unless some benchmarks are known to take the lock.
func (s *Summary) try(l *Lock, flags ...string) string {
	pattern := s.benchmarksOf(l)
	if !l.CanBeSwapped() || pattern == "" {
		return ""
	}
	return s.command("try", append([]string{"--bench", pattern, "--lock", l.Name}, flags...)...)
}

// benchmarksOf is a pattern for the few that wait most for a lock.
func (s *Summary) benchmarksOf(l *Lock) string {
	const most, leastShare = 3, 0.05
	if len(l.benchmarks) == 0 {
		return s.Subject.Bench
	}
	ranked := slices.SortedStableFunc(slices.Values(l.benchmarks), func(a, b recfile.Benchmark) int {
		return cmp.Or(cmp.Compare(b.Wait, a.Wait), cmp.Compare(b.Acquisitions, a.Acquisitions))
	})
	var names []string
	for _, b := range ranked {
		if len(names) < most && float64(b.Wait) >= leastShare*float64(ranked[0].Wait) && !slices.Contains(names, b.Name) {
			names = append(names, b.Name)
		}
	}
	pattern := "^" + names[0] + "$"
	if len(names) > 1 {
		pattern = "^(" + strings.Join(names, "|") + ")$"
	}
	first, below, hasLevels := strings.Cut(s.Subject.Bench, "/")
	switch {
	case hasLevels && strings.ContainsAny(first+below, "|[("): // its slashes may not divide levels
		return s.Subject.Bench
	case hasLevels:
		return pattern + "/" + below
	}
	return pattern
}

// recordAgain names no lock: a fix can remove it, or move the wait to another.
func (s *Summary) recordAgain() string {
	var flags []string
	add := func(given bool, words ...string) {
		if given {
			flags = append(flags, words...)
		}
	}
	subject := s.Subject
	add(subject.Bench != "", "--bench", subject.Bench)
	add(subject.Test != "", "--test", subject.Test)
	add(subject.Procs != 0, "--procs", strconv.Itoa(subject.Procs))
	add(subject.Duration != 0, "--duration", subject.Duration.String())
	add(s.Method == recfile.WaitsOnly, "--waits-only")
	add(subject.Binary != "", "--build-only", subject.Binary)
	add(len(subject.Args) > 0, append([]string{"--"}, subject.Args...)...)
	return s.command("record", flags...)
}

// CostliestToSwap returns the first lock that try can swap, or nil, and says in a sentence why that one.
func (s *Summary) CostliestToSwap() (l *Lock, why string) {
	at := slices.IndexFunc(s.Locks, (*Lock).CanBeSwapped)
	if at < 0 {
		return nil, ""
	}
	l = s.Locks[at]
	if first := s.Locks[0]; at > 0 && s.isCostly(first) {
		why = fmt.Sprintf("Goroutines waited longest for %s, which cannot be swapped. ", first.Name)
	}
	if !s.isCostly(l) {
		return l, cmp.Or(why, "No lock is contended. ") + fmt.Sprintf("Trying %s, with %s acquisitions and %s of waits; --lock chooses another.",
			l.Name, units.Count(float64(l.acquisitions())), nanos(l.TotalWait))
	}
	return l, why + fmt.Sprintf("Trying %s, for which goroutines waited %s in %s. --lock chooses another.", l.Name, nanos(l.TotalWait), nanos(s.Elapsed))
}
