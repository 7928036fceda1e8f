package results

import (
	"strings"
	"testing"
	"time"
)

// tried makes a run of try from each lock's millions of operations a second at GOMAXPROCS 1, 2, …; 0 is a hang.
func tried(t *testing.T, trials int, noise float64, speeds map[string][]float64) *Summary {
	t.Helper()
	run := &Run{Header: Header{Plan: Plan{Trials: trials, Duration: time.Second}}}
	for impl, byProcs := range speeds {
		for i, speed := range byProcs {
			cell := Cell{Impl: impl, Workload: "BenchmarkGet", Procs: i + 1, Workers: i + 1, Params: map[string]string{"kind": "benchmark"}}
			for round := range trials {
				trial := Trial{Cell: cell, Round: round, Status: OK, Window: time.Second}
				trial.Ops = uint64(speed * 1e6 * (1 + noise*float64(round-trials/2)))
				if speed == 0 {
					trial.Status = Hang
				}
				run.Trials = append(run.Trials, trial)
			}
		}
	}
	summary, err := Summarize(run)
	if err != nil {
		t.Fatal(err)
	}
	return summary
}

func TestAdvice(t *testing.T) {
	for name, c := range map[string]struct {
		trials     int
		noise      float64
		speeds     map[string][]float64
		impl, text string
	}{
		"a clear gain":         {10, 0.001, map[string][]float64{Original: {1, 1}, "a": {1, 2}, "b": {1.1, 1.1}}, "a", "2.00× as fast as the original at GOMAXPROCS 2"},
		"a gain with a loss":   {10, 0.001, map[string][]float64{Original: {1, 1}, "a": {0.8, 2}}, "a", "but 0.80× at GOMAXPROCS 1"},
		"a loss with a gain":   {10, 0.001, map[string][]float64{Original: {1, 1}, "a": {0.5, 1.2}}, "", "No lock is better on the whole"},
		"a gain in a bad mean": {10, 0.1, map[string][]float64{Original: {1, 1, 1, 1, 1, 1, 1}, "a": {3, 0.8, 0.8, 0.8, 0.8, 0.8, 0.8}}, "", "No lock is better on the whole"},
		"a gain is no excuse":  {10, 0.001, map[string][]float64{Original: {1, 1}, "a": {3, 0}, "b": {1, 1}}, "", "Nothing is worth changing"},
		"a small gain":         {10, 0.001, map[string][]float64{Original: {1}, "a": {1.04}}, "", "Nothing is worth changing"},
		"a tie with read-lock": {10, 0.001, map[string][]float64{Original: {1}, "a": {1.83}, "read-lock": {1.82}}, "read-lock", "a tie goes to the standard library"},
		"7% by a dependency":   {10, 0.001, map[string][]float64{Original: {1}, "a": {1.07}}, "", "a dependency has to gain a sure 10%"},
		"7% by rwmutex":        {10, 0.001, map[string][]float64{Original: {1}, "rwmutex": {1.07}}, "rwmutex", "7% faster than the original"},
		"a gain in the noise":  {10, 0.15, map[string][]float64{Original: {1}, "a": {1.2}}, "", "More --trials"},
		"too few trials":       {2, 0.001, map[string][]float64{Original: {1}, "a": {2}}, "", "No advice"},
		"a broken original":    {10, 0.001, map[string][]float64{Original: {0}, "a": {2}}, "", "No candidate ran soundly"},
	} {
		advice := tried(t, c.trials, c.noise, c.speeds).Advice
		if advice.Impl != c.impl || !strings.Contains(advice.Text, c.text) {
			t.Errorf("%s: %+v", name, advice)
		}
	}
}
