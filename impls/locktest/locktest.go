// Package locktest runs the checks of `lockbench verify` from a Go test. The author of a lock calls it before
// measuring that lock, and gets each fault as a failure of the test.
package locktest

import (
	"sync"
	"testing"
	"time"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/runner"
)

// oneAtATime is held while a case has changed GOMAXPROCS.
var oneAtATime sync.Mutex

// Run checks an implementation for about three seconds:
//
//	func TestMyLock(t *testing.T) {
//		locktest.Run(t, impls.FromLocker("mine", func() sync.Locker { return new(MyLock) }, impls.Fair))
//	}
//
// It stops at the first failure. The checks run in the test's own process and
// change GOMAXPROCS, so other tests should not run in parallel with them. A
// panic in the lock ends the test binary, and a hang leaves goroutines behind.
// Under -race the checks also prove that the lock orders memory.
func Run(tb testing.TB, impl impls.Impl) {
	tb.Helper()
	RunFor(tb, impl, 3*time.Second)
}

// RunFor is Run with another time. A longer one finds rarer faults.
func RunFor(tb testing.TB, impl impls.Impl, duration time.Duration) {
	tb.Helper()
	if impl.Kind() == "" {
		tb.Errorf("implementation %q is empty; make it with impls.FromLocker or another From function", impl.Name)
		return
	}
	oneAtATime.Lock()
	defer oneAtATime.Unlock()
	for _, c := range (runner.Scope{Budget: duration, Seed: 1}).Cases(impl) {
		outcome, err := c.Run(impl)
		if err != nil {
			tb.Errorf("%s: cannot check %s: %v", impl.Name, c.Check, err)
			return
		}
		if outcome.Status != results.OK {
			tb.Errorf("%s fails %s (%s) at GOMAXPROCS %d with %d workers: %s", impl.Name, c.Check, outcome.Status, c.Procs, c.Workers, outcome.Evidence)
			return
		}
	}
}
