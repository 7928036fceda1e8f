package export

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	hdr "github.com/HdrHistogram/hdrhistogram-go"
	"golang.org/x/perf/benchfmt"

	"github.com/lockbench/lockbench/internal/text/names"
	"github.com/lockbench/lockbench/internal/text/texttable"
	"github.com/lockbench/lockbench/results/internal/hist"
	"github.com/lockbench/lockbench/results/internal/schema"
	"github.com/lockbench/lockbench/results/internal/summary"
)

const signsInPath = "-_.:=+%"

// path names a cell as "impl=mutex/workload=read-heavy/procs=2", with the given dimensions.
func path(c schema.Cell, dimensions []string) string {
	parts := []string{"impl=" + names.Clean(c.Impl, signsInPath)}
	for _, dimension := range dimensions {
		if value := c.Value(dimension); value != "" {
			parts = append(parts, names.Clean(dimension+"="+value, signsInPath))
		}
	}
	return strings.Join(parts, "/")
}

// WriteBenchfmt prints a line for each trial in Go's benchmark format, for benchstat.
func WriteBenchfmt(s *summary.Summary, w io.Writer) error {
	out := bufio.NewWriter(w)
	records := benchfmt.NewWriter(out)
	exported := []struct {
		unit string
		schema.Metric
	}{{"ops/s", schema.Throughput}, {"cpu-ns/op", schema.CPUPerOp}, {"p99-wait-ns", schema.WaitP99}, {"fairness", schema.Fairness}, {"p99-latency-ns", schema.LatencyP99}}
	for _, metric := range exported {
		if !metric.HigherIsBetter {
			continue
		}
		err := records.Write(&benchfmt.UnitMetadata{
			UnitMetadataKey: benchfmt.UnitMetadataKey{Unit: metric.unit, Key: "better"}, OrigUnit: metric.unit, Value: "higher",
		})
		if err != nil {
			return err
		}
	}
	for _, cell := range s.Cells {
		for _, trial := range cell.Trials {
			host := s.Run.Origins()[trial.Source].Host
			// The final -N keeps a name that ends in digits from being read as GOMAXPROCS.
			result := benchfmt.Result{Name: fmt.Appendf(nil, "Lockbench/%s-%d", path(cell.Cell, cell.Dimensions()), cell.Procs), Iters: int(max(trial.Ops, 1))}
			for _, config := range [][2]string{{"goos", host.OS}, {"goarch", host.Arch}, {"cpu", host.CPU}} {
				result.Config = append(result.Config, benchfmt.Config{Key: config[0], Value: []byte(texttable.Plain(config[1])), File: true})
			}
			for _, metric := range exported {
				// benchstat's geometric mean cannot take a zero.
				if value, ok := metric.Of(trial); ok && (value > 0 || strings.HasPrefix(metric.unit, "p99")) {
					result.Values = append(result.Values, benchfmt.Value{Value: max(value, min(1, metric.Floor)), Unit: metric.unit})
				}
			}
			result.Values = append(result.Values, benchmarkValues(trial)...)
			if len(result.Values) == 0 {
				continue
			}
			err := records.Write(&result)
			if err != nil {
				return err
			}
		}
	}
	return out.Flush()
}

// benchmarkValues are those that `go test` prints for a trial of a Go benchmark.
func benchmarkValues(t *schema.Trial) (values []benchfmt.Value) {
	if t.Benchmark == nil || t.Ops == 0 {
		return nil
	}
	ops := float64(t.Ops)
	values = []benchfmt.Value{{Value: float64(t.Window) / ops, Unit: "ns/op"}, {Value: float64(t.Allocs) / ops, Unit: "allocs/op"}}
	for _, unit := range slices.Sorted(maps.Keys(t.Benchmark.Metrics)) {
		taken := slices.Contains([]string{"ops/s", "cpu-ns/op"}, unit)
		if !taken {
			values = append(values, benchfmt.Value{Value: t.Benchmark.Metrics[unit], Unit: names.Clean(unit, signsInPath+"/")})
		}
	}
	return values
}

// WriteHlog prints each cell's histograms as an HDR histogram log, tagged as in
// "impl=mutex/procs=2/wait/read". Values are nanoseconds.
func WriteHlog(s *summary.Summary, w io.Writer) error {
	out := bufio.NewWriter(w)
	log := hdr.NewHistogramLogWriter(out)
	start := s.Started.UnixMilli()
	log.SetBaseTime(start)
	err := errors.Join(log.OutputLogFormatVersion(),
		log.OutputComment("Values are nanoseconds. Use HistogramLogProcessor -tag TAG -outputValueUnitRatio 1"),
		log.OutputStartTime(start), log.OutputBaseTime(start), log.OutputLegend())
	varying := schema.Varying(summary.CellsOf(s.Cells))
	for _, cell := range s.Cells {
		wait, latency := cell.Distributions()
		for i, d := range []hist.Distribution{wait.Read, wait.Write, latency.Read, latency.Write} {
			if err != nil || hist.SampleCount(d) == 0 {
				continue
			}
			var h *hdr.Histogram
			h, err = hist.ToHDR(d)
			if err == nil {
				h.SetTag(path(cell.Cell, varying) + []string{"/wait/read", "/wait/write", "/latency/read", "/latency/write"}[i])
				h.SetStartTimeMs(start)
				h.SetEndTimeMs(start + int64(len(cell.Trials))*s.Run.Plan.Duration.Milliseconds())
				err = log.OutputIntervalHistogram(h)
			}
		}
	}
	return errors.Join(err, out.Flush())
}
