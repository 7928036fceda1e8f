package suite

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/program/shared/gotest"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// A stackReader tells a candidate's frames from the user's. Its zero value serves the original.
type stackReader struct {
	isCandidate func(gotest.Frame) bool
}

func (r stackReader) isLock(f gotest.Frame) bool {
	isSync := f.Standard && (strings.Contains(f.Function, "sync.(*Mutex).") || strings.Contains(f.Function, "sync.(*RWMutex)."))
	return isSync || r.isCandidate != nil && r.isCandidate(f)
}

// A place is where a goroutine left the user's code.
type place struct {
	gotest.Frame
	called string // the method of a lock that it was in, or ""
}

func (r stackReader) placeOf(stack []gotest.Frame) (p place, found bool) {
	for _, frame := range stack {
		switch {
		case r.isLock(frame):
			p.called = frame.Function[strings.LastIndex(frame.Function, ".")+1:]
		case !frame.Standard:
			p.Frame = frame
			return p, true
		}
	}
	return p, false
}

func (p place) String() string {
	return fmt.Sprintf("%s:%s (%s)", path.Base(p.File), p.Line, path.Base(p.Function))
}

// places are where a failure shows in the user's code: for a hang, the calls of locks if there are any.
func (r stackReader) places(f *gotest.Failure) (places []place) {
	for _, stack := range f.Stacks {
		p, found := r.placeOf(stack)
		if found && !slices.Contains(places, p) {
			places = append(places, p)
		}
	}
	if atLocks := slices.DeleteFunc(slices.Clone(places), func(p place) bool { return p.called == "" }); f.Status == results.Hang && len(atLocks) > 0 {
		const most = 3
		return atLocks[:min(len(atLocks), most)]
	}
	return places[:min(len(places), 1)]
}

func (s *Suite) failed(cell results.Cell, f *gotest.Failure) results.Trial {
	places := s.variants[cell.Impl].stack.places(f)
	var where []string
	for _, p := range places {
		where = append(where, p.String())
	}
	slices.Sort(where)
	at := ""
	if len(where) > 0 {
		at = ", at " + units.List(where)
	}
	cause := f.Cause + at
	if cell.IsSwapped() {
		cause = explainSwap(f, places, at)
	} else if strings.HasPrefix(f.Cause, "it did not finish") {
		cause += "; if it is only slow, raise --patience"
	}
	return results.Trial{Status: f.Status, Evidence: cause + "\n\n" + f.Output}
}

// explainSwap says what a program that was sound does that the candidate does not allow.
func explainSwap(f *gotest.Failure, places []place, at string) string {
	in := func(methods ...string) bool {
		return slices.ContainsFunc(places, func(p place) bool { return slices.Contains(methods, p.called) })
	}
	switch {
	case f.Status == results.Hang && in("RLock"):
		return "the program hangs in RLock" + at + ". Its read locks probably nest, or wait for each other, which this lock does not allow"
	case f.Status == results.Hang && in("Lock"):
		return "the program hangs or crawls in Lock" + at + ". If that was an RLock, its read locks probably nest, which this lock does not allow"
	case f.Status == results.Hang:
		return "the program hangs or crawls: " + f.Cause + at
	case in("Unlock", "RUnlock") && strings.Contains(f.Cause, "this goroutine"):
		return "the program panics" + at + ": this lock belongs to the goroutine that took it, and another one unlocks it"
	}
	return "the program fails: " + f.Cause + at
}
