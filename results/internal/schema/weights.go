package schema

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results/internal/hist"
)

// Groups time their operations at different intervals, so a figure for all of
// them weights each group's samples by its interval.

// A Series picks histograms from the measure of a trial or of one of its groups.
type Series func(*Trial, *Measure) hist.ByAccess[hist.Histogram]

// WaitOf picks the waits.
func WaitOf(_ *Trial, m *Measure) hist.ByAccess[hist.Histogram] { return m.Wait }

// LatencyOf picks the latencies.
func LatencyOf(_ *Trial, m *Measure) hist.ByAccess[hist.Histogram] { return m.Latency }

// MainLatencyOf picks the histograms that CellSummary.MainLatency describes.
func MainLatencyOf(t *Trial, m *Measure) hist.ByAccess[hist.Histogram] {
	if IsQueue(t.Cell) {
		return hist.ByAccess[hist.Histogram]{Read: m.Latency.Read}
	}
	return m.Latency
}

const heaviestWeight = 1 << 20

// PoolByAccess adds up one series of some trials.
func PoolByAccess(p *hist.Pooler, trials []*Trial, of Series) (d hist.ByAccess[hist.Distribution], err error) {
	var reads, writes []hist.Weighted
	var unseen float64
	var divisor int64 // keeps equal weights at 1
	add := func(h hist.ByAccess[hist.Histogram], weight int64) {
		reads, writes = append(reads, hist.Weighted{Histogram: h.Read, Weight: weight}), append(writes, hist.Weighted{Histogram: h.Write, Weight: weight})
		for other := weight; other != 0; {
			divisor, other = other, divisor%other
		}
	}
	for _, trial := range trials {
		if len(trial.Groups) < 2 {
			add(of(trial, &trial.Measure), 1)
			continue
		}
		for i := range trial.Groups {
			if g := &trial.Groups[i]; g.Weight > 0 {
				add(of(trial, &g.Measure), min(g.Weight, heaviestWeight))
			} else {
				unseen += trial.acquisitions(g)
			}
		}
	}
	for i := range reads {
		reads[i].Weight /= divisor
		writes[i].Weight /= divisor
	}
	var readErr, writeErr error
	d.Read, readErr = p.Pool(reads)
	d.Write, writeErr = p.Pool(writes)
	unseen /= float64(max(divisor, 1))
	d.Read, d.Write = hist.WithUnseen(d.Read, unseen), hist.WithUnseen(d.Write, unseen)
	return d, cmp.Or(readErr, writeErr)
}

func (t *Trial) acquisitions(g *GroupMeasure) float64 {
	batch, _ := units.Magnitude(cmp.Or(t.Cell.Params[g.Name+".batch"], t.Cell.Value("batch")))
	return (float64(g.Ops) + float64(g.Timeouts)) / max(batch, 1)
}

// LacksWeights reports whether t is as the first release left it, with percentiles of unweighted samples.
func LacksWeights(t *Trial) bool {
	return len(t.Groups) > 1 && !slices.ContainsFunc(t.Groups, func(g GroupMeasure) bool { return g.Weight > 0 })
}

// SetPercentiles derives WaitP99 and LatencyP99, of t and of its groups, from the histograms, and
// raises MaxStall to the longest latency. Groups without a weight get their operations per sample.
func (t *Trial) SetPercentiles(calibration Calibration) error {
	return SetPercentiles(new(hist.Pooler), t, calibration)
}

// SetPercentiles is Trial.SetPercentiles with a Pooler that serves many trials.
func SetPercentiles(p *hist.Pooler, t *Trial, calibration Calibration) (err error) {
	resolution := calibration.Resolution()
	derive := func(view *Trial, into *Measure) (samples int64) {
		waits, waitErr := PoolByAccess(p, []*Trial{view}, WaitOf)
		latencies, latencyErr := PoolByAccess(p, []*Trial{view}, MainLatencyOf)
		err = errors.Join(err, waitErr, latencyErr)
		latency := hist.Together(latencies)
		into.WaitP99, into.LatencyP99 = Resolved(hist.Together(waits).Percentile(99), resolution), Resolved(latency.Percentile(99), resolution)
		into.MaxStall = max(into.MaxStall, time.Duration(hist.Longest(latency)))
		return hist.SampleCount(latency)
	}
	for i := range t.Groups {
		g := &t.Groups[i]
		samples := derive(t.OfGroup(i), &g.Measure)
		if g.Weight == 0 && samples > 0 {
			g.Weight = int64(min(max(1, math.Round(t.acquisitions(g)/float64(samples))), heaviestWeight))
		}
	}
	derive(t, &t.Measure)
	return err
}

// OfGroup views t as if one of its groups were all of it.
func (t *Trial) OfGroup(index int) *Trial {
	view := *t
	view.Measure, view.Groups = t.Groups[index].Measure, nil
	return &view
}
