package plots

import (
	"slices"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/testkit/must"
	"github.com/lockbench/lockbench/results"
)

func TestAHintNamesTheWorkloadAsTheUserDid(t *testing.T) {
	for command, want := range map[string]string{
		"run my.yaml --out r.json": "my.yaml", "run --impl mutex my.yaml": "my.yaml", "run -w my.yaml": "my.yaml", "run --out r.json --impl mutex": "w",
	} {
		summary := contest(1, mutex)
		summary.Command = strings.Fields(command)
		_, err := New("winner", summary, Options{})
		if err == nil || !strings.Contains(err.Error(), "--workload "+want+" ") {
			t.Errorf("%s: %v", command, err)
		}
	}
}

func TestNoHintIsACommandThatCannotRun(t *testing.T) {
	for _, c := range []struct{ workloadKind, kind, x, want string }{
		{"benchmark", "latency", "", "times no single operation"}, {"benchmark", "winner", "", "times no single operation"},
		{"benchmark", "load", "", "times no single operation"}, {"benchmark", "fairness", "", "times no single operation"},
		{"benchmark", "throughput", "hold", `unknown parameter "hold"`},
		{"rendezvous", "load", "", "can have none"}, {"rendezvous", "throughput", "rate", "can have none"}, {"map", "throughput", "stripes", `unknown parameter "stripes"`},
		{"queue", "throughput", "read-ratio", `unknown parameter "read-ratio"`},
	} {
		run := contest(1, lock{name: "mutex", ops: 1000}).Run
		for i, trial := range run.Trials {
			run.Trials[i].Cell = trial.Cell.With("kind", c.workloadKind)
		}
		_, err := New(c.kind, must.Get(results.Summarize(run)), Options{X: c.x})
		if err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "lockbench run") {
			t.Errorf("%+v: %v", c, err)
		}
	}
}

// joined merges runs, after changing the cells of each.
func joined(parts map[*results.Summary]func(results.Cell) results.Cell) *results.Summary {
	run := contest(1, mutex).Run
	run.Trials = nil
	for part, change := range parts {
		for _, trial := range part.Run.Trials {
			trial.Cell = change(trial.Cell)
			run.Trials = append(run.Trials, trial)
		}
	}
	slices.SortStableFunc(run.Trials, func(a, b results.Trial) int { return strings.Compare(a.Cell.Key(), b.Cell.Key()) })
	return must.Get(results.Summarize(run))
}

func holding(hold string) func(results.Cell) results.Cell {
	return func(c results.Cell) results.Cell { return c.With("hold", hold) }
}

func TestATryBesideALockRunSpeaksOnlyForItself(t *testing.T) {
	spin := lock{name: "spin", ops: 2000, p99: 10e3, cpu: 1000}
	summary := joined(map[*results.Summary]func(results.Cell) results.Cell{
		contest(9, mutex, spin): holding("0"), contest(9, mutex, spin): holding("1µs"),
		contest(9, mutex, lock{name: results.Original, ops: 1000}): func(c results.Cell) results.Cell {
			c.Workload = "BenchmarkGet"
			return c.With("kind", "benchmark")
		},
	})
	if got := recommendations(summary); len(got) != 2 || !strings.HasPrefix(got[0], "Nothing is worth changing") || !strings.Contains(got[1], "Use spin") {
		t.Errorf("it recommends %q", got)
	}
	if f := must.Get(New("bar", summary, Options{})); !strings.HasPrefix(f.title, "Use spin") {
		t.Errorf("the title is %q", f.title)
	}
	for kind, want := range map[string]string{"winner": "in 2 of 4 scenarios", "fairness": "", "tradeoff": ""} {
		if f := must.Get(New(kind, summary, Options{})); !strings.Contains(f.title, want) || strings.Contains(strings.Join(f.caption, ""), "BenchmarkGet") {
			t.Errorf("%s: %q, %q", kind, f.title, f.caption)
		}
	}
	summary.Command = []string{"run", "other.yaml"}
	_, err := New("load", summary, Options{})
	if err == nil || !strings.Contains(err.Error(), "--workload w --rate") {
		t.Errorf("the hint is %v", err)
	}
}

func TestALockWithoutARivalWinsNothing(t *testing.T) {
	summary := joined(map[*results.Summary]func(results.Cell) results.Cell{
		contest(9, mutex): holding("0"), contest(9, mutex, lock{name: "spin", ops: 1000}): holding("1µs"),
	})
	if f := must.Get(New("winner", summary, Options{})); !strings.HasPrefix(f.title, "None of") {
		t.Errorf("the title is %q", f.title)
	}
}
