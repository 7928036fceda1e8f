package runner

import (
	"fmt"
	"os"
	"testing"
	"time"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/internal/testkit/must"
	"github.com/lockbench/lockbench/results"
)

// logVariable names a file in which this test binary, as a child, notes when it starts and when it is ready.
const logVariable = "LOCKBENCH_TEST_LOG"

func TestMain(m *testing.M) {
	if len(os.Args) < 2 || os.Args[1] != ChildArg {
		os.Exit(m.Run())
	}
	note := func(event string) {
		log := must.Get(os.OpenFile(os.Getenv(logVariable), os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666))
		must.Get(fmt.Fprint(log, event))
		must.Do(log.Close())
	}
	note("(")
	time.Sleep(20 * time.Millisecond) // a slow start, which would reach into a trial that did not wait for it
	note(")")
	must.Do(Serve(must.Get(impls.NewCatalogue(impls.FromPool("noting", func(int) impls.Pool {
		note("[")
		return notingPool{func() { note("]") }}
	})))))
}

type notingPool struct{ closed func() }

func (p notingPool) Submit(task impls.Task) { task(nil) }
func (p notingPool) Close()                 { p.closed() }

func TestNothingStartsWhileATrialMeasures(t *testing.T) {
	for name, l := range map[string]line{"in batches": {}, "one by one": {startUp: 1, windDown: 1, eachInBatch: 1}} {
		log := t.TempDir() + "/log"
		t.Setenv(logVariable, log)
		self, plan := must.Get(Self()), results.Plan{Duration: time.Millisecond}
		cell := results.Cell{Impl: "noting", Procs: 2, Workers: 1, Params: map[string]string{"kind": "pool", "workers": "1", "pool-size": "1", "in-flight": "1"}}
		bench := NewBench(NewHeader(plan, 1, nil))
		bench.standby.lines[lineKey{self.subject.(program).path, cell.Procs}] = &l
		for round := range 6 {
			if trial := must.Get(bench.Trial(t.Context(), self, cell, round)); trial.Status != results.OK {
				t.Fatalf("%s: %s", name, trial.Evidence)
			}
		}
		bench.Close()
		starting, measuring, trials := 0, 0, 0
		events := string(must.Get(os.ReadFile(log)))
		for _, event := range events {
			starting += map[rune]int{'(': 1, ')': -1}[event]
			measuring += map[rune]int{'[': 1, ']': -1}[event]
			trials += map[rune]int{'[': 1}[event]
			if starting > 0 && measuring > 0 {
				t.Fatalf("%s: a start ( ) overlaps a trial [ ]: %s", name, events)
			}
		}
		if trials < 6 {
			t.Errorf("%s: %s", name, events)
		}
	}
}
