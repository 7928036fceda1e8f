package results

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/testkit/must"
)

// timesOf is a histogram of writes that all took ns.
func timesOf(ns, count int64) ByAccess[Histogram] {
	h := NewHDR()
	must.Do(h.RecordValues(ns, count))
	return ByAccess[Histogram]{Write: must.Get(new(Encoder).Encode(h))}
}

// steady makes ten trials of each implementation, whose throughput is as given, and edits them.
func steady(throughputs map[string]uint64, edit func(*Trial)) *Run {
	all := map[string][]uint64{}
	for impl, ops := range throughputs {
		all[impl] = slices.Repeat([]uint64{ops}, 10)
	}
	run := runOf(all)
	run.Host.UsableCPUs = 2
	for i := range run.Trials {
		edit(&run.Trials[i])
	}
	return run
}

func tableOf(s *Summary) string {
	var out bytes.Buffer
	must.Do(s.WriteTable(&out))
	return strings.Join(strings.Fields(out.String()), " ")
}

func wantAll(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("no %q in:\n%s", phrase, text)
		}
	}
}

func TestTablesShowLatencyAndOnRequestWait(t *testing.T) {
	s := must.Get(Summarize(steady(map[string]uint64{"a": 1000}, func(t *Trial) { t.Wait, t.Latency, t.MaxStall = timesOf(19, 100), timesOf(1800, 100), 500 })))
	wantAll(t, tableOf(s), "lat. p99 stall", "1.8 µs 1.8 µs 1.8 µs") // no stall is shorter than a latency
	s.ShowWait = true
	wantAll(t, tableOf(s), "wait p99 stall", "19 ns 19 ns")
}

func TestGroupsAreWeighted(t *testing.T) {
	for name, test := range map[string]struct {
		weight, samples int64
		want            string
	}{"as saved": {100, 10_000, "66"}, "as the first release saved them": {0, 10_000, "66"}, "without samples of one": {0, 0, "withheld"}} {
		run := steady(map[string]uint64{"a": 1_001_000}, func(t *Trial) {
			fast, slow := timesOf(66, test.samples), timesOf(122_000, 1000)
			t.Latency, t.LatencyP99 = slow, new(122e3)
			t.Groups = []GroupMeasure{{"fast", test.weight, Measure{Ops: 1e6, Latency: fast}}, {"slow", min(test.weight, 1), Measure{Ops: 1000, Latency: slow}}}
			if test.weight > 0 {
				t.LatencyP99 = new(66.0)
			}
		})
		path := filepath.Join(t.TempDir(), "r.jsonl")
		must.Do(Save(path, run))
		cell := must.Get(Summarize(run)).Cells[0]
		for _, p99 := range []*float64{cell.Latency.All.P99, cell.Trials[0].LatencyP99, must.Get(OpenWithoutHistograms(path)).Trials[0].LatencyP99} {
			if got := orDash(p99, func(ns float64) string { return fmt.Sprint(ns) }); strings.Replace(got, "-", "withheld", 1) != test.want {
				t.Errorf("%s: a p99 of %s, want %s", name, got, test.want)
			}
		}
	}
}

func TestStarvationIsMarkedAndNeverCrownedInSilence(t *testing.T) {
	for workers, want := range map[int]bool{2: true, 64: false} { // 64 on 2 CPUs wait that long for a time slice
		s := must.Get(Summarize(steady(map[string]uint64{"greedy": 2000, "mutex": 1000}, func(t *Trial) {
			t.Cell.Procs, t.Cell.Workers = 2, workers
			if t.Cell.Impl == "greedy" {
				t.MaxStall, t.Overtaken = 226*time.Millisecond, 226*time.Millisecond
			}
		})))
		if s.Cells[0].Starved != want || s.Cells[1].Starved || strings.Contains(tableOf(s), "tarved") != want {
			t.Errorf("%d workers:\n%s", workers, tableOf(s))
		}
		if want {
			wantAll(t, tableOf(s), "!226 ms", "greedy is fastest, 2.00× as fast as mutex, but it starved a worker.", "The only one that starved nobody here is mutex.")
		}
	}
}

func TestTheBestDropInIsNamed(t *testing.T) {
	s := must.Get(Summarize(steady(map[string]uint64{"cas": 4000, "seqlock": 3000, "spin": 2000, "mutex": 1000}, func(*Trial) {})))
	wantAll(t, tableOf(s), "1 cas †", "cas needs the data split by key.", "drop-in replacements for one lock, spin is fastest, 2.00× as fast as mutex.")
}

func TestEqualLocksSeldomGetAFalseRank(t *testing.T) {
	const runs = 1000
	rng, wrong := rand.New(rand.NewPCG(1, 2)), 0
	for range runs {
		var cells []*CellSummary
		for impl := range 10 {
			cell := &CellSummary{Cell: Cell{Impl: fmt.Sprint(impl)}}
			for range 10 {
				cell.Trials = append(cell.Trials, &Trial{Status: OK, Window: time.Second, Measure: Measure{Ops: uint64(1e6 * (1 + 0.08*rng.NormFloat64()))}})
			}
			cells = append(cells, cell)
		}
		if slices.ContainsFunc(rankScenario(cells).Places, func(p Place) bool { return p.Best > 1 }) {
			wrong++
		}
	}
	if wrong >= runs/20 || TrialsToRank(2) != 4 || TrialsToRank(10) != 7 {
		t.Errorf("%d of %d runs; ten take %d trials", wrong, runs, TrialsToRank(10))
	}
}

func TestWhatACoarseClockCannotCarry(t *testing.T) {
	run := steady(map[string]uint64{"best": 1000, "middling": 1000, "worst": 1000}, func(t *Trial) {
		t.Cell.Params, t.Load = map[string]string{"rate": "1000"}, &LoadMeasure{Arrivals: 1000}
		t.Latency, t.MaxStall, t.CPU = timesOf(map[string]int64{"middling": 4e6, "worst": 9e6}[t.Cell.Impl], 1000), 500_000, 15625*time.Microsecond
	})
	run.Calibration.ClockTickNS = 500_000
	s := must.Get(Summarize(run))
	wantAll(t, tableOf(s), "1 best 1k 1k <2 ms <2 ms", "best is lowest in p99 latency (too short for the clock), over 2.00× lower than middling.")
	if best := s.Cells[0]; best.MaxStallNS != nil || best.CPUPerOp != nil || best.Intervals["stall"] != nil || !best.CoarseClock {
		t.Errorf("%+v", best)
	}
	run.Plan.SLO = &SLO{99, 50 * time.Microsecond}
	if slo := must.Get(Summarize(run)).SLO[0]; slo.MaxRate != nil || slo.Missed != nil || !strings.Contains(slo.Withheld, "cannot judge a latency under 2 ms") {
		t.Errorf("%+v", slo)
	}
}

func TestAShortWindowWithholdsAndALateTimerWarns(t *testing.T) {
	s := must.Get(Summarize(steady(map[string]uint64{"a": 1000, "b": 1000}, func(t *Trial) {
		t.Cell.Params = map[string]string{"hold": "50us", "hold-mode": "sleep"}
		t.Delays = []Delay{{Param: "hold", Asked: 50 * time.Microsecond, Took: time.Millisecond}}
		if t.Cell.Impl == "a" {
			t.TooShort = &Shortfall{"a scan", 5 * time.Second}
		}
	})))
	wantAll(t, tableOf(s), "a withheld", "too short for a scan", "Use --duration 5s.", "a hold of 50 µs really took 1 ms")
	if s.Cells[0].OpsPerSec != nil || *s.Cells[1].HoldNS != 1e6 {
		t.Errorf("%+v\n%+v", s.Cells[0], s.Cells[1])
	}
}

func TestAThinkThatSleepsAchievesWhatItsTimerTook(t *testing.T) {
	s := must.Get(Summarize(steady(map[string]uint64{"a": 1000}, func(t *Trial) {
		t.Cell.Params = map[string]string{"think": "50us", "think-mode": "sleep"}
		t.Delays = []Delay{{Param: "think", Asked: 50 * time.Microsecond, Took: time.Millisecond}}
	})))
	wantAll(t, tableOf(s), "a think of 50 µs really took 1 ms")
	if got := *s.Cells[0].ThinkNS; got != 1e6 {
		t.Errorf("a think of %v ns", got)
	}
}

func TestTheBackgroundsCPUIsNotTheLocks(t *testing.T) {
	cell := must.Get(Summarize(steady(map[string]uint64{"a": 1e6}, func(t *Trial) {
		t.CPU, t.Background = 2*time.Second, &BackgroundMeasure{8, 1400 * time.Millisecond, 1500 * time.Millisecond}
	}))).Cells[0]
	if *cell.CPUPerOp != 500 || cell.Background.CPUs.Median != 1.4 {
		t.Errorf("%v ns an operation, %+v", *cell.CPUPerOp, cell.Background.CPUs)
	}
}

func TestLoadThatCannotBeReadIsNotZero(t *testing.T) {
	var out bytes.Buffer
	must.Do(must.Get(Summarize(steady(map[string]uint64{"a": 1}, func(t *Trial) { t.Machine.LoadUnknown = true }))).WriteJSON(&out))
	wantAll(t, out.String(), `"other_cpus": null`, `"steal_cpus": null`, `"throttled_cpus": 0`)
}

func TestAShortWindowTellsStarvationOnlyIfAProcessorWasIdle(t *testing.T) {
	for cpu, starved := range map[time.Duration]bool{110 * time.Millisecond: true, 200 * time.Millisecond: false} {
		s := must.Get(Summarize(steady(map[string]uint64{"a": 1000}, func(t *Trial) {
			t.Cell.Procs, t.Cell.Workers, t.CPU = 2, 8, cpu
			t.Window, t.MaxStall, t.Overtaken = 100*time.Millisecond, 100*time.Millisecond, 100*time.Millisecond
		})))
		if c := s.Cells[0]; c.Starved != starved || c.MaybeStarved == starved || strings.Contains(tableOf(s), "longer --duration") == starved {
			t.Errorf("with %s of CPU:\n%s", cpu, tableOf(s))
		}
	}
}

func TestLuckyTrialsDoNotSpeakForACollapsedLock(t *testing.T) {
	round := 0
	cell := must.Get(Summarize(steady(map[string]uint64{"a": 20}, func(t *Trial) {
		round++
		if round <= 3 {
			t.Ops, t.Latency, t.LatencyP99 = 1e6, timesOf(130, 10_000), new(130.0)
		}
	}))).Cells[0]
	if !cell.Uneven || cell.Latency.All.P99 != nil || cell.Intervals[LatencyP99.Name] != nil {
		t.Errorf("%+v", cell.Figures)
	}
}

func TestNothingIsClaimedThatTheTrialsCannotGive(t *testing.T) {
	run := steady(map[string]uint64{Original: 1000}, func(t *Trial) { t.Cell = t.Cell.With("kind", "benchmark") })
	for trials, want := range map[int]bool{5: false, 6: true} {
		few := *run
		few.Trials = run.Trials[:trials]
		s := must.Get(Summarize(&few))
		if s.Cells[0].RetriesPerOp != nil || strings.Contains(s.Remarks()[0], "95%") != want {
			t.Errorf("%d trials of a benchmark: retries %v, %q", trials, s.Cells[0].RetriesPerOp, s.Remarks())
		}
	}
}
