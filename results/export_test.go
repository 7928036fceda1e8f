package results_test

import (
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/testkit/must"
	"github.com/lockbench/lockbench/results"
)

func TestExportsKeepBenchmarksApartAndNumbersNumbers(t *testing.T) {
	run := new(results.Run)
	for _, name := range []string{"BenchmarkOp/n<10", "BenchmarkOp/n>10", "BenchmarkOp/plain"} {
		run.Trials = append(run.Trials, results.Trial{
			Cell:   results.Cell{Impl: results.Original, Workload: name, Procs: 1, Workers: 1, Params: map[string]string{"kind": "benchmark"}},
			Status: results.OK, Window: time.Second, Measure: results.Measure{Ops: 10}, Benchmark: &results.BenchmarkMeasure{Metrics: map[string]float64{"drift": -4}},
		})
	}
	var lines, table strings.Builder
	summary := must.Get(results.Summarize(run))
	must.Do(summary.WriteBenchfmt(&lines))
	must.Do(summary.WriteCSV(&table))
	for _, want := range []string{"=BenchmarkOp%2Fn%3C10/", "=BenchmarkOp%2Fn%3E10/", "=BenchmarkOp_plain/"} {
		if !strings.Contains(lines.String(), want) {
			t.Errorf("no %s in\n%s", want, &lines)
		}
	}
	if !strings.HasSuffix(table.String(), ",-4\n") {
		t.Error(&table)
	}
}
