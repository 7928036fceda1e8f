package results

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"
	"unicode"

	"golang.org/x/perf/benchfmt"

	"github.com/lockbench/lockbench/internal/text/names"
	"github.com/lockbench/lockbench/results/internal/export"
)

const signsInPath = "-_.:=+%"

// paths names each cell as in "impl=mutex/workload=read-heavy/procs=2", with the dimensions that dimensionsOf gives.
// A sign that the formats do not allow becomes an underscore or, where two cells would then be one, its code as in a URL.
func paths(cells []*CellSummary, dimensionsOf func(Cell) []string) []string {
	name := func(c Cell, clean func(string) string) string {
		parts := []string{"impl=" + clean(c.Impl)}
		for _, dimension := range dimensionsOf(c) {
			if value := c.Value(dimension); value != "" {
				parts = append(parts, clean(dimension+"="+value))
			}
		}
		return strings.Join(parts, "/")
	}
	all, taken := make([]string, len(cells)), map[string]int{}
	for i, cell := range cells {
		all[i] = name(cell.Cell, func(text string) string { return names.Clean(text, signsInPath) })
		taken[all[i]]++
	}
	for i, cell := range cells {
		if taken[all[i]] > 1 {
			all[i] = name(cell.Cell, percentEncode)
		}
	}
	return all
}

// percentEncode does without net/url, whose imports would delay the start of every trial.
func percentEncode(text string) string {
	var encoded strings.Builder
	for _, letter := range text {
		if unicode.IsLetter(letter) || unicode.IsDigit(letter) || strings.ContainsRune("-_.=", letter) {
			encoded.WriteRune(letter)
			continue
		}
		for _, b := range []byte(string(letter)) {
			fmt.Fprintf(&encoded, "%%%02X", b)
		}
	}
	return encoded.String()
}

// WriteBenchfmt prints a line for each trial in Go's benchmark format, for benchstat.
func (s *Summary) WriteBenchfmt(w io.Writer) error {
	exported := []struct {
		unit string
		Metric
	}{{"ops/s", Throughput}, {"cpu-ns/op", CPUPerOp}, {"p99-wait-ns", WaitP99}, {"fairness", Fairness}, {"p99-latency-ns", LatencyP99}}
	var higherIsBetter []string
	for _, metric := range exported {
		if metric.HigherIsBetter {
			higherIsBetter = append(higherIsBetter, metric.unit)
		}
	}
	var benchmarks []export.Benchmark
	for i, name := range paths(s.Cells, Cell.Dimensions) {
		cell := s.Cells[i]
		for _, trial := range cell.Trials {
			host := s.Run.Origins()[trial.Source].Host
			result := export.Benchmark{Name: name, Procs: cell.Procs, Iterations: int(max(trial.Ops, 1)), OS: host.OS, Arch: host.Arch, CPU: host.CPU}
			for _, metric := range exported {
				// benchstat's geometric mean cannot take a zero.
				if value, ok := metric.Of(trial); ok && (value > 0 || strings.HasPrefix(metric.unit, "p99")) {
					result.Values = append(result.Values, benchfmt.Value{Value: max(value, min(1, metric.Floor)), Unit: metric.unit})
				}
			}
			result.Values = append(result.Values, trial.benchmarkValues()...)
			if len(result.Values) > 0 {
				benchmarks = append(benchmarks, result)
			}
		}
	}
	return export.Benchfmt(w, higherIsBetter, benchmarks)
}

// benchmarkValues are those that `go test` prints for a trial of a Go benchmark.
func (t *Trial) benchmarkValues() (values []benchfmt.Value) {
	if t.Benchmark == nil || t.Ops == 0 {
		return nil
	}
	ops := float64(t.Ops)
	values = []benchfmt.Value{{Value: float64(t.Window) / ops, Unit: "ns/op"}, {Value: float64(t.Allocs) / ops, Unit: "allocs/op"}}
	if wait, known := LockWait.Of(t); known {
		values = append(values, benchfmt.Value{Value: wait, Unit: "lock-wait-ns/op"})
	}
	for _, unit := range slices.Sorted(maps.Keys(t.Benchmark.Metrics)) {
		taken := slices.Contains([]string{"ops/s", "cpu-ns/op", "lock-wait-ns/op"}, unit)
		if !taken {
			values = append(values, benchfmt.Value{Value: t.Benchmark.Metrics[unit], Unit: names.Clean(unit, signsInPath+"/")})
		}
	}
	return values
}

// WriteHlog prints each cell's histograms as an HDR histogram log, tagged as in
// "impl=mutex/procs=2/wait/read". Values are nanoseconds.
func (s *Summary) WriteHlog(w io.Writer) error {
	log, varying := export.NewHlog(w, s.Started), Varying(CellsOf(s.Cells))
	for at, name := range paths(s.Cells, func(Cell) []string { return varying }) {
		cell := s.Cells[at]
		wait, latency := cell.Distributions()
		for i, d := range []Distribution{wait.Read, wait.Write, latency.Read, latency.Write} {
			tag := name + []string{"/wait/read", "/wait/write", "/latency/read", "/latency/write"}[i]
			log.Add(tag, d.samples, time.Duration(len(cell.Trials))*s.Run.Plan.Duration)
		}
	}
	return log.Close()
}
