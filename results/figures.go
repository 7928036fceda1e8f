package results

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/lockbench/lockbench/results/internal/hist"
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
	// Starved means that in a quarter of the trials or more, a worker was kept
	// waiting while others were served, beyond what holds and time slices explain.
	Starved bool `json:"starved"`
	// MaybeStarved means that a worker waited for most of a window too short to tell the lock from the scheduler.
	MaybeStarved bool `json:"maybe_starved,omitempty"`
	// Uneven withholds the percentiles: a quarter of the trials or more did so
	// little that the samples would describe only the lucky ones.
	Uneven bool `json:"uneven,omitempty"`
	// TooShort says why there are no figures.
	TooShort *Shortfall `json:"too_short,omitempty"`

	// Trials are the trials behind the figures.
	Trials []*Trial `json:"-"`

	resolution float64
	// The p99 of each trial that has the samples. One too short for the clock counts as resolution.
	waitP99s, latencyP99s []float64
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

	underClock float64 // the highest percentile that is known to be too short for the clock
}

func (p *pooler) figures(trials []*Trial, origin Origin) (Figures, error) {
	if at := slices.IndexFunc(trials, func(t *Trial) bool { return t.TooShort != nil }); at >= 0 {
		return Figures{TooShort: trials[at].TooShort}, nil
	}
	f := Figures{
		Trials: trials, resolution: origin.Calibration.Resolution(),
		OpsPerSec:    NewEstimate(Throughput.Values(trials)),
		Fairness:     medianOf(Fairness, trials),
		RetriesPerOp: medianOf(retriesPerOp, trials),
		Starved:      often(trials, func(t *Trial) bool { return t.Starved(origin.Host) }),
		Uneven:       uneven(trials),
	}
	f.MaybeStarved = !f.Starved && often(trials, func(t *Trial) bool { return t.mayHaveStarved(origin) })
	f.waitP99s, f.latencyP99s = p.p99s(&f, WaitP99, waitOf), p.p99s(&f, LatencyP99, mainLatencyOf)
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
	// Files of the first release cut stalls off at the window's end, but not latencies.
	if stall := slices.Max(append(MaxStall.Values(trials), float64(together(latency).Longest()))); stall > 0 {
		f.MaxStallNS = f.Resolved(&stall)
	}
	return f, errors.Join(waitErr, latencyErr, p.summarizeLoad(&f))
}

// uneven reports whether a quarter of the trials did under a tenth of the mean throughput. The other
// trials would then supply nearly all the samples. Trials of few operations vary that much by chance.
func uneven(trials []*Trial) bool {
	const fewerBy, fewest = 10, 1000
	mean := stat.Mean(Throughput.Values(trials), nil)
	return often(trials, func(t *Trial) bool {
		rate, _ := Throughput.Of(t)
		return rate < mean/fewerBy && mean*t.Window.Seconds() > fewest
	})
}

// p99s is empty unless most trials have one, since those that lack it are the slow ones.
func (p *pooler) p99s(f *Figures, metric Metric, of series) []float64 {
	values := metric.Values(f.Trials)
	for _, trial := range f.Trials {
		if _, known := metric.Of(trial); known || f.resolution == 0 {
			continue
		}
		d, _ := p.poolByAccess([]*Trial{trial}, of) // damage shows when all are pooled
		if p99 := together(d).Percentile(99); p99 != nil {
			values = append(values, max(*p99, f.resolution))
		}
	}
	if 4*len(values) < 3*len(f.Trials) || f.Uneven {
		return nil
	}
	return values
}

// resolvedEstimate is nil unless the clock could measure the median.
func (f *Figures) resolvedEstimate(values []float64) *Estimate {
	if e := NewEstimate(values); e != nil && (e.Median > f.resolution || f.resolution == 0) {
		return e
	}
	return nil
}

// TrialP99 estimates the p99 latency of one trial, or is nil if the samples or the clock cannot.
func (f *Figures) TrialP99() *Estimate { return f.resolvedEstimate(f.latencyP99s) }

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
	return Timing{f.percentiles(d.Read.samples), f.percentiles(d.Write.samples), f.percentiles(together(d))}
}

func (f *Figures) percentiles(d hist.Samples) Percentiles {
	p := Percentiles{Samples: d.Count}
	at := func(percentile float64) *float64 {
		value := d.Percentile(percentile)
		if f.Uneven || value == nil {
			return nil
		}
		if f.Resolved(value) == nil {
			p.underClock = percentile
		}
		return f.Resolved(value)
	}
	p.P50, p.P90, p.P99, p.P999 = at(50), at(90), at(99), at(99.9)
	if d.Count > 0 {
		p.Max = f.Resolved(new(float64(d.Longest())))
	}
	return p
}
