package results

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results/internal/hist"
)

// A LoadSummary says how an open loop kept up.
type LoadSummary struct {
	OfferedPerSec  float64     `json:"offered_per_sec"`
	AchievedPerSec float64     `json:"achieved_per_sec"`
	Saturated      bool        `json:"saturated"` // in at least half of the trials
	Backlog        float64     `json:"backlog"`   // operations left when the window closed
	Lag            Percentiles `json:"generator_lag_ns"`
	// CPUIncludesPacing is always true: workers spin until an operation is due.
	CPUIncludesPacing bool `json:"cpu_includes_pacing"`
}

func (p *pooler) summarizeLoad(f *Figures) error {
	var offered, backlogs []float64
	var lags []hist.Weighted
	saturated := 0
	for _, trial := range f.Trials {
		if trial.Load == nil {
			return nil
		}
		offered = append(offered, float64(trial.Load.Arrivals)/trial.Window.Seconds())
		backlogs = append(backlogs, float64(trial.Load.Backlog))
		lags = append(lags, hist.Weighted{Encoded: trial.Load.Lag, Weight: 1})
		if trial.Load.Saturated {
			saturated++
		}
	}
	lag, err := p.Pool(lags)
	f.Load = &LoadSummary{
		OfferedPerSec: Median(offered), AchievedPerSec: f.OpsPerSec.Median, Saturated: 2*saturated >= len(f.Trials),
		Backlog: Median(backlogs), Lag: f.percentiles(lag), CPUIncludesPacing: true,
	}
	return err
}

// String writes the SLO as --slo takes it.
func (s SLO) String() string {
	return "p" + units.Number(s.Percentile) + "=" + units.Duration(s.Latency)
}

// Judge returns the SLO's percentile of latency in the median trial of an open
// loop, and whether that meets it. Trials that fell behind, timed out more
// often than the percentile allows, or have too few samples count against it.
func (s SLO) Judge(trials []*Trial) (latencyNS float64, met bool) {
	var p pooler
	var latencies []float64
	passed := 0
	for _, trial := range trials {
		d, err := p.poolByAccess([]*Trial{trial}, mainLatencyOf)
		latency := together(d).Percentile(s.Percentile)
		if err != nil || latency == nil || trial.Load == nil {
			continue
		}
		latencies = append(latencies, *latency)
		fewTimeouts := float64(trial.Timeouts) <= float64(trial.Ops+trial.Timeouts)*(100-s.Percentile)/100
		if *latency <= float64(s.Latency) && !trial.Load.Saturated && fewTimeouts {
			passed++
		}
	}
	return Median(latencies), 2*passed > len(trials)
}

// CannotJudge says why a clock cannot tell whether an SLO is met, or returns "".
func (c Calibration) CannotJudge(slo SLO) string {
	if float64(slo.Latency) >= c.Resolution() {
		return ""
	}
	return fmt.Sprintf("the clock ticks every %s, so it cannot judge a latency under %s", units.Nanos(c.ClockTickNS), units.Nanos(c.Resolution()))
}

// An SLOResult brackets the highest rate at which one implementation met the SLO.
type SLOResult struct {
	Cell
	Objective string   `json:"objective"`
	MaxRate   *float64 `json:"max_rate"`    // the highest rate that met it, or nil
	LatencyNS *float64 `json:"latency_ns"`  // the SLO's percentile at MaxRate
	Missed    *float64 `json:"missed_rate"` // the lowest rate above that, or nil
	// Withheld says why no rate is given.
	Withheld string `json:"withheld,omitempty"`
}

func (s *Summary) sloResults() (found []SLOResult) {
	slo := s.Run.Plan.SLO
	if slo == nil {
		return nil
	}
	rateOf := func(c *CellSummary) float64 {
		rate, _ := units.Magnitude(c.Value("rate"))
		return rate
	}
	for _, steps := range GroupBy(s.Cells, func(c *CellSummary) string { return c.Scenario("rate") + c.Impl }) {
		if slices.ContainsFunc(steps, func(c *CellSummary) bool { return c.Status != OK }) {
			continue
		}
		slices.SortFunc(steps, func(a, b *CellSummary) int { return cmp.Compare(rateOf(b), rateOf(a)) })
		result := SLOResult{Cell: steps[0].With("rate", ""), Objective: slo.String()}
		delete(result.Params, "rate")
		for _, step := range steps {
			result.Withheld = s.Run.Origins()[step.source].Calibration.CannotJudge(*slo)
			if step.TooShort != nil {
				result.Withheld = "the window is too short; use --duration " + units.Duration(step.TooShort.Needs)
			}
			if result.Withheld != "" {
				result.Missed = nil
				break
			}
			if step.Load == nil {
				continue
			}
			if latency, met := slo.Judge(step.Trials); met {
				result.MaxRate, result.LatencyNS = new(rateOf(step)), step.Resolved(&latency)
				break
			}
			result.Missed = new(rateOf(step))
		}
		found = append(found, result)
	}
	return found
}

func describeSaturation(c *CellSummary) string {
	return fmt.Sprintf("%s (backlog %s)", c.Impl, units.Count(c.Load.Backlog))
}
