package ci

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/testkit/must"
	"github.com/lockbench/lockbench/results"
)

func benchmarkCell(pkg, name string) results.Cell {
	return results.Cell{Impl: results.Original, Workload: name, Procs: 1, Workers: 1, Params: map[string]string{"kind": "benchmark", "package": pkg}}
}

// benchmarkPair makes the two runs of an interleaved gate of one benchmark. set gives a trial its figures; side 1 is the new one.
func benchmarkPair(set func(side, round int, t *results.Trial)) (base, changed *results.Run) {
	runs := []*results.Run{newRun("p"), newRun("p")}
	for round := range 40 {
		for side, run := range runs {
			t := results.Trial{Cell: benchmarkCell("m", "BenchmarkA"), Round: round, Layout: round + 1, Status: results.OK, Window: time.Second, CPU: time.Second}
			t.Ops, t.Benchmark = 1e6, &results.BenchmarkMeasure{Metrics: map[string]float64{}}
			set(side, round, &t)
			run.Trials = append(run.Trials, t)
		}
	}
	return runs[0], runs[1]
}

func TestAHarmlessEditPassesWhateverItsLayoutsLuck(t *testing.T) {
	for seed := range uint64(8) {
		for factor, want := range map[float64]Verdict{1: Same, 1.4: Slower} {
			c, _ := simulation{seed: seed, layouts: true, cells: cellsOf(4, 2), spoil: func(m *machine, side int, t *results.Trial) {
				slowedBy(factor)(m, side, t)
				t.Ops -= t.Ops / 5 * rand.New(rand.NewPCG(2*seed+uint64(side), uint64(t.Layout))).Uint64N(2)
			}}.run()
			if got := c.Cells[0].Verdict; got != want && (want == Slower || got != Inconclusive) || passes(c) != (want == Same) {
				t.Errorf("seed %d, %v× slower: %s", seed, factor, c.Headline())
			}
		}
	}
}

func TestTheBudgetGoesToWhatDiffers(t *testing.T) {
	s := simulation{Gate: Gate{Budget: 30 * time.Second}, layouts: true, spoil: slowedBy(1.2)}
	for i := range 200 {
		pkg := fmt.Sprint("p", i/7)
		s.cells = append(s.cells, benchmarkCell(pkg, fmt.Sprint("Benchmark", i%7)))
		if i >= 7 {
			s.unchanged = append(s.unchanged, pkg)
		}
	}
	c, warnings := s.run()
	last := c.Cells[len(c.Cells)-1]
	if !strings.HasPrefix(c.Headline(), "Regression in Benchmark0 of p0: 1 slower, 199 same") || !last.Unchanged || last.NewTrials > 1 || len(warnings) > 0 {
		t.Errorf("%s %q %+v", c.Headline(), warnings, last)
	}
}

func TestUnchangedCellsDoNotPassAGateForTheOthers(t *testing.T) {
	c := &Comparison{UnchangedPackages: []string{"a"}, Cells: []CellVerdict{{Unchanged: true, Finding: Finding{Verdict: Same}}}}
	if c.Unjudged(true) {
		t.Error("a gate with nothing to judge has no verdict")
	}
	renamed := Comparison{UnchangedPackages: c.UnchangedPackages, OnlyBase: []results.Cell{{Workload: "old"}}, OnlyNew: []results.Cell{{Workload: "new"}}}
	if !renamed.Unjudged(false) || !strings.HasPrefix(renamed.Headline(), "No verdict") {
		t.Errorf("a changed package with nothing to compare passes: %s", renamed.Headline())
	}
	shard := Comparison{UnchangedPackages: c.UnchangedPackages, shard: results.Shard{Index: 2, Count: 3}}
	if !strings.Contains(shard.Headline(), "shard 2/3") {
		t.Errorf("a shard speaks for all: %s", shard.Headline())
	}
	c.Cells = append(c.Cells, CellVerdict{Finding: Finding{Verdict: Inconclusive}})
	if !c.Unjudged(false) {
		t.Error("a gate that judged nothing of what changed passes")
	}
}

func TestAllocationsChangeByWhatTheirFiguresSay(t *testing.T) {
	policy := must.Get(NewPolicy([]string{"allocs"}, 0, ""))
	for counts, want := range map[[2]uint64]string{
		{1, 2}: "1.00 2.00 +100.0% slower", {0, 1}: "0.00 1.00 - slower", {10, 11}: "10.00 11.00 +10.0% slower", {0, 0}: "0.00 0.00 +0.0% same", {1, 0}: "1.00 0.00 - faster",
	} {
		base, changed := benchmarkPair(func(side, round int, t *results.Trial) { t.Allocs = counts[side]*t.Ops + uint64(round%7) })
		row := must.Get(Compare(base, changed, policy)).Cells[0].row()
		if got := strings.Join(append(row[1:4:4], row[6]), " "); got != want {
			t.Errorf("%v: %s, want %s", counts, got, want)
		}
	}
}

// On a machine of two speeds, the two sides' medians can land on different ones.
func TestARowsFiguresAgreeWithItsChange(t *testing.T) {
	base, changed := benchmarkPair(func(side, round int, t *results.Trial) {
		t.Ops += uint64(side) * t.Ops / 4
		if round >= 21-2*side {
			t.Ops /= 2
		}
	})
	f := must.Get(Compare(base, changed, byThroughput)).Cells[0].Finding
	if f.Verdict != Faster || math.Abs(*f.NewValue / *f.BaseValue - 1 - *f.Change) > 1e-6 {
		t.Errorf("%q", f.row())
	}
}

func TestAUnitGatesInItsOwnDirection(t *testing.T) {
	for _, c := range []struct {
		unit, file string
		base       float64
		want       string
	}{
		{"wait-ns", "", 1, "slower"}, {"items/s", "", 1, "faster"}, {"hits", "hits: {better: higher}", 1, "faster"}, {"x/s", "x/s: {better: Lower}", 1, "slower"},
		{"misses", "", 0, "slower"}, {"drift", "", -1, "can be negative"}, {"added", "", math.NaN(), "the base does not give added"},
	} {
		path := ""
		if c.file != "" {
			path = filepath.Join(t.TempDir(), "gate.yaml")
			must.Do(os.WriteFile(path, []byte(c.file), 0o666))
		}
		base, changed := benchmarkPair(func(side, _ int, t *results.Trial) {
			if value := []float64{c.base, 2}[side]; !math.IsNaN(value) {
				t.Benchmark.Metrics[c.unit] = value
			}
		})
		cell := must.Get(Compare(base, changed, must.Get(NewPolicyWithUnits([]string{c.unit}, []string{c.unit}, 0, path)))).Cells[0]
		if got := string(cell.Verdict) + " " + cell.Reason; !strings.Contains(got, c.want) {
			t.Errorf("%+v: %s", c, got)
		}
	}
}

func TestAWaitForLocksCountsOnceItIsNoticeable(t *testing.T) {
	policy := must.Get(NewPolicy([]string{"lock-wait"}, 0, ""))
	for waits, want := range map[[2]time.Duration]Verdict{{0, time.Millisecond}: Same, {0, time.Second}: Slower, {time.Second, time.Second / 2}: Faster} {
		base, changed := benchmarkPair(func(side, _ int, t *results.Trial) { t.Benchmark.LockWait = &waits[side] })
		if got := must.Get(Compare(base, changed, policy)).Cells[0].Verdict; got != want {
			t.Errorf("%v in a window of a second: %s", waits, got)
		}
	}
	if policy.Check(cellsOf(1, 2)) == nil || must.Get(NewPolicy([]string{"p99-wait"}, 0, "")).Check([]results.Cell{benchmarkCell("m", "BenchmarkA")}) == nil {
		t.Error("a metric that the subject cannot give is not refused")
	}
}

func TestAnEntryNamesOneBenchmark(t *testing.T) {
	for typed, want := range map[string]string{"BenchmarkT/level=-1": "BenchmarkT/level=-1", "benchmarkt/Level=1": "BenchmarkT/level=1", "BenchmarkT/a b": "BenchmarkT/a_b", "BenchmarkT/n=-2": ""} {
		var cells []results.Cell
		for _, name := range []string{"level=-1", "level=1", "a_b", "n=2"} {
			cells = append(cells, benchmarkCell("m", "BenchmarkT/"+name))
		}
		p, got := policyOf(t, `cells: [{workload: "`+typed+`", throughput: off}]`).boundTo(cells), ""
		for _, cell := range cells {
			if p.checksOf(cell, true).isEmpty() {
				got += cell.Workload
			}
		}
		if got != want {
			t.Errorf("%s switches off %q", typed, got)
		}
	}
}

func TestAMergeThatLacksAShardIsNoPass(t *testing.T) {
	base, changed := benchmarkPair(func(int, int, *results.Trial) {})
	base.Shard, changed.Shard = results.Shard{Index: 1, Count: 2}, results.Shard{Index: 1, Count: 2}
	if c := must.Get(Compare(base, changed, byThroughput)); !passes(c) {
		t.Errorf("a shard alone: %s", c.Headline())
	}
	base.Merged, changed.Merged = []results.Origin{base.Origin}, []results.Origin{changed.Origin}
	if c := must.Get(Compare(base, changed, byThroughput)); passes(c) || !strings.HasPrefix(c.Headline(), "No verdict without shard 2/2") {
		t.Error(c.Headline())
	}
}

func TestAStoredBenchmarkIsComparedAtEqualCPUSpeed(t *testing.T) {
	for _, c := range []struct {
		cpu, code float64
		sleeps    bool
		want      Verdict
	}{{1.15, 1, false, Same}, {1 / 1.15, 1.28, false, Slower}, {1.15, 1 / 1.15, true, Same}} {
		base, changed := benchmarkPair(func(side, round int, t *results.Trial) {
			step := math.Pow(c.cpu, float64(side))
			t.Window = time.Duration(float64(t.Window+time.Duration(round%5)*time.Millisecond) * step * math.Pow(c.code, float64(side)))
			t.Machine.Before.StepNS, t.Machine.After.StepNS = step, step
			if c.sleeps {
				t.CPU /= 100
			}
		})
		base.Pairing, changed.Pairing = "", ""
		if cell := must.Get(Compare(base, changed, must.Get(NewPolicy(nil, 0.1, "")))).Cells[0]; cell.Verdict != c.want {
			t.Errorf("%+v: %q", c, cell.row())
		}
	}
}

func TestAnEditedBenchmarkIsNamed(t *testing.T) {
	for codes, want := range map[[2]string]bool{{"a", "b"}: true, {"a", "a"}: false, {"", "b"}: false} {
		base, changed := benchmarkPair(func(side, _ int, t *results.Trial) { t.Benchmark.Code = codes[side] })
		warnings := must.Get(Compare(base, changed, byThroughput)).Warnings
		if got := slices.ContainsFunc(warnings, func(w string) bool { return strings.Contains(w, "own code differs between the sides for BenchmarkA") }); got != want {
			t.Errorf("%q: %q", codes, warnings)
		}
	}
}
