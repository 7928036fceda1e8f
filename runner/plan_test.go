package runner

import (
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/results"
)

func TestDefaultProcs(t *testing.T) {
	if got := DefaultProcs(6); !slices.Equal(got, []int{1, 2, 4, 6}) || len(DefaultProcs(1)) != 1 {
		t.Errorf("got %v", got)
	}
}

func TestShardsCoverThePlanAndKeepComparisonsTogether(t *testing.T) {
	var cells []results.Cell
	for keys := range 10 {
		for i := range 4 {
			cells = append(cells, results.Cell{Impl: strconv.Itoa(i % 2), Procs: 1 + i/2, Params: map[string]string{"keys": strconv.Itoa(keys)}})
		}
	}
	shardOf, total := map[string]int{}, 0
	for index := 1; index <= 3; index++ {
		plan := results.Plan{Cells: slices.Clone(cells)}
		TakeShard(&plan, index, 3)
		if len(plan.Cells) < 12 || len(plan.Cells) > 16 {
			t.Errorf("shard %d has %d cells", index, len(plan.Cells))
		}
		for _, cell := range plan.Cells {
			if other := shardOf[cell.Value("keys")]; other != 0 && other != index {
				t.Errorf("%s is in shards %d and %d", cell, other, index)
			}
			shardOf[cell.Value("keys")] = index
			total++
		}
	}
	if total != len(cells) {
		t.Errorf("the shards have %d of %d cells", total, len(cells))
	}
}

func TestTheSearchBracketsTheHighestRate(t *testing.T) {
	plan := results.Plan{Trials: 1, Duration: 100 * time.Millisecond, SLO: &results.SLO{Percentile: 99, Latency: time.Millisecond}}
	h := results.NewHDR()
	_ = h.RecordValues(1000, 1000)
	quick, _ := new(results.Encoder).Encode(h)
	for _, capacity := range []float64{0, 30e3, 777e3, 50e6} {
		done, met := map[string]results.CellTrials{}, 0.0
		for {
			step, open := nextStep(plan, results.Cell{Params: map[string]string{"rate": "200000"}}, done)
			if !open || len(done) > 20 {
				break
			}
			rate, _ := strconv.ParseFloat(step.Value("rate"), 64)
			if rate <= capacity {
				met = max(met, rate)
			}
			measure := results.Measure{Load: &results.LoadMeasure{Saturated: rate > capacity}, Latency: results.ByAccess[results.Histogram]{Read: quick}}
			done[step.Key()] = results.CellTrials{Trials: []*results.Trial{{Status: results.OK, Measure: measure}}}
		}
		if met*searchPrecision < capacity || len(done) > 12 {
			t.Errorf("for a capacity of %v it found %v in %d steps", capacity, met, len(done))
		}
	}
}

func TestACrashIsFoundBehindChatter(t *testing.T) {
	var log boundedLog
	for _, text := range []string{strings.Repeat("chatter\n", 1e4), "panic: the cause\n", "stack\n"} {
		_, _ = log.Write([]byte(text))
	}
	if got := describeCrash("exit status 2", log.String()); !strings.HasPrefix(got, "panic: the cause (exit status 2)") || len(got) > 100 {
		t.Errorf("got %.200q", got)
	}
}

func TestBenchmarksAreSharedOutAlikeInWhateverOrderTheyWereFound(t *testing.T) {
	shardOf := func(names string) (results.Shard, string) {
		var plan results.Plan
		for _, name := range names {
			plan.Cells = append(plan.Cells, results.Cell{Workload: string(name), Params: map[string]string{"kind": "benchmark"}})
		}
		shard, taken := TakeShard(&plan, 1, 2), []string{}
		for _, cell := range plan.Cells {
			taken = append(taken, cell.Workload)
		}
		slices.Sort(taken)
		return shard, strings.Join(taken, "")
	}
	want, _ := shardOf("abcd")
	for _, order := range []string{"abcd", "bcda", "dcba"} {
		if shard, taken := shardOf(order); shard != want || taken != "ac" {
			t.Errorf("%s gives %s, of the plan %s", order, taken, shard.Plan)
		}
	}
}
