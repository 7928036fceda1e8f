package results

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

// A series picks histograms from the measure of a trial or of one of its groups.
type series func(*Trial, *Measure) ByAccess[Histogram]

func waitOf(_ *Trial, m *Measure) ByAccess[Histogram]    { return m.Wait }
func latencyOf(_ *Trial, m *Measure) ByAccess[Histogram] { return m.Latency }

// mainLatencyOf picks the histograms that CellSummary.MainLatency describes.
func mainLatencyOf(t *Trial, m *Measure) ByAccess[Histogram] {
	if t.Cell.isQueue() {
		return ByAccess[Histogram]{Read: m.Latency.Read}
	}
	return m.Latency
}

const heaviestWeight = 1 << 20

// poolByAccess adds up one series of some trials.
func (p *pooler) poolByAccess(trials []*Trial, of series) (d ByAccess[Distribution], err error) {
	var reads, writes []hist.Weighted
	var unseen float64
	var divisor int64 // keeps equal weights at 1
	add := func(h ByAccess[Histogram], weight int64) {
		reads, writes = append(reads, hist.Weighted{Encoded: h.Read, Weight: weight}), append(writes, hist.Weighted{Encoded: h.Write, Weight: weight})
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
	d.Read.samples, readErr = p.Pool(reads)
	d.Write.samples, writeErr = p.Pool(writes)
	d.Read.samples.Unseen = unseen / float64(max(divisor, 1))
	d.Write.samples.Unseen = d.Read.samples.Unseen
	return d, cmp.Or(readErr, writeErr)
}

func (t *Trial) acquisitions(g *GroupMeasure) float64 {
	batch, _ := units.Magnitude(cmp.Or(t.Cell.Params[g.Name+".batch"], t.Cell.Value("batch")))
	return (float64(g.Ops) + float64(g.Timeouts)) / max(batch, 1)
}

// lacksWeights reports whether t is as the first release left it, with percentiles of unweighted samples.
func (t *Trial) lacksWeights() bool {
	return len(t.Groups) > 1 && !slices.ContainsFunc(t.Groups, func(g GroupMeasure) bool { return g.Weight > 0 })
}

// SetPercentiles derives WaitP99 and LatencyP99, of t and of its groups, from the histograms, and
// raises MaxStall to the longest latency. Groups without a weight get their operations per sample.
func (t *Trial) SetPercentiles(calibration Calibration) error {
	return new(pooler).setPercentiles(t, calibration)
}

func (p *pooler) setPercentiles(t *Trial, calibration Calibration) (err error) {
	clock := Figures{resolution: calibration.Resolution()}
	derive := func(view *Trial, into *Measure) (samples int64) {
		waits, waitErr := p.poolByAccess([]*Trial{view}, waitOf)
		latencies, latencyErr := p.poolByAccess([]*Trial{view}, mainLatencyOf)
		err = errors.Join(err, waitErr, latencyErr)
		latency := together(latencies)
		into.WaitP99, into.LatencyP99 = clock.Resolved(together(waits).Percentile(99)), clock.Resolved(latency.Percentile(99))
		into.MaxStall = max(into.MaxStall, time.Duration(latency.Longest()))
		return latency.Count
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
