package suite

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/lockbench/lockbench/internal/program/shared/gotest"
	"github.com/lockbench/lockbench/internal/testkit/must"
	"github.com/lockbench/lockbench/results"
)

// unbuilt returns a suite that has found some benchmarks of one package, and has no binaries to run.
func unbuilt(names ...string) *Suite {
	s := &Suite{
		Request:  Request{Pattern: must.Get(gotest.ParsePattern("Get")), Packages: []string{"./..."}},
		variants: map[string]*variant{results.Original: {}, "spin": {}}, paces: map[string]results.Pace{}, failures: map[string]*gotest.Failure{},
	}
	for _, name := range names {
		s.Cells = append(s.Cells, s.cell(gotest.Package{ImportPath: "example.com/m"}, name, 2))
	}
	return s
}

func swapped(cell results.Cell) results.Cell {
	cell = cell.With("lock", "A.mu,B.mu").With("read-only", "A.Get")
	cell.Impl = "spin"
	return cell
}

func TestARequestIsRecoveredFromCells(t *testing.T) {
	s := unbuilt()
	s.Tags = "fast"
	first, second := s.cell(gotest.Package{ImportPath: "m/b"}, "BenchmarkGet/n=1+", 4), s.cell(gotest.Package{ImportPath: "m/a"}, "BenchmarkPut", 1)
	r := must.Get(RequestFor([]results.Cell{{Impl: "mutex", Workload: "read-heavy", Procs: 8}, first, swapped(first), swapped(second)}))
	want := []any{[]string{"m/a", "m/b"}, []int{1, 4}, "fast", true, Swaps{[]string{"A.mu", "B.mu"}, []string{"spin"}, []string{"A.Get"}}}
	if difference := cmp.Diff(want, []any{r.Packages, r.Procs, r.Tags, r.MayLack, r.Swaps}); difference != "" {
		t.Error(difference)
	}
	for name, want := range map[string]bool{"BenchmarkGet/n=1+": true, "BenchmarkPut": true, "BenchmarkPutAll": false, "BenchmarkGet/n=11": false} {
		if r.Pattern.Enters(name) != want {
			t.Errorf("%s enters %s: %v", r.Pattern, name, !want)
		}
	}
}

func TestASuiteRefusesCellsThatItLacks(t *testing.T) {
	s := unbuilt("BenchmarkGet")
	wider := s.Cells[0]
	wider.Procs++
	refusals := s.Refusals([]results.Cell{s.Cells[0], wider, unbuilt("BenchmarkPut").Cells[0]})
	if refusals[0] != "" || slices.Contains(refusals[1:], "") {
		t.Errorf("%q", refusals)
	}
}

func TestAllSidesAndCandidatesKeepTheFirstPace(t *testing.T) {
	s, base := unbuilt("BenchmarkGet", "BenchmarkPut"), unbuilt("BenchmarkGet")
	get, put := s.Cells[0], s.Cells[1]
	paced := func(cell results.Cell, span time.Duration) results.Trial {
		return results.Trial{Cell: cell, Benchmark: &results.BenchmarkMeasure{Pace: results.Pace{Iterations: 1, Span: span}}}
	}
	s.KeepPaces([]results.Trial{{Cell: get, Status: results.Crash}, paced(get, time.Second), paced(swapped(get), time.Hour), paced(put, 4*time.Second)})
	plan := results.Plan{Cells: []results.Cell{get, swapped(get), put}}
	must.Do(Size(t.Context(), &plan, s, base))
	if pace := base.paces[scenario(get)]; plan.TrialSpan != 2*time.Second || pace.Span != time.Second {
		t.Errorf("a trial spans %v, and the base has %+v", plan.TrialSpan, pace)
	}
}

func TestABenchmarkThatFailedIsNotRunAgain(t *testing.T) {
	s := unbuilt("BenchmarkGet")
	cell := s.Cells[0]
	s.failures[identity(cell)] = &gotest.Failure{Status: results.Hang, Cause: "it did not finish", Output: "stacks"}
	must.Do(Size(t.Context(), &results.Plan{Cells: []results.Cell{cell, swapped(cell)}}, s))
	for want, cell := range map[string]results.Cell{
		"it did not finish; if it is only slow, raise --patience\n\nstacks": cell,
		"nothing is known, since the original fails":                        swapped(cell),
	} {
		trial, _, err := s.Trial(t.Context(), cell, 0)
		if err != nil || trial.Status == results.OK || trial.Evidence != want {
			t.Errorf("%s: %s, %q, %v", cell.Impl, trial.Status, trial.Evidence, err)
		}
	}
	cell.Impl = "ticket"
	_, _, err := s.Trial(t.Context(), cell, 0)
	if err == nil {
		t.Error("a candidate that was not built has a trial")
	}
}

func TestACandidatesFailureIsExplainedAtTheUsersLine(t *testing.T) {
	in := func(method, line string) []gotest.Frame {
		return []gotest.Frame{
			{Function: "runtime.gopark", Standard: true}, {Function: "spin.(*RW).wait", File: "carried"}, {Function: "spin.(*RW)." + method, File: "carried"},
			{Function: "example.com/m.Get", File: "/m/m.go", Line: line}, {Function: "example.com/m.BenchmarkGet", File: "/m/m_test.go", Line: "1"},
		}
	}
	idle := []gotest.Frame{{Function: "example.com/m.Wait", File: "/m/m.go", Line: "3"}}
	s := unbuilt("BenchmarkGet")
	s.variants["spin"].stack.isCandidate = func(f gotest.Frame) bool { return f.File == "carried" }
	for want, failure := range map[string]gotest.Failure{
		"the program hangs in RLock, at m.go:7 (m.Get) and m.go:9 (m.Get). ": {Status: results.Hang, Stacks: [][]gotest.Frame{idle, in("RLock", "9"), in("Lock", "7"), in("Lock", "7")}},
		"the program hangs or crawls in Lock, at m.go:7 (m.Get). ":           {Status: results.Hang, Stacks: [][]gotest.Frame{in("Lock", "7")}},
		"the program hangs or crawls: late, at m.go:3 (m.Wait)\n":            {Status: results.Hang, Cause: "late", Stacks: [][]gotest.Frame{idle}},
		"the program panics, at m.go:8 (m.Get): this lock belongs":           {Status: results.Crash, Cause: "not held by this goroutine", Stacks: [][]gotest.Frame{in("Unlock", "8"), idle}},
		"the program fails: boom\n":                                          {Status: results.Crash, Cause: "boom"},
	} {
		if trial := s.failed(swapped(s.Cells[0]), &failure); trial.Status != failure.Status || !strings.HasPrefix(trial.Evidence, want) {
			t.Errorf("got %s, %q, want %q", trial.Status, trial.Evidence, want)
		}
	}
}

func TestWhyThereIsNothingToMeasure(t *testing.T) {
	gone := []error{errors.New("m/old is gone")}
	found := unbuilt("BenchmarkGet").Cells
	for _, c := range []struct {
		want string
		edit func(*Suite)
	}{
		{"", func(s *Suite) { s.Cells = found }},
		{"", func(s *Suite) { s.Cells, s.absent, s.MayLack = found, gone, true }},
		{"--pkg ./...: m/old is gone", func(s *Suite) { s.Cells, s.absent = found, gone }},
		{"--pkg ./...: m/old is gone", func(s *Suite) { s.absent, s.MayLack = gone, true }},
		{"./... has no benchmarks", func(*Suite) {}},
		{`every benchmark that matches "Get" skips`, func(s *Suite) { s.Skipped = []results.Skipped{{Cell: found[0], Reason: "slow"}} }},
		{"these exist:\n  BenchmarkPut", func(s *Suite) { s.packages = []gotest.Package{{Functions: []string{"BenchmarkPut"}}} }},
	} {
		s := unbuilt()
		c.edit(s)
		err := s.CheckFound(t.Context())
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestARaceIsLaidToTheFunctionsInItsReport(t *testing.T) {
	for frame, want := range map[string]bool{
		"m.(*Store).Get()": true, "m.Get[...]()": true, "m.(*Store).Get.func1()": true, "m.(*Store).GetAll()": false, "m.Forget()": false,
		"m.(*Store).Get-range1()": true, "m.(*Store).Get.deferwrap1()": true, "m.(*Store).Get.gowrap1()": true,
	} {
		if got := mentionsAny("Write at 0x1 by goroutine 7:\n  "+frame+"\n", []string{"Store.Len", "Store.Get"}); got != want {
			t.Errorf("%s: %v", frame, got)
		}
	}
}

func TestFirstComplaint(t *testing.T) {
	for message, want := range map[string]string{
		"exit status 1\n# m\n# [m]\nm.go:1: bad\nm.go:2: worse": "m.go:1: bad",
		"go is not installed": "go is not installed",
	} {
		if got := firstComplaint(message); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
