package results

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/lockbench/lockbench/internal/scenario/implied"
	"github.com/lockbench/lockbench/internal/text/units"
)

// A Cell is one implementation with one full set of parameters.
type Cell struct {
	Impl     string `json:"impl"`
	Workload string `json:"workload"`
	Procs    int    `json:"procs"`
	Workers  int    `json:"workers"`
	// Params are the workload's parameters, named and written as on the command
	// line. A worker group's own are named "group.parameter". Those that have
	// their Implied value are left out, so a new parameter changes no old cell.
	Params map[string]string `json:"params"`
	// Machine is set only in a file that joins runs from different hardware.
	Machine string `json:"machine,omitempty"`
}

// Implied returns the value of a parameter that a cell leaves out, or "" if it has none.
func Implied(param string) string { return implied.Default(param) }

// Dimensions returns the names of all that sets c's scenario apart: what Value accepts.
func (c Cell) Dimensions() []string {
	return append(placeDimensions(), c.paramNames()...)
}

// placeDimensions are those that every cell has, beside its parameters.
func placeDimensions() []string { return []string{"machine", "workload", "procs"} }

func (c Cell) paramNames() []string { return slices.SortedFunc(maps.Keys(c.Params), compareDimensions) }

var leadingDimensions = []string{"machine", "workload", "procs", "workers", "read-ratio", "hold", "think", "keys"}

func compareDimensions(a, b string) int {
	rank := func(name string) uint { return uint(slices.Index(leadingDimensions, name)) } // absent ones last
	return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(a, b))
}

// Value returns c's value in one dimension.
func (c Cell) Value(dimension string) string {
	switch dimension {
	case "machine":
		return c.Machine
	case "workload":
		return c.Workload
	case "procs":
		return strconv.Itoa(c.Procs)
	}
	return implied.Value(c.Params, dimension)
}

// With returns a copy of c with one parameter changed.
func (c Cell) With(param, value string) Cell {
	params := map[string]string{}
	maps.Copy(params, c.Params)
	params[param] = value
	c.Params = params
	return c
}

// Scenario is equal for cells that differ only in implementation and in the given dimensions.
func (c Cell) Scenario(except ...string) string {
	var key []byte
	for _, dimension := range c.Dimensions() {
		if !slices.Contains(except, dimension) {
			key = append(append(append(append(key, dimension...), 1), c.Value(dimension)...), 0)
		}
	}
	return string(key)
}

// Key is equal only for cells that match in everything.
func (c Cell) Key() string { return c.Scenario() + c.Impl }

// IsControl reports whether c measures the harness alone, and so cannot win.
func (c Cell) IsControl() bool { return c.Impl == "noop" || strings.HasPrefix(c.Impl, "noop:") }

// Varying returns the dimensions that set cells apart. A parameter that merely
// follows from the workload's name is not among them.
func Varying(cells []Cell) []string {
	var varying []string
	firstOf := map[string]Cell{}
	note := func(dimensions []string, a, b Cell) {
		for _, dimension := range dimensions {
			if a.Value(dimension) != b.Value(dimension) && !slices.Contains(varying, dimension) {
				varying = append(varying, dimension)
			}
		}
	}
	for _, cell := range cells {
		first, seen := firstOf[cell.Workload]
		if !seen {
			first, firstOf[cell.Workload] = cell, cell
		}
		note(placeDimensions(), cells[0], cell)
		note(append(cell.Dimensions(), first.Dimensions()...), first, cell)
	}
	slices.SortFunc(varying, compareDimensions)
	return varying
}

// Describe puts c's values in the given dimensions into words.
func (c Cell) Describe(dimensions []string) string {
	var phrases []string
	for _, dimension := range dimensions {
		if phrase := c.phrase(dimension); phrase != "" {
			phrases = append(phrases, phrase)
		}
	}
	return strings.Join(phrases, ", ")
}

func (c Cell) phrase(dimension string) string {
	value := c.Value(dimension)
	number, _ := units.Magnitude(value)
	switch {
	case value == "" || dimension == "kind" || dimension == "groups":
		return ""
	case dimension == "workload" || dimension == "machine":
		return value
	case strings.HasPrefix(value, "quantiles:"):
		return dimension + " by quantiles"
	case dimension == "read-only":
		return "read-only in " + value
	case dimension == "procs":
		return "GOMAXPROCS " + value
	case dimension == "read-ratio":
		return units.Number(units.Round(number*100, 9)) + "% reads"
	case dimension == "workers" && strings.HasSuffix(value, "x"):
		return value + " workers"
	case dimension == "workers" || dimension == "keys":
		return units.Plural(int(number), strings.TrimSuffix(dimension, "s"))
	case dimension == "rate" && number == 0:
		return "closed loop"
	case dimension == "rate" && number == units.Round(number, 3):
		return "rate " + units.Count(number) + "/s"
	}
	return dimension + " " + value
}

// String names c and every parameter.
func (c Cell) String() string { return c.Impl + " (" + c.Describe(c.Dimensions()) + ")" }

// GroupBy splits items by key, keeping the order in which keys first appear.
func GroupBy[T any](items []T, key func(T) string) [][]T {
	var groups [][]T
	index := map[string]int{}
	for _, item := range items {
		k := key(item)
		at, seen := index[k]
		if !seen {
			at, index[k] = len(groups), len(groups)
			groups = append(groups, nil)
		}
		groups[at] = append(groups[at], item)
	}
	return groups
}
