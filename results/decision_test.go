package results

import (
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/testkit/must"
)

// stalling makes a run in which spin is twice as fast as mutex, but its workers share unevenly
// and stall for 25.5 ms in most trials, and for 40.7 ms in one.
func stalling(procs int, stallOfMutex time.Duration) *Summary {
	run := steady(map[string]uint64{"spin": 2000, "mutex": 1000}, func(t *Trial) {
		t.Cell.Procs, t.Cell.Workers = procs, 2
		t.MaxStall, t.WorkerOps = stallOfMutex, []uint64{500, 500}
		if t.Cell.Impl == "spin" {
			t.MaxStall, t.WorkerOps = 25500*time.Microsecond, []uint64{1500, 500}
		}
	})
	run.Trials[len(run.Trials)-1].MaxStall = 40700 * time.Microsecond
	return must.Get(Summarize(run))
}

func TestTheLongestStallIsTheTablesFigure(t *testing.T) {
	for stallOfMutex, want := range map[time.Duration]string{
		10 * time.Millisecond: "Use spin here: it is 2.00× as fast as mutex. Against mutex, spin has a longest stall 4.07× higher (40.7 ms against 10 ms).",
		time.Millisecond:      "Keep mutex here: nothing is clearly worth a change. spin is 2.00× as fast as mutex, but has a longest stall 41× higher (40.7 ms against 1 ms).",
	} {
		wantAll(t, tableOf(stalling(2, stallOfMutex)), "- - 40.7 ms", want)
	}
}

func TestNoLockPaysForTheSchedulerOnOneProcessor(t *testing.T) {
	s := stalling(1, time.Millisecond)
	if got, want := s.Decide(s.Cells)[0].String(), "Use spin: it is 2.00× as fast as mutex."; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestAnOpenLoopIsDecidedByLatency(t *testing.T) {
	for saturated, want := range map[bool]string{false: "Use spin: it has a p99 latency 4.00× lower than mutex.", true: "No advice: none kept up"} {
		s := must.Get(Summarize(steady(map[string]uint64{"spin": 1000, "mutex": 1000}, func(t *Trial) {
			t.Cell.Params, t.Load = map[string]string{"rate": "1000"}, &LoadMeasure{Arrivals: 1000, Saturated: saturated}
			t.LatencyP99 = new(map[string]float64{"spin": 1e6, "mutex": 4e6}[t.Cell.Impl])
		})))
		if got := s.Decide(s.Cells)[0].String(); !strings.HasPrefix(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
