package results

import (
	"errors"
	"slices"
)

// Figures describe all the workers of a cell, or one group of them.
type Figures struct {
	OpsPerSec    *Estimate    `json:"ops_per_sec"`
	Wait         Timing       `json:"wait_ns"`
	Latency      Timing       `json:"latency_ns"`
	MaxStallNS   *float64     `json:"max_stall_ns"`
	Fairness     *float64     `json:"fairness"`
	RetriesPerOp *float64     `json:"retries_per_op"`
	TimeoutRate  *float64     `json:"timeout_rate,omitempty"`
	Load         *LoadSummary `json:"load,omitempty"`

	// Trials are the trials behind the figures.
	Trials []*Trial `json:"-"`

	resolution float64
}

// A Timing is percentiles over all of a cell's samples.
type Timing struct {
	Read  Percentiles `json:"read"`
	Write Percentiles `json:"write"`
	All   Percentiles `json:"all"`
}

// Percentiles are in nanoseconds. One that the samples or the clock cannot support is nil.
type Percentiles struct {
	Samples int64    `json:"samples"`
	P50     *float64 `json:"p50"`
	P90     *float64 `json:"p90"`
	P99     *float64 `json:"p99"`
	P999    *float64 `json:"p999"`
	Max     *float64 `json:"max"`
}

// resolution returns the shortest time that the clock can measure to about a
// quarter. It is 0 for a clock that ticks as fast as it can be read.
func (c Calibration) resolution() float64 {
	if c.ClockTickNS <= 1.5*c.ClockCostNS {
		return 0
	}
	return 4 * c.ClockTickNS
}

func (p *pooler) figures(trials []*Trial, resolution float64) (Figures, error) {
	f := Figures{
		Trials: trials, resolution: resolution,
		OpsPerSec:    NewEstimate(Throughput.Values(trials)),
		MaxStallNS:   new(slices.Max(MaxStall.Values(trials))),
		Fairness:     medianOf(Fairness, trials),
		RetriesPerOp: medianOf(retriesPerOp, trials),
	}
	var timeouts, attempts float64
	for _, trial := range trials {
		timeouts += float64(trial.Timeouts)
		attempts += float64(trial.Timeouts) + float64(trial.Ops)
	}
	if timeouts > 0 || trials[0].Cell.Params["timeout"] != "" {
		f.TimeoutRate = new(timeouts / max(attempts, 1))
	}
	wait, waitErr := p.poolByAccess(trials, waitOf)
	latency, latencyErr := p.poolByAccess(trials, latencyOf)
	f.Wait, f.Latency = f.timing(wait), f.timing(latency)
	return f, errors.Join(waitErr, latencyErr, p.summarizeLoad(&f))
}

func waitOf(t *Trial) ByAccess[Histogram]    { return t.Wait }
func latencyOf(t *Trial) ByAccess[Histogram] { return t.Latency }

func (p *pooler) poolByAccess(trials []*Trial, of func(*Trial) ByAccess[Histogram]) (d ByAccess[Distribution], err error) {
	var reads, writes []Histogram
	for _, trial := range trials {
		reads, writes = append(reads, of(trial).Read), append(writes, of(trial).Write)
	}
	if d.Read, err = p.pool(reads); err == nil {
		d.Write, err = p.pool(writes)
	}
	return d, err
}

// Distributions returns all the samples behind the figures.
func (f *Figures) Distributions() (wait, latency ByAccess[Distribution]) {
	var p pooler
	// Summarize has decoded these very histograms without an error.
	wait, _ = p.poolByAccess(f.Trials, waitOf)
	latency, _ = p.poolByAccess(f.Trials, latencyOf)
	return wait, latency
}

// Resolved returns ns, or nil if the clock was too coarse to measure it.
func (f *Figures) Resolved(ns *float64) *float64 {
	if ns == nil || *ns < f.resolution {
		return nil
	}
	return ns
}

func (f *Figures) timing(d ByAccess[Distribution]) Timing {
	return Timing{f.percentiles(d.Read), f.percentiles(d.Write), f.percentiles(d.Read.plus(d.Write))}
}

func (f *Figures) percentiles(d Distribution) Percentiles {
	at := func(percentile float64) *float64 { return f.Resolved(d.Percentile(percentile)) }
	p := Percentiles{Samples: d.total, P50: at(50), P90: at(90), P99: at(99), P999: at(99.9)}
	if d.total > 0 {
		p.Max = f.Resolved(new(float64(d.values[len(d.values)-1])))
	}
	return p
}
