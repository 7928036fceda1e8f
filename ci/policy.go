package ci

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/files/yamlfile"
	"github.com/lockbench/lockbench/internal/subjects"
	"github.com/lockbench/lockbench/internal/text/names"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// Special thresholds.
const (
	byDefault = 0
	off       = -1
)

// A Policy says which metrics gate which cells, and at what thresholds.
type Policy struct {
	// RelativeTo names a control. If it is set, ratios to that are judged.
	RelativeTo string

	thresholds map[string]float64 // by metric, and for starvation
	higher     map[string]bool    // for a unit whose direction a file gives: whether more is better
	exceptions []exception
	units      []string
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

func (p Policy) checkThreshold(name string, threshold float64) error {
	if p.metric(name).HigherIsBetter && threshold >= 1 {
		return fmt.Errorf("%s cannot fall by %s; use a threshold below 100%%", name, units.Percent(threshold))
	}
	return nil
}

// NewPolicy gates on throughput, or on the given metrics, and on those that the
// thresholds file, if any, names. A threshold other than 0 applies to the former.
func NewPolicy(metrics []string, threshold float64, file string) (Policy, error) {
	return NewPolicyWithUnits(nil, metrics, threshold, file)
}

// NewPolicyWithUnits is NewPolicy for Go benchmarks that report some units, each of which can then gate too.
func NewPolicyWithUnits(reported, metrics []string, threshold float64, file string) (Policy, error) {
	p := Policy{thresholds: map[string]float64{}, higher: map[string]bool{}}
	p.units = slices.DeleteFunc(slices.Clone(reported), func(unit string) bool { return unit == starvation || slices.Contains(Metrics(), unit) })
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
		if !slices.Contains(p.names(), name) {
			return p, names.Unknown("metric", name, p.names())
		}
		if err := p.checkThreshold(name, threshold); err != nil {
			return p, err
		}
		if explicit && p.thresholds[name] == off {
			p.thresholds[name] = byDefault
		}
		p.thresholds[name] = cmp.Or(threshold, p.thresholds[name])
	}
	return p, nil
}

func (p Policy) names() []string { return append(Metrics(), p.units...) }

func (p Policy) metric(name string) metric {
	m := metricNamed(name)
	if higher, given := p.higher[name]; given {
		m.HigherIsBetter = higher
	}
	return m
}

// checks are all that gates one cell.
type checks struct {
	rules []rule
	// starvable has the groups in which a worker must not newly starve. "" stands for all workers.
	starvable []string
}

func (c checks) isEmpty() bool { return len(c.rules)+len(c.starvable) == 0 }

// checksOf returns what gates a cell and each of its worker groups.
func (p Policy) checksOf(cell results.Cell, interleaved bool) (c checks) {
	groups := groupsOf(cell)
	for _, group := range append([]string{""}, groups...) {
		thresholds := p.thresholdsOf(cell, group)
		for _, name := range p.names() {
			m := p.metric(name)
			fallback := m.stored
			if interleaved {
				fallback = m.interleaved
			}
			if threshold, gates := thresholds[name]; gates && threshold != off && (group == "" || m.ofGroups && len(groups) > 1) {
				c.rules = append(c.rules, rule{m, cmp.Or(threshold, fallback), group})
			}
		}
	}
	if !subjects.Of(cell).Gives(subjects.Starvation) {
		return c
	}
	if len(groups) < 2 {
		groups = []string{""}
	}
	for _, group := range groups {
		setting, named := p.thresholdsOf(cell, group)[starvation]
		if setting != off && (named || len(c.rules) > 0) {
			c.starvable = append(c.starvable, group)
		}
	}
	return c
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

// Check refuses a metric that is to gate some cell whose kind of subject cannot give it.
func (p Policy) Check(cells []results.Cell) error {
	p = p.boundTo(cells)
	for _, cell := range cells {
		for _, r := range p.checksOf(cell, true).rules {
			why := r.metric.whyNotOf(cell)
			if why != "" {
				return fmt.Errorf("%s cannot gate %s: %s", r.metric.Name, cell.Subject(), why)
			}
		}
	}
	return nil
}

// whyNotOf says why a cell's kind of subject cannot give m, or returns "".
func (m metric) whyNotOf(cell results.Cell) string {
	kind := subjects.Of(cell)
	if kind.MayGateOn(m.figure) {
		return ""
	}
	return kind.Instead
}

func groupsOf(cell results.Cell) []string {
	return strings.FieldsFunc(cell.Params["groups"], func(r rune) bool { return r == '+' })
}
