package results_test

import (
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/testkit/must"
	"github.com/lockbench/lockbench/results"
)

// The file is the first release's, of 10 ms windows on a workload whose 20 ms hold comes every 140 ms.
func TestAnOldFileWithTooShortAWindowGivesNoFigures(t *testing.T) {
	for name, open := range map[string]func(string) (*results.Run, error){
		"Open": results.Open, "OpenWithoutHistograms": results.OpenWithoutHistograms,
	} {
		run := must.Get(open("testdata/v1-short-window.jsonl"))
		for _, trial := range run.Trials {
			if trial.TooShort == nil || trial.TooShort.Needs != 700*time.Millisecond {
				t.Errorf("%s: a trial is marked %+v, want a need of 700ms", name, trial.TooShort)
			}
		}
		if cell := must.Get(results.Summarize(run)).Cells[0]; cell.OpsPerSec != nil {
			t.Errorf("%s: the cell has a throughput of %+v", name, cell.OpsPerSec)
		}
	}
}
