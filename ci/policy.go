package ci

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/lockbench/lockbench/internal/names"
	"github.com/lockbench/lockbench/internal/units"
	"github.com/lockbench/lockbench/internal/yamlfile"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/workloads"
)

// A gated metric has default thresholds. Tails are far noisier than means.
type gated struct {
	results.Metric
	interleaved, stored float64
}

var gatedMetrics = []gated{
	{results.Throughput, 0.05, 0.15},
	{results.WaitP99, 0.25, 0.5},
	{results.LatencyP99, 0.25, 0.5},
	{results.Fairness, 0.1, 0.2},
	{results.CPUPerOp, 0.05, 0.15},
	{results.AllocsPerOp, 0.1, 0.1},
}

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
	return results.Metric{}, false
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
	unused     error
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
		if err := p.read(file); err != nil {
			return p, err
		}
	}
	explicit := len(metrics) > 0
	if !explicit {
		metrics = []string{results.Throughput.Name}
	}
	for _, name := range metrics {
		if _, known := findMetric(name); !known {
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

func (p *Policy) read(file string) error {
	root, err := yamlfile.Open(file)
	if err != nil {
		return err
	}
	fields, err := root.Fields(append(Metrics(), "cells"))
	if err != nil {
		return err
	}
	for _, field := range fields {
		if field.Key != "cells" {
			if p.thresholds[field.Key], err = readThreshold(field); err != nil {
				return err
			}
			continue
		}
		for _, item := range field.Items() {
			e, err := readException(item)
			if err != nil {
				return err
			}
			p.exceptions = append(p.exceptions, e)
		}
	}
	return nil
}

func readThreshold(field yamlfile.Field) (float64, error) {
	text, err := field.Value()
	if err != nil || strings.EqualFold(text, "off") {
		return off, err
	}
	threshold, err := ParseThreshold(text)
	if err = cmp.Or(err, checkThreshold(field.Key, threshold)); err != nil {
		return 0, field.Errorf("%s: %w", field.Key, err)
	}
	return threshold, nil
}

func readException(node yamlfile.Node) (exception, error) {
	e := exception{map[string]string{}, map[string]float64{}, node.Errorf("this entry matches no cell")}
	keys, params := append(Metrics(), "impl", "workload", "procs"), map[string]workloads.Param{}
	for _, param := range workloads.Params() {
		keys, params[param.Name] = append(keys, param.Name), param
	}
	fields, err := node.Fields(keys)
	if err != nil {
		return e, err
	}
	for _, field := range fields {
		if _, isMetric := findMetric(field.Key); isMetric {
			if e.thresholds[field.Key], err = readThreshold(field); err != nil {
				return e, err
			}
			continue
		}
		text, err := field.Value()
		if err != nil {
			return e, err
		}
		if param, isParam := params[field.Key]; isParam {
			text, err = param.Canonical(text)
		} else if field.Key == "procs" {
			var procs int
			procs, err = units.ParseCount(text, 1, 1<<20)
			text = strconv.Itoa(procs)
		}
		if e.match[field.Key] = text; err != nil {
			return e, field.Errorf("%s: %w", field.Key, err)
		}
	}
	if len(e.thresholds) == 0 {
		return e, node.Errorf("this entry sets no threshold; add one, such as throughput: 10%%")
	}
	return e, nil
}

func (e exception) matches(cell results.Cell) bool {
	for key, value := range e.match {
		switch {
		case key == "impl" && (cell.Impl == value || strings.HasPrefix(cell.Impl, value+":")):
		case key == "workers" && strconv.Itoa(cell.Workers) == value:
		case cell.Value(key) != value:
			return false
		}
	}
	return true
}

// rules returns what gates a cell. Of several exceptions that match, the last wins.
func (p Policy) rules(cell results.Cell, interleaved bool) (rules []rule) {
	thresholds := maps.Clone(p.thresholds)
	for _, e := range p.exceptions {
		if e.matches(cell) {
			maps.Copy(thresholds, e.thresholds)
		}
	}
	for _, metric := range gatedMetrics {
		fallback := metric.stored
		if interleaved {
			fallback = metric.interleaved
		}
		if threshold, gates := thresholds[metric.Name]; gates && threshold != off {
			rules = append(rules, rule{metric.Metric, cmp.Or(threshold, fallback)})
		}
	}
	return rules
}
