package results

import (
	"slices"
	"time"
)

// Resolution returns the shortest time, in nanoseconds, that the clock can measure
// to about a quarter. It is 0 for a clock that ticks as fast as it can be read.
func (c Calibration) Resolution() float64 {
	if c.ClockTickNS <= 1.5*c.ClockCostNS {
		return 0
	}
	return 4 * c.ClockTickNS
}

// cpuResolution is Resolution for the CPU time of one thread. Windows, like any
// system with a coarse clock, counts that in scheduler ticks.
func (o Origin) cpuResolution() time.Duration {
	const coarse, schedulerTick = 100_000, 15625 * time.Microsecond
	if o.Host.OS == "windows" || o.Calibration.ClockTickNS >= coarse {
		return 4 * schedulerTick
	}
	return 0
}

// Vetted returns one of r's trials as figures should see it: its groups weighted, and
// without the times that the clock could not carry. The trial itself stays as it is.
func (r *Run) Vetted(t *Trial) (*Trial, error) { return new(pooler).vetted(t, r.Origins()[t.Source]) }

func (p *pooler) vetted(t *Trial, origin Origin) (*Trial, error) {
	resolution, cpuResolution := origin.Calibration.Resolution(), origin.cpuResolution()
	reweigh := t.lacksWeights() && len(t.Latency.Read)+len(t.Latency.Write) > 0
	if !reweigh && resolution == 0 && cpuResolution == 0 {
		return t, nil
	}
	view := *t
	view.Groups = slices.Clone(t.Groups)
	if reweigh {
		err := p.setPercentiles(&view, origin.Calibration)
		if err != nil {
			return nil, err
		}
	}
	view.withholdBelow(resolution)
	for i := range view.Groups {
		view.Groups[i].withholdBelow(resolution)
	}
	if view.CPU < cpuResolution*time.Duration(min(t.Cell.Procs, t.Cell.Workers)) {
		view.CPU = 0
	}
	return &view, nil
}

func (m *Measure) withholdBelow(resolution float64) {
	clock := Figures{resolution: resolution}
	m.WaitP99, m.LatencyP99 = clock.Resolved(m.WaitP99), clock.Resolved(m.LatencyP99)
	if float64(m.MaxStall) < resolution {
		m.MaxStall = 0
	}
}
