package results

import (
	"bytes"
	"encoding/base64"
	"encoding/csv"
	"errors"
	"flag"
	"io"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	hdr "github.com/HdrHistogram/hdrhistogram-go"
	"github.com/google/go-cmp/cmp"
	"golang.org/x/perf/benchfmt"

	"github.com/lockbench/lockbench/internal/testkit/must"
	"github.com/lockbench/lockbench/results/internal/hist"
)

var update = flag.Bool("update", false, "rewrite the golden files")

func TestOutputsOfFormat1(t *testing.T) {
	s := must.Get(Summarize(must.Get(parse(firstRelease()))))
	for name, write := range map[string]func(w io.Writer) error{"txt": s.WriteTable, "json": s.WriteJSON, "csv": s.WriteCSV, "md": s.WriteMarkdown} {
		var out bytes.Buffer
		must.Do(write(&out))
		path := "testdata/v1.golden." + name
		if *update {
			must.Do(os.WriteFile(path, out.Bytes(), 0o666))
		}
		if diff := cmp.Diff(string(must.Get(os.ReadFile(path))), out.String()); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
	}
}

func TestHistogramsAgreeWithTheLibrary(t *testing.T) {
	rng, h := rand.New(rand.NewPCG(1, 1)), NewHDR()
	for range 100_000 {
		must.Do(h.RecordValue(int64(math.Pow(float64(LongestSample), rng.Float64())) - 1))
	}
	ours := must.Get(new(Encoder).Encode(h))
	if !must.Get(hdr.Decode(base64.StdEncoding.AppendEncode(nil, ours))).Equals(h) {
		t.Error("the library reads our encoding differently")
	}
	theirs := must.Get(base64.StdEncoding.AppendDecode(nil, must.Get(h.Encode(hdr.V2CompressedEncodingCookieBase))))
	d := must.Get(new(hist.Pooler).Pool([]hist.Weighted{{Encoded: ours, Weight: 1}, {Encoded: theirs, Weight: 1}}))
	for _, percentile := range []float64{1, 50, 90, 99, 99.9} {
		if got, want := *d.Percentile(percentile), float64(h.ValueAtPercentile(percentile)); got != want {
			t.Errorf("p%v is %v, want %v", percentile, got, want)
		}
	}
	if d.Percentile(99.999) != nil {
		t.Error("two samples beyond a percentile should not place it")
	}
}

func TestOtherToolsReadTheExports(t *testing.T) {
	run := must.Get(parse(firstRelease()))
	for i := range run.Trials {
		run.Trials[i].Cell.Workload = "=cmd() -64"
	}
	s := must.Get(Summarize(run))
	var bench, log, table bytes.Buffer
	must.Do(errors.Join(s.WriteBenchfmt(&bench), s.WriteHlog(&log), s.WriteCSV(&table)))

	count := 0
	for records := benchfmt.NewReader(&bench, ""); records.Scan(); {
		switch record := records.Result().(type) {
		case *benchfmt.SyntaxError:
			t.Error(record)
		case *benchfmt.Result:
			count++
		}
	}
	if count != len(run.Trials) {
		t.Errorf("%d benchmark lines for %d trials", count, len(run.Trials))
	}
	h := must.Get(hdr.NewHistogramLogReader(&log).NextIntervalHistogram())
	if want := s.Cells[0].Wait.Read; float64(h.ValueAtPercentile(50)) != *want.P50 || float64(h.Max()) != *want.Max {
		t.Errorf("%s has %d samples up to %d, want %+v", h.Tag(), h.TotalCount(), h.Max(), want)
	}
	workload := must.Get(csv.NewReader(&table).ReadAll())[1][1]
	if workload[0] == '=' {
		t.Errorf("%q is a formula", workload)
	}
}

// runOf makes a run in which each implementation has the given throughputs.
func runOf(throughputs map[string][]uint64) *Run {
	run := &Run{Header: Header{Format: Format, Plan: Plan{Duration: time.Second}, Origin: Origin{Calibration: Calibration{StepNS: 1}}}, Ended: true}
	for _, impl := range slices.Sorted(maps.Keys(throughputs)) {
		for _, ops := range throughputs[impl] {
			run.Trials = append(run.Trials, Trial{Cell: Cell{Impl: impl, Procs: 1, Workers: 1}, Status: OK, Window: time.Second, Measure: Measure{Ops: ops}})
		}
	}
	return run
}

func TestOnlyWhatTheDataSeparateIsRanked(t *testing.T) {
	slow := []uint64{100, 104, 96, 102, 98, 100}
	for want, throughputs := range map[string]map[string][]uint64{
		"a is fastest, 2.00× as fast as mutex.":                      {"a": {200, 190, 210, 205, 195, 200}, "mutex": slow, "noop": {900, 900, 900, 900}},
		"a and b tie for fastest; a is 2.00× as fast as mutex.":      {"a": {200, 150, 250, 205, 195, 200}, "b": {190, 160, 240, 210, 180, 190}, "mutex": slow},
		"No winner: it takes 4 trials to rank 2, so raise --trials.": {"a": {500, 500, 500}, "mutex": slow},
		"No winner: the data cannot separate a and b.":               {"a": {1011, 1012, 1013, 1014}, "b": {1001, 1002, 1003, 1004}},
	} {
		if got := rankScenario(must.Get(Summarize(runOf(throughputs))).Cells).describeRanks(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestAFailedCellHasNoFigures(t *testing.T) {
	run := runOf(map[string][]uint64{"a": {1, 2, 3}})
	run.Trials[2].Status = Violation
	if cell := must.Get(Summarize(run)).Cells[0]; cell.Status != Violation || cell.OpsPerSec != nil {
		t.Errorf("%+v", cell)
	}
}

func TestACoarseClockWithholdsLatencies(t *testing.T) {
	run := must.Get(parse(firstRelease()))
	run.Calibration.ClockTickNS = 1e6
	s := must.Get(Summarize(run))
	if s.Cells[0].Wait.All.P50 != nil || !strings.Contains(strings.Join(s.Warnings, " "), "clock ticks every 1 ms") {
		t.Errorf("%+v, %q", s.Cells[0].Wait.All, s.Warnings)
	}
}

func TestLevelsAreNotBridgedByStrays(t *testing.T) {
	levels := Levels([]float64{170, 172, 168, 175, 0, 220, 290, 370, 490, 495, 480, 500, 505})
	if low, high := levels[0], levels[len(levels)-1]; low.MedianNS != 172 || high.MedianNS != 495 {
		t.Errorf("%+v", levels)
	}
}

func TestMerge(t *testing.T) {
	shard := func(index int, cpu string) Part {
		run := runOf(map[string][]uint64{"a": {1, 2}})
		run.Shard, run.Host.CPU = Shard{index, 3, "plan"}, cpu
		return Part{"file", run}
	}
	merged, warnings, err := Merge([]Part{shard(3, "AMD"), shard(1, "Intel"), shard(1, "Intel"), shard(1, "AMD")})
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"Missing: shard 2/3", "doubles shard 1/3", "Shard 1/3 is doubled", "2 kinds of machine"} {
		if !strings.Contains(strings.Join(warnings, "\n"), want) {
			t.Errorf("no %q in %q", want, warnings)
		}
	}
	cells := merged.ByCell()
	if len(cells) != 2 || len(merged.Trials) != 6 || !merged.Partial() {
		t.Fatalf("%d cells, %d trials", len(cells), len(merged.Trials))
	}
	for _, trial := range merged.Trials {
		if !strings.HasPrefix(trial.Cell.Machine, merged.Origins()[trial.Source].Host.CPU) {
			t.Errorf("a trial of %s is from %+v", trial.Cell, merged.Origins()[trial.Source].Host)
		}
	}
	longer := shard(2, "AMD")
	longer.Plan.Duration *= 2
	if _, _, err := Merge([]Part{shard(1, "AMD"), longer}); err == nil {
		t.Error("trials of different lengths were merged")
	}
}
