package ci

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/files/yamlfile"
	"github.com/lockbench/lockbench/internal/text/names"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// A gated metric has default thresholds. Tails are far noisier than means.
type gated struct {
	results.Metric
	interleaved, stored float64
	ofGroups            bool // each worker group has its own
}

var gatedMetrics = []gated{
	{results.Throughput, 0.05, 0.15, true},
	{results.WaitP99, 0.25, 0.5, true},
	{results.LatencyP99, 0.25, 0.5, true},
	{results.Fairness, 0.1, 0.2, true},
	{results.CPUPerOp, 0.05, 0.15, false},
	{results.AllocsPerOp, 0.1, 0.1, false},
	{results.MaxStall, 0.5, 1, true},
}

var benchmarkMetrics = []string{results.Throughput.Name, results.CPUPerOp.Name, results.AllocsPerOp.Name}

// Metrics returns the names of the metrics that can gate.
func Metrics() (all []string) {
	for _, metric := range gatedMetrics {
		all = append(all, metric.Name)
	}
	return all
}

func findMetric(name string) (results.Metric, bool) {
	if at := slices.Index(Metrics(), name); at >= 0 {
		return gatedMetrics[at].Metric, true
	}
	return starvation, name == starvation.Name
}

// Special thresholds.
const (
	byDefault = 0
	off       = -1
)

// A Policy says which metrics gate which cells, and at what thresholds.
type Policy struct {
	// RelativeTo names a control. If it is set, ratios to that are judged.
	RelativeTo string

	thresholds map[string]float64 // by metric
	exceptions []exception
}

// An exception overrides thresholds for the cells that match it.
type exception struct {
	match      map[string]string
	thresholds map[string]float64
	node       yamlfile.Node
}

// ParseThreshold reads a threshold such as 5% or 0.05.
func ParseThreshold(text string) (float64, error) {
	digits, percent := strings.CutSuffix(strings.TrimSpace(text), "%")
	threshold, err := units.ParseNumber(digits)
	switch {
	case err != nil:
		return 0, fmt.Errorf("%q is not a threshold; write it like 5%% or 0.05", text)
	case percent:
		threshold /= 100
	case threshold >= 1:
		return 0, fmt.Errorf("%q is ambiguous; write %[2]s%% if that is what you mean", text, digits)
	}
	if threshold <= 0 || threshold > 100 {
		return 0, fmt.Errorf("%q is out of range; use more than 0%%, such as 5%%", text)
	}
	return threshold, nil
}

func checkThreshold(metricName string, threshold float64) error {
	if metric, _ := findMetric(metricName); metric.HigherIsBetter && threshold >= 1 {
		return fmt.Errorf("%s cannot fall by %s; use a threshold below 100%%", metricName, units.Percent(threshold))
	}
	return nil
}

// NewPolicy gates on throughput, or on the given metrics, and on those that the
// thresholds file, if any, names. A threshold other than 0 applies to the former.
func NewPolicy(metrics []string, threshold float64, file string) (Policy, error) {
	p := Policy{thresholds: map[string]float64{}}
	if file != "" {
		err := p.read(file)
		if err != nil {
			return p, err
		}
	}
	explicit := len(metrics) > 0
	if !explicit {
		metrics = []string{results.Throughput.Name}
	}
	for _, name := range metrics {
		if !slices.Contains(Metrics(), name) {
			return p, names.Unknown("metric", name, Metrics())
		}
		if err := checkThreshold(name, threshold); err != nil {
			return p, err
		}
		if explicit && p.thresholds[name] == off {
			p.thresholds[name] = byDefault
		}
		p.thresholds[name] = cmp.Or(threshold, p.thresholds[name])
	}
	return p, nil
}

// rules returns what gates a cell and each of its worker groups.
func (p Policy) rules(cell results.Cell, interleaved bool) (rules []rule) {
	groups := groupsOf(cell)
	for _, group := range append([]string{""}, groups...) {
		thresholds := p.thresholdsOf(cell, group)
		for _, metric := range gatedMetrics {
			fallback := metric.stored
			if interleaved {
				fallback = metric.interleaved
			}
			if threshold, gates := thresholds[metric.Name]; gates && threshold != off && (group == "" || metric.ofGroups && len(groups) > 1) {
				rules = append(rules, rule{metric.Metric, cmp.Or(threshold, fallback), group})
			}
		}
	}
	switchedOff := len(rules) == 0
	if len(groups) < 2 {
		groups = []string{""}
	}
	for _, group := range groups {
		if setting, named := p.thresholdsOf(cell, group)[starvation.Name]; setting != off && (named || !switchedOff) && !cell.IsBenchmark() {
			rules = append(rules, rule{metric: starvation, group: group})
		}
	}
	return rules
}

// thresholdsOf lets the last of several exceptions that match win.
func (p Policy) thresholdsOf(cell results.Cell, group string) map[string]float64 {
	thresholds := map[string]float64{}
	maps.Copy(thresholds, p.thresholds)
	for _, e := range p.exceptions {
		if e.governs(cell, group) {
			maps.Copy(thresholds, e.thresholds)
		}
	}
	return thresholds
}

func groupsOf(cell results.Cell) []string {
	return strings.FieldsFunc(cell.Params["groups"], func(r rune) bool { return r == '+' })
}
