package plots_test

import . "github.com/lockbench/lockbench/plots"

import (
	"slices"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/released/must"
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
		run := contest(1, mutex).Run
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
