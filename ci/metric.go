package ci

import (
	"math"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/ci/internal/decide"
	"github.com/lockbench/lockbench/internal/subjects"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// A metric is one that can gate: one of lockbench's, or a unit that a Go benchmark reports.
type metric struct {
	results.Metric
	figure              subjects.Figure
	interleaved, stored float64 // the default thresholds
	collapseFactor      float64
	ofGroups            bool // each worker group has its own
}

// Tails are far noisier than means, and double by accident.
const meanCollapse, tailCollapse = 2, 5

var builtinMetrics = []metric{
	{Metric: results.Throughput, figure: subjects.Throughput,
		interleaved: 0.05, stored: 0.15, collapseFactor: meanCollapse, ofGroups: true},
	{Metric: results.WaitP99, figure: subjects.Wait,
		interleaved: 0.25, stored: 0.5, collapseFactor: tailCollapse, ofGroups: true},
	{Metric: results.LatencyP99, figure: subjects.Latency,
		interleaved: 0.25, stored: 0.5, collapseFactor: tailCollapse, ofGroups: true},
	{Metric: results.Fairness, figure: subjects.Fairness,
		interleaved: 0.1, stored: 0.2, collapseFactor: meanCollapse, ofGroups: true},
	{Metric: results.CPUPerOp, figure: subjects.CPU,
		interleaved: 0.05, stored: 0.15, collapseFactor: meanCollapse},
	{Metric: results.AllocsPerOp, figure: subjects.Allocations,
		interleaved: 0.1, stored: 0.1, collapseFactor: meanCollapse},
	{Metric: results.MaxStall, figure: subjects.Stall,
		interleaved: 0.5, stored: 1, collapseFactor: tailCollapse, ofGroups: true},
	{Metric: results.LockWait, figure: subjects.LockWait,
		interleaved: 0.25, stored: 0.5, collapseFactor: tailCollapse},
}

// Metrics returns the names of the metrics that can gate, beside the units that Go benchmarks report.
func Metrics() (all []string) {
	for _, m := range builtinMetrics {
		all = append(all, m.Name)
	}
	return all
}

// metricNamed takes any name but those of Metrics for a unit. Less of that is better, unless it is a rate.
func metricNamed(name string) metric {
	if at := slices.Index(Metrics(), name); at >= 0 {
		return builtinMetrics[at]
	}
	unit := results.Metric{Name: name, Label: name, HigherIsBetter: strings.HasSuffix(name, "/s"), Floor: 1e-9, Format: units.Count}
	return metric{Metric: unit, figure: subjects.OwnUnits,
		interleaved: 0.1, stored: 0.25, collapseFactor: tailCollapse}
}

func (m metric) isUnit() bool { return m.figure == subjects.OwnUnits }

// of returns a trial's figure.
func (m metric) of(t *results.Trial) (float64, bool) {
	if m.isUnit() {
		if t.Benchmark == nil {
			return 0, false
		}
		value, reported := t.Benchmark.Metrics[m.Name]
		return value, reported
	}
	value, known := m.Of(t)
	if m.Name == results.AllocsPerOp.Name { // to which the runtime adds a few of its own in each trial
		value = math.Round(value*100) / 100
	}
	return value, known
}

func (m metric) values(trials []*results.Trial) (values []float64) {
	for _, trial := range trials {
		if value, known := m.of(trial); known {
			values = append(values, value)
		}
	}
	return values
}

// withFloorFor raises the floor of the wait for locks to a twentieth of an operation's time on the base. The runtime's
// own locks alone give less than that, and its sampling makes so little come and go.
func (m metric) withFloorFor(base []*results.Trial) metric {
	const share = 20
	if rates := results.Throughput.Values(base); m.Name == results.LockWait.Name && len(rates) > 0 {
		m.Floor = max(m.Floor, 1e9/max(results.Median(rates), results.Throughput.Floor)/share)
	}
	return m
}

// read takes logarithms. slowdown is how much longer the trial's work took than at the reference speed of the CPU.
func (m metric) read(t *results.Trial, slowdown float64) decide.Reading {
	value, known := m.of(t)
	rate, _ := results.Throughput.Of(t)
	reading := decide.Reading{Log: math.Log(max(value, m.Floor)), Known: known, Speed: math.Log(max(rate, results.Throughput.Floor))}
	reading.Scaled = reading.Log
	switch m.Name {
	case results.Throughput.Name:
		reading.Scaled += math.Log(slowdown)
	case results.CPUPerOp.Name:
		reading.Scaled -= math.Log(slowdown)
	}
	return reading
}

// A rule gates one metric, of all workers or of one group.
type rule struct {
	metric    metric
	threshold float64
	group     string
}

func (r rule) numbers() decide.Rule {
	return decide.Rule{Threshold: r.threshold, HigherIsBetter: r.metric.HigherIsBetter, CollapseFactor: r.metric.collapseFactor}
}
