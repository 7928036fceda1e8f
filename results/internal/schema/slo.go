package schema

import (
	"fmt"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results/internal/hist"
	"github.com/lockbench/lockbench/results/internal/stats"
)

// String writes the SLO as --slo takes it.
func (s SLO) String() string {
	return "p" + units.Number(s.Percentile) + "=" + units.Duration(s.Latency)
}

// Judge returns the SLO's percentile of latency in the median trial of an open
// loop, and whether that meets it. Trials that fell behind, timed out more
// often than the percentile allows, or have too few samples count against it.
func (s SLO) Judge(trials []*Trial) (latencyNS float64, met bool) {
	var p hist.Pooler
	var latencies []float64
	passed := 0
	for _, trial := range trials {
		d, err := PoolByAccess(&p, []*Trial{trial}, MainLatencyOf)
		latency := hist.Together(d).Percentile(s.Percentile)
		if err != nil || latency == nil || trial.Load == nil {
			continue
		}
		latencies = append(latencies, *latency)
		fewTimeouts := float64(trial.Timeouts) <= float64(trial.Ops+trial.Timeouts)*(100-s.Percentile)/100
		if *latency <= float64(s.Latency) && !trial.Load.Saturated && fewTimeouts {
			passed++
		}
	}
	return stats.Median(latencies), 2*passed > len(trials)
}

// CannotJudge says why a clock cannot tell whether an SLO is met, or returns "".
func (c Calibration) CannotJudge(slo SLO) string {
	if float64(slo.Latency) >= c.Resolution() {
		return ""
	}
	return fmt.Sprintf("the clock ticks every %s, so it cannot judge a latency under %s", units.Nanos(c.ClockTickNS), units.Nanos(c.Resolution()))
}
