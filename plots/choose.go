package plots

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/subjects"
	"github.com/lockbench/lockbench/internal/text/names"
	"github.com/lockbench/lockbench/results"
)

// choose returns the filter that Impls and Where describe, having checked them against cells.
func (o Options) choose(cells []results.Cell) (func(results.Cell) bool, error) {
	valuesOf := map[string][]string{}
	for _, cell := range cells {
		for _, dimension := range append(cell.Dimensions(), "impl") {
			valuesOf[dimension] = nil
		}
	}
	for dimension := range valuesOf {
		valuesOf[dimension] = distinct(cells, func(c results.Cell) string { return valueOf(c, dimension) })
	}
	conditions := slices.Clone(o.Where)
	for _, impl := range o.Impls {
		conditions = append(conditions, "impl="+impl)
	}
	wanted := map[string][]string{}
	for _, condition := range conditions {
		dimension, value, _ := strings.Cut(condition, "=")
		if _, known := valuesOf[dimension]; !known {
			return nil, names.Unknown("parameter", dimension, slices.Sorted(maps.Keys(valuesOf)))
		}
		matches := slices.DeleteFunc(slices.Clone(valuesOf[dimension]), func(have string) bool { return !sameValue(have, value) })
		if dimension == "impl" {
			matches = implsNamed(value, valuesOf[dimension])
		}
		if len(matches) == 0 {
			return nil, fmt.Errorf("in this file: %w", names.Unknown(dimension, value, valuesOf[dimension]))
		}
		wanted[dimension] = append(wanted[dimension], matches...)
	}
	return func(cell results.Cell) bool {
		for dimension, values := range wanted {
			if !slices.Contains(values, valueOf(cell, dimension)) {
				return false
			}
		}
		return true
	}, nil
}

// implsNamed returns the implementations that a user means by a name, which need not have their parameters.
func implsNamed(name string, impls []string) []string {
	spellings := slices.Clone(impls)
	for _, impl := range impls {
		if bare, _, _ := strings.Cut(impl, ":"); !slices.Contains(spellings, bare) {
			spellings = append(spellings, bare)
		}
	}
	name = names.Spell(name, spellings)
	return slices.DeleteFunc(slices.Clone(impls), func(impl string) bool { return impl != name && !strings.HasPrefix(impl, name+":") })
}

// highlighted returns the filter that Highlight describes, or nil if it is empty.
func (o Options) highlighted(cells []results.Cell) (func(results.Cell) bool, error) {
	if len(o.Highlight) == 0 {
		return nil, nil
	}
	highlighted, err := Options{Impls: o.Highlight}.choose(cells)
	if err != nil {
		return nil, fmt.Errorf("--highlight: %w", err)
	}
	return highlighted, nil
}

// narrow leaves out the chosen cells that a kind cannot draw, so that neither its title nor its
// caption speaks of them. If that is all of them, it changes nothing.
func (s *source) narrow(drawable func(*results.CellSummary) bool) {
	if slices.ContainsFunc(s.cells, drawable) {
		s.cells = slices.DeleteFunc(s.cells, func(c *results.CellSummary) bool { return !drawable(c) })
	}
}

// hasWorkers is false for a Go benchmark, of whose goroutines and single operations nothing is known.
func hasWorkers(c *results.CellSummary) bool { return subjects.Of(c).Gives(subjects.Latency) }

func allBenchmarks(cells []*results.CellSummary) bool { return !slices.ContainsFunc(cells, hasWorkers) }
