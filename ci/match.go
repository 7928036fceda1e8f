package ci

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lockbench/lockbench/internal/files/yamlfile"
	"github.com/lockbench/lockbench/internal/subjects"
	"github.com/lockbench/lockbench/internal/text/names"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// matches reports whether an exception is for a cell, or for one of its groups.
func (e exception) matches(cell results.Cell, group string) bool {
	for key, value := range e.match {
		var matched bool
		switch key {
		case "impl":
			matched = namesImpl(value, cell.Impl)
		case "workload":
			matched = value == cell.Workload ||
				!subjects.Of(cell).FromSource && yamlfile.Fold(value) == yamlfile.Fold(cell.Workload)
		case "group":
			matched = yamlfile.Fold(value) == yamlfile.Fold(valueOf(cell, group, key))
		default:
			matched = value == valueOf(cell, group, key) || key == "workers" && value == strconv.Itoa(cell.Workers)
		}
		if !matched {
			return false
		}
	}
	return true
}

// boundTo spells each benchmark in p's entries as the cells do. A name that no cell has may stand for one that differs
// from it only in letter case, or in separators that are no part of a number: level=-1 is never level=1.
func (p Policy) boundTo(cells []results.Cell) Policy {
	beforeDigit := regexp.MustCompile(`[-_]\d`)
	fold := func(name string) string {
		return yamlfile.Fold(beforeDigit.ReplaceAllStringFunc(strings.ReplaceAll(name, " ", "_"), strings.NewReplacer("-", "\x00", "_", "\x01").Replace))
	}
	spellings := map[string][]string{}
	for _, cell := range cells {
		key := fold(cell.Workload)
		if subjects.Of(cell).FromSource && !slices.Contains(spellings[key], cell.Workload) {
			spellings[key] = append(spellings[key], cell.Workload)
		}
	}
	p.exceptions = slices.Clone(p.exceptions)
	for i, e := range p.exceptions {
		if alike := spellings[fold(e.match["workload"])]; len(alike) == 1 && e.match["workload"] != "" {
			p.exceptions[i].match = maps.Clone(e.match)
			p.exceptions[i].match["workload"] = alike[0]
		}
	}
	return p
}

// governs is matches for the group of a rule. A cell's only group has no rules but the cell's.
func (e exception) governs(cell results.Cell, group string) bool {
	groups := groupsOf(cell)
	return e.matches(cell, group) || len(groups) == 1 && e.matches(cell, groups[0])
}

func valueOf(cell results.Cell, group, key string) string {
	switch key {
	case "impl":
		return cell.Impl
	case "group":
		return group
	}
	return cmp.Or(cell.Params[group+"."+key], cell.Value(key))
}

// namesImpl takes a name with any of the implementation's parameters, in any order.
func namesImpl(typed, impl string) bool {
	wanted, have := strings.Split(yamlfile.Fold(typed), ":"), strings.Split(yamlfile.Fold(impl), ":")
	for _, param := range wanted[1:] {
		name, value, _ := strings.Cut(param, "=")
		if count, err := units.ParseCount(value, 0, 1e9); err == nil {
			value = strconv.Itoa(count)
		}
		if !slices.Contains(have[1:], name+"="+value) {
			return false
		}
	}
	return wanted[0] == have[0]
}

// unmatched names the exceptions that are for none of the cells, and the value that is at fault,
// and those with a metric that reaches no rule.
func (p Policy) unmatched(cells []results.Cell) (warnings []string) {
	reached := p.reach(cells)
	for at, e := range p.exceptions {
		if e.matchesAny(cells) {
			warnings = append(warnings, e.idleMetrics(reached[at], cells)...)
			continue
		}
		var conditions []string
		hint := "no cell has all of those"
		for _, key := range slices.Sorted(maps.Keys(e.match)) {
			conditions = append(conditions, key+": "+e.match[key])
			if alone := (exception{match: map[string]string{key: e.match[key]}}); !alone.matchesAny(cells) {
				hint = describeMismatch(key, e.match[key], cells)
			}
		}
		warnings = append(warnings, e.node.Errorf("this entry matches no cell, so it has no effect (%s): %s", strings.Join(conditions, ", "), hint).Error())
	}
	return warnings
}

// reach returns, for each exception, the metrics that gate something that it governs, with it or without.
func (p Policy) reach(cells []results.Cell) []map[string]bool {
	reached := make([]map[string]bool, len(p.exceptions))
	for at := range reached {
		reached[at] = map[string]bool{}
	}
	note := func(at int, cell results.Cell, c checks) {
		for _, r := range c.rules {
			reached[at][r.metric.Name] = reached[at][r.metric.Name] || p.exceptions[at].governs(cell, r.group)
		}
		for _, group := range c.starvable {
			reached[at][starvation] = reached[at][starvation] || p.exceptions[at].governs(cell, group)
		}
	}
	for _, cell := range cells {
		with, set := p.checksOf(cell, true), map[[2]string]bool{}
		for at, e := range slices.Backward(p.exceptions) {
			note(at, cell, with)
			last := false // only the last to set a metric changes anything by its absence
			for _, group := range append(groupsOf(cell), "") {
				for name := range e.thresholds {
					if key := [2]string{group, name}; !set[key] && e.governs(cell, group) {
						set[key], last = true, true
					}
				}
			}
			if last {
				without := p
				without.exceptions = slices.Delete(slices.Clone(p.exceptions), at, at+1)
				note(at, cell, without.checksOf(cell, true))
			}
		}
	}
	return reached
}

// idleMetrics names those of e's metrics that are not reached.
func (e exception) idleMetrics(reached map[string]bool, cells []results.Cell) (warnings []string) {
	for _, name := range slices.Sorted(maps.Keys(e.thresholds)) {
		if reached[name] {
			continue
		}
		why := "a later entry switches it off; remove one of the two"
		switch {
		case name != starvation && !metricNamed(name).ofGroups &&
			!slices.ContainsFunc(cells, func(cell results.Cell) bool { return e.governs(cell, "") }):
			why = "it is measured only for all workers together; set it in an entry for the whole cell"
		case e.thresholds[name] == off:
			why = "it does not gate those cells anyway; remove it"
		}
		warnings = append(warnings, e.node.Errorf("%s has no effect in this entry: %s", name, why).Error())
	}
	return warnings
}

func (e exception) matchesAny(cells []results.Cell) bool {
	return slices.ContainsFunc(cells, func(cell results.Cell) bool {
		return slices.ContainsFunc(append(groupsOf(cell), ""), func(group string) bool { return e.matches(cell, group) })
	})
}

func describeMismatch(key, typed string, cells []results.Cell) string {
	values := map[string]bool{}
	for _, cell := range cells {
		for _, group := range append(groupsOf(cell), "") {
			values[valueOf(cell, group, key)] = true
		}
	}
	delete(values, "")
	if len(values) == 0 {
		return fmt.Sprintf("no cell has a %s", key)
	}
	return names.Unknown(key, typed, slices.Sorted(maps.Keys(values))).Error()
}
