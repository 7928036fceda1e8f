package summary

import (
	"cmp"
	"slices"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results/internal/hist"
	"github.com/lockbench/lockbench/results/internal/schema"
	"github.com/lockbench/lockbench/results/internal/stats"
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

func summarizeLoad(p *hist.Pooler, f *Figures) error {
	var offered, backlogs []float64
	var lags []hist.Weighted
	saturated := 0
	for _, trial := range f.Trials {
		if trial.Load == nil {
			return nil
		}
		offered = append(offered, float64(trial.Load.Arrivals)/trial.Window.Seconds())
		backlogs = append(backlogs, float64(trial.Load.Backlog))
		lags = append(lags, hist.Weighted{Histogram: trial.Load.Lag, Weight: 1})
		if trial.Load.Saturated {
			saturated++
		}
	}
	lag, err := p.Pool(lags)
	f.Load = &LoadSummary{
		OfferedPerSec: stats.Median(offered), AchievedPerSec: f.OpsPerSec.Median, Saturated: 2*saturated >= len(f.Trials),
		Backlog: stats.Median(backlogs), Lag: f.percentiles(lag), CPUIncludesPacing: true,
	}
	return err
}

// An SLOResult brackets the highest rate at which one implementation met the SLO.
type SLOResult struct {
	schema.Cell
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
	for _, steps := range schema.GroupBy(s.Cells, func(c *CellSummary) string { return c.Scenario("rate") + c.Impl }) {
		if slices.ContainsFunc(steps, func(c *CellSummary) bool { return c.Status != schema.OK }) {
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
