package hazards

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/text/units"
)

func someOf(names []string) string { return units.ListFirst(names, 8) }

// Title names the hazard in a few words.
func (h *Hazard) Title() string {
	what := "Hazard"
	switch {
	case h.Doubtful:
		what = "Likely deadlock"
	case h.Happened:
		what = "Deadlock"
	}
	return fmt.Sprintf("%s (%s)", what, h.Kind)
}

// Headline says what is wrong.
func (h *Hazard) Headline() string {
	locks := someOf(h.Locks)
	holders := max(h.length, len(slices.DeleteFunc(slices.Clone(h.Steps), func(s Step) bool { return s.Held == "" })))
	text := map[recfile.Kind]string{
		recfile.RecursiveRead: "the read lock of " + locks + " is taken again by its holder. A writer that comes in between blocks the second, and waits for the first",
		recfile.Relock:        "a goroutine waits for " + locks + ", which it holds itself",
		recfile.Abandoned:     locks + " was never released, and is waited for",
		recfile.BlockedHolder: locks + " is waited for, and its holder is stuck",
	}[h.Kind]
	switch {
	case h.Kind != recfile.Order:
	case len(h.Locks) == 1 && holders == 2:
		text = "two instances of " + locks + " are taken in both orders"
	case holders == 2:
		text = locks + " are taken in both orders"
	case holders > len(h.Locks):
		text = fmt.Sprintf("%d instances of %s are taken in a cycle", holders, locks)
	default:
		text = locks + " are taken in a cycle"
	}
	return h.Title() + ": " + text + "."
}

// callers words a trace but for its first frame. It stops at the first function that another trace also has.
func callers(trace recfile.Trace, shown []recfile.Frame) string {
	const most = 3
	var places []string
	for i := 1; i < len(trace.Stack) && len(places) < most; i++ {
		isIn := func(f recfile.Frame) bool { return f.Function == trace.Stack[i-1].Function }
		if slices.ContainsFunc(shown, isIn) && i > trace.Foreign {
			break
		}
		places = append(places, trace.Stack[i].Position())
	}
	if len(places) == 0 {
		return ""
	}
	return ", called from " + strings.Join(places, " < ")
}

func at(trace recfile.Trace, shown []recfile.Frame) string {
	return trace.Stack[0].Place() + callers(trace, shown)
}

func lockOf(take *recfile.Take) string {
	if take.Read {
		return "the read lock of " + take.Lock
	}
	return take.Lock
}

var fates = map[string]string{
	recfile.Ended: "has ended", "channel": "is blocked on a channel", "cond": "waits on a Cond", "waitgroup": "waits for a WaitGroup",
	"bubble": "waits on the fake clock or a channel of testing/synctest, which a wait for a lock holds up,", "running": "has gone on without it",
}

// Clauses word a step: what it holds, and then what it does.
func (h *Hazard) Clauses(s Step) (clauses []string) {
	r, who, verb := s.recorded, "One goroutine", "takes"
	switch {
	case h.Happened && s.Goroutine != 0:
		who, verb = fmt.Sprint("Goroutine ", s.Goroutine), "waits for"
	case h.Happened:
		who, verb = "A goroutine", "waits for"
	case r.Holds == nil:
		who = "A writer"
	case s.recorded != h.Steps[0].recorded:
		who = "Another"
	}
	var shown []recfile.Frame
	if r.Takes != nil || r.Now != nil {
		shown = s.where().Stack
	}
	if r.Holds != nil {
		clauses, who = append(clauses, fmt.Sprintf("%s took %s at %s,", who, lockOf(r.Holds), at(r.Holds.Trace, shown))), "and"
	}
	switch {
	case r.Takes != nil && r.Holds == nil && h.unrunStep:
		return append(clauses, fmt.Sprintf("%s would take %s at %s, which may not have run.", who, lockOf(r.Takes), at(r.Takes.Trace, nil)))
	case r.Takes != nil:
		return append(clauses, fmt.Sprintf("%s %s %s at %s.", who, verb, lockOf(r.Takes), at(r.Takes.Trace, nil)))
	case r.Now != nil && r.Fate == "":
		return append(clauses, fmt.Sprintf("and %s, to %s.", fates[s.State], at(*r.Now, nil)))
	case r.Now != nil:
		return append(clauses, fmt.Sprintf("and %s at %s.", fates[s.State], at(*r.Now, nil)))
	}
	return append(clauses, "and "+fates[s.State]+".")
}

// Advice says how sure the hazard is, and what mends its kind.
func (h *Hazard) Advice() string {
	var parts []string
	add := func(applies bool, text string) {
		if applies {
			parts = append(parts, text)
		}
	}
	for _, s := range h.Steps {
		add(len(s.AlsoAt) > 0, fmt.Sprintf("%s comes before %s also at %s.", s.Held, s.Lock, units.ListFirst(s.AlsoAt, 3)))
	}
	add(h.Waiters > 2, fmt.Sprintf("%d goroutines wait in this way.", h.Waiters))
	add(h.Doubtful, "The wait had not ended when the recording did, but something might still have ended it.")
	add(!h.Happened, "It did not hang in this run.")
	add(h.OtherInstances, "The steps ran on different instances, or in different processes; it can hang if the same ones can meet.")
	add(h.SetUp, "One step ran only before its lock was shared, as in set-up; it is harmless if that always holds.")
	add(true, map[recfile.Kind]string{
		recfile.Order:         "Take them in one order everywhere, or release the first before taking the second.",
		recfile.RecursiveRead: "Take the read lock once, and let the inner code run without taking it.",
		recfile.Relock:        "Release it first, or let the inner code run without taking it.",
		recfile.Abandoned:     "Release it on every path, as with defer.",
		recfile.BlockedHolder: "Release it before that wait, or let the other side do without it.",
	}[h.Kind])
	return strings.Join(parts, " ")
}

// shownSteps leaves out those of a cycle that only repeat the one before.
func (h *Hazard) shownSteps() []Step {
	if len(h.Steps) <= 4 {
		return h.Steps
	}
	return slices.CompactFunc(slices.Clone(h.Steps), func(a, b Step) bool {
		return slices.Equal(a.Stack, b.Stack) && slices.Equal(a.HoldingStack, b.HoldingStack) && a.Lock == b.Lock
	})
}

// Paragraph is all the words of a hazard, in one line.
func (h *Hazard) Paragraph() string {
	parts := []string{h.Headline()}
	for _, s := range h.shownSteps() {
		parts = append(parts, h.Clauses(s)...)
	}
	return strings.Join(append(parts, h.Advice()), " ")
}

// Verdict counts the hazards, and says what the run covered.
func (r *Report) Verdict() string {
	happened := len(slices.DeleteFunc(slices.Clone(r.Hazards), func(h *Hazard) bool { return !h.Happened }))
	text := "No hazard found"
	switch {
	case r.Locks == 0 && !r.Complete:
		return "Nothing is known: the program ended too soon, and too abruptly, to leave a recording."
	case happened > 0:
		text = fmt.Sprintf("%s, of which %d happened,", units.Plural(len(r.Hazards), "hazard"), happened)
	case len(r.Hazards) > 0:
		text = units.Plural(len(r.Hazards), "hazard")
	case len(r.Ignored) > 0:
		text = "No new hazard found"
	}
	covers := "Only code that ran is covered"
	if len(r.Failures) > 0 {
		covers += ", and some tests failed"
	}
	return fmt.Sprintf("%s among %s (%s), which were taken in %s. %s.",
		text, units.Plural(r.Locks, "lock"), units.Plural(int(r.Instances), "instance"), units.Plural(r.Orders, "order"), covers)
}

// Remarks say how the run went, and what is left out.
func (r *Report) Remarks() (remarks []string) {
	for _, f := range r.Failures {
		remarks = append(remarks, fmt.Sprintf("The tests of %s failed: %s.", f.Package, f.Ending))
	}
	switch {
	case len(r.Failures) > 0:
	case r.Ending == "":
		remarks = append(remarks, "The program is still running, or ended without notice.")
	case r.Subject.Test+r.Subject.Bench != "" && r.Ending == recfile.Succeeded:
		remarks = append(remarks, "The tests passed.")
	default:
		remarks = append(remarks, "How the program ended: "+r.Ending+".")
	}
	if !r.Complete {
		remarks = append(remarks, "Up to its last second is missing.")
	}
	if len(r.Unused) > 0 {
		remarks = append(remarks, "Declared, and never taken: "+someOf(r.Unused)+".")
	}
	if len(r.Ignored) > 0 {
		remarks = append(remarks, "Accepted by --ignore: "+units.Plural(len(r.Ignored), "hazard")+".")
	}
	return append(remarks, r.Notes...)
}
