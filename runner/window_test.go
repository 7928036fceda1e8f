package runner

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/workloads"
)

// planOf plans mutex and rwmutex under a workload file, with the settings of run.
func planOf(t *testing.T, file string) results.Plan {
	t.Helper()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	path := filepath.Join(t.TempDir(), "w.yaml")
	check(os.WriteFile(path, []byte(file), 0o666))
	workload, err := workloads.Load(path)
	check(err)
	catalogue, err := impls.NewCatalogue()
	check(err)
	locks, err := catalogue.Select([]string{"mutex", "rwmutex"})
	check(err)
	plan := results.Plan{Trials: 10, Duration: 100 * time.Millisecond}
	check(AddCells(&plan, workload, locks, []int{2}))
	return plan
}

func TestTheWindowFitsSlowAndRareEvents(t *testing.T) {
	for file, want := range map[string]struct {
		window string
		trials int
		reason string
	}{
		"extends: read-heavy":                 {"100ms", 10, ""},
		"extends: blocking-hold":              {"100ms", 10, ""},
		"{extends: uncontended, hold: 250ms}": {"1.3s", 6, "an operation"},
		"{extends: uncontended, think: 2s}":   {"11s", 4, "an operation"},
		"{extends: uncontended, hold: 10us, hold-mode: sleep, hold-dist: 'bimodal:long=20ms:share=0.05%'}":      {"11s", 4, "a long hold"},
		"{extends: uncontended, hold: 70ms, rate: 20}":                                                          {"6s", 4, "a backlog"},
		"{rate: 1000, arrival: 'bursty:size=500'}":                                                              {"5s", 4, "a burst"},
		"{rate: 1000, hold-dist: 'bimodal:long=50ms:share=0.1%'}":                                               {"5s", 4, "a long hold of 50 ms"},
		"{rate: 1000, read-ratio: 99.9%, write-hold: 50ms}":                                                     {"5s", 4, "a write of 50 ms"},
		"groups: [{name: scan, workers: 1, hold: 600ms, rate: 1}, {name: get, rate: 100}]":                      {"5s", 4, "group scan"},
		"groups: [{name: readers, workers: 50, hold: 89ms}, {name: writer, workers: 1, hold: 1us, think: 1ms}]": {"23s", 4, "group"},
	} {
		plan := planOf(t, file)
		short := Shortfalls(plan)
		reason := FitWindow(&plan)
		FitTrials(&plan)
		if plan.Duration.String() != want.window || plan.Trials != want.trials || !strings.Contains(reason, want.reason) || len(Shortfalls(plan)) > 0 {
			t.Errorf("%s: %d trials of %s for %q, want %+v", file, plan.Trials, plan.Duration, reason, want)
		}
		if len(short) > 0 != (want.reason != "") || len(short) > 0 && short[0].Needs > plan.Duration {
			t.Errorf("%s: 100ms falls short by %+v", file, short)
		}
	}
}

func TestThinksThatSleepCrowdNoProcessor(t *testing.T) {
	for file, want := range map[string]time.Duration{
		"{hold: 0, workers: 40, think: 30ms}":                                                                3 * time.Second,
		"{hold: 0, workers: 40, think: 30ms, think-mode: sleep}":                                             150 * time.Millisecond,
		"{hold: 0, workers: 40, think: 30ms, think-mode: sleep, background: 4}":                              1100 * time.Millisecond,
		"{hold: 0, think: 30ms, groups: [{name: a, workers: 2}, {name: b, workers: 40, think-mode: sleep}]}": 150 * time.Millisecond,
	} {
		plan := planOf(t, file)
		FitWindow(&plan)
		if plan.Duration != want {
			t.Errorf("%s: a window of %s, want %s", file, plan.Duration, want)
		}
	}
}

func TestARareGroupThatDisturbsNobodyLosesOnlyItsOwnFigures(t *testing.T) {
	for hold, wantWhole := range map[string]bool{"1us": false, "600ms": true} {
		plan := planOf(t, "groups: [{name: rare, workers: 1, hold: "+hold+", rate: 1}, {name: usual}]")
		run := &results.Run{Header: results.Header{Plan: plan}, Trials: []results.Trial{
			{Cell: plan.Cells[0], Status: results.OK, Groups: []results.GroupMeasure{{Name: "rare"}, {Name: "usual"}}},
		}}
		MarkShortfalls(run)
		if trial := run.Trials[0]; trial.TooShort != nil != wantWhole || trial.Groups[0].TooShort == nil || trial.Groups[1].TooShort != nil != wantWhole {
			t.Errorf("hold %s: %+v", hold, trial)
		}
	}
}

func TestASweepTakesOneLoop(t *testing.T) {
	for file, want := range map[string]results.Loop{
		"{extends: uncontended, hold: [0, 10ns]}": results.PlainLoop, "key-dist: [uniform, zipf]": results.FullLoop, "hold: [1us, 2us]": 0,
		"think-mode: [cpu, sleep]": results.FullLoop,
	} {
		if got := planOf(t, file).Loops["w"]; got != want {
			t.Errorf("%s: loop %d, want %d", file, got, want)
		}
	}
}

func TestTheSearchTriesNoRateWhoseBurstsMissTheWindow(t *testing.T) {
	plan := planOf(t, "{rate: 1000, arrival: 'bursty:size=1536'}")
	plan.SLO = &results.SLO{Percentile: 99, Latency: time.Millisecond}
	step, _ := nextStep(plan, plan.Cells[0], nil)
	plan.Cells = []results.Cell{step.Cell}
	if len(Shortfalls(plan)) > 0 {
		t.Errorf("it tries %s", step.Cell)
	}
}
