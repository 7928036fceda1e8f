package summary

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/lockbench/lockbench/results/internal/hist"
	"github.com/lockbench/lockbench/results/internal/schema"
	"github.com/lockbench/lockbench/results/internal/stats"
)

// Figures describe all the workers of a cell, or one group of them.
type Figures struct {
	OpsPerSec    *stats.Estimate `json:"ops_per_sec"`
	Wait         Timing          `json:"wait_ns"`
	Latency      Timing          `json:"latency_ns"`
	MaxStallNS   *float64        `json:"max_stall_ns"`
	Fairness     *float64        `json:"fairness"`
	RetriesPerOp *float64        `json:"retries_per_op"`
	TimeoutRate  *float64        `json:"timeout_rate,omitempty"`
	Load         *LoadSummary    `json:"load,omitempty"`
	// Starved means that in a quarter of the trials or more, a worker was kept
	// waiting while others were served, beyond what holds and time slices explain.
	Starved bool `json:"starved"`
	// MaybeStarved means that a worker waited for most of a window too short to tell the lock from the scheduler.
	MaybeStarved bool `json:"maybe_starved,omitempty"`
	// Uneven withholds the percentiles: a quarter of the trials or more did so
	// little that the samples would describe only the lucky ones.
	Uneven bool `json:"uneven,omitempty"`
	// TooShort says why there are no figures.
	TooShort *schema.Shortfall `json:"too_short,omitempty"`

	// Trials are the trials behind the figures.
	Trials []*schema.Trial `json:"-"`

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

func figures(p *hist.Pooler, trials []*schema.Trial, origin schema.Origin) (Figures, error) {
	if at := slices.IndexFunc(trials, func(t *schema.Trial) bool { return t.TooShort != nil }); at >= 0 {
		return Figures{TooShort: trials[at].TooShort}, nil
	}
	f := Figures{
		Trials: trials, resolution: origin.Calibration.Resolution(),
		OpsPerSec:    stats.NewEstimate(schema.Throughput.Values(trials)),
		Fairness:     medianOf(schema.Fairness, trials),
		RetriesPerOp: medianOf(schema.RetriesPerOp, trials),
		Starved:      often(trials, func(t *schema.Trial) bool { return t.Starved(origin.Host) }),
		Uneven:       uneven(trials),
	}
	f.MaybeStarved = !f.Starved && often(trials, func(t *schema.Trial) bool { return schema.MayHaveStarved(t, origin) })
	f.waitP99s, f.latencyP99s = p99s(p, &f, schema.WaitP99, schema.WaitOf), p99s(p, &f, schema.LatencyP99, schema.MainLatencyOf)
	var timeouts, attempts float64
	for _, trial := range trials {
		timeouts += float64(trial.Timeouts)
		attempts += float64(trial.Timeouts) + float64(trial.Ops)
	}
	if timeouts > 0 || trials[0].Cell.Params["timeout"] != "" {
		f.TimeoutRate = new(timeouts / max(attempts, 1))
	}
	wait, waitErr := schema.PoolByAccess(p, trials, schema.WaitOf)
	latency, latencyErr := schema.PoolByAccess(p, trials, schema.LatencyOf)
	f.Wait, f.Latency = f.timing(wait), f.timing(latency)
	// Files of the first release cut stalls off at the window's end, but not latencies.
	if stall := slices.Max(append(schema.MaxStall.Values(trials), float64(hist.Longest(hist.Together(latency))))); stall > 0 {
		f.MaxStallNS = f.Resolved(&stall)
	}
	return f, errors.Join(waitErr, latencyErr, summarizeLoad(p, &f))
}

func uneven(trials []*schema.Trial) bool {
	const fewerBy, fewest = 10, 1000
	mean := stat.Mean(schema.Throughput.Values(trials), nil)
	return often(trials, func(t *schema.Trial) bool {
		rate, _ := schema.Throughput.Of(t)
		return rate < mean/fewerBy && mean*t.Window.Seconds() > fewest
	})
}

// p99s is empty unless most trials have one, since those that lack it are the slow ones.
func p99s(p *hist.Pooler, f *Figures, metric schema.Metric, of schema.Series) []float64 {
	values := metric.Values(f.Trials)
	for _, trial := range f.Trials {
		if _, known := metric.Of(trial); known || f.resolution == 0 {
			continue
		}
		d, _ := schema.PoolByAccess(p, []*schema.Trial{trial}, of) // damage shows when all are pooled
		if p99 := hist.Together(d).Percentile(99); p99 != nil {
			values = append(values, max(*p99, f.resolution))
		}
	}
	if 4*len(values) < 3*len(f.Trials) || f.Uneven {
		return nil
	}
	return values
}

// resolvedEstimate is nil unless the clock could measure the median.
func (f *Figures) resolvedEstimate(values []float64) *stats.Estimate {
	if e := stats.NewEstimate(values); e != nil && (e.Median > f.resolution || f.resolution == 0) {
		return e
	}
	return nil
}

// TrialP99 estimates the p99 latency of one trial, or is nil if the samples or the clock cannot.
func (f *Figures) TrialP99() *stats.Estimate { return f.resolvedEstimate(f.latencyP99s) }

// Distributions returns all the samples behind the figures.
func (f *Figures) Distributions() (wait, latency hist.ByAccess[hist.Distribution]) {
	var p hist.Pooler
	// Summarize has decoded these very histograms without an error.
	wait, _ = schema.PoolByAccess(&p, f.Trials, schema.WaitOf)
	latency, _ = schema.PoolByAccess(&p, f.Trials, schema.LatencyOf)
	return wait, latency
}

// Resolved returns ns, or nil if the clock was too coarse to measure it.
func (f *Figures) Resolved(ns *float64) *float64 { return schema.Resolved(ns, f.resolution) }

func (f *Figures) timing(d hist.ByAccess[hist.Distribution]) Timing {
	return Timing{f.percentiles(d.Read), f.percentiles(d.Write), f.percentiles(hist.Together(d))}
}

func (f *Figures) percentiles(d hist.Distribution) Percentiles {
	p := Percentiles{Samples: hist.SampleCount(d)}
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
	if hist.SampleCount(d) > 0 {
		p.Max = f.Resolved(new(float64(hist.Longest(d))))
	}
	return p
}

// TrialP99s are the p99 latencies of the single trials, if most have one.
func TrialP99s(f *Figures) []float64 { return f.latencyP99s }

// IsUnderClock reports whether a time is only a bound on one that was too short to measure.
func IsUnderClock(f *Figures, ns float64) bool { return f.resolution > 0 && ns <= f.resolution }

// often takes a quarter of the trials, and more than one of several.
func often(trials []*schema.Trial, test func(*schema.Trial) bool) bool {
	count := 0
	for _, trial := range trials {
		if test(trial) {
			count++
		}
	}
	return 4*count >= len(trials) && count >= min(2, len(trials))
}
