package plots

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/text/marks"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// distinct returns the different keys of items, in order of appearance.
func distinct[T any](items []T, key func(T) string) (keys []string) {
	for _, group := range results.GroupBy(items, key) {
		keys = append(keys, key(group[0]))
	}
	return keys
}

// splitImpl takes a parameter such as stripes out of an implementation's name.
func splitImpl(impl, param string) (rest, value string) {
	fields := strings.Split(impl, ":")
	at := slices.IndexFunc(fields, func(field string) bool { return strings.HasPrefix(field, param+"=") })
	if at < 1 {
		return impl, ""
	}
	value = fields[at][len(param)+1:]
	return strings.Join(slices.Delete(fields, at, at+1), ":"), value
}

// valueOf is Cell.Value that also knows the implementation and its parameters.
func valueOf(cell results.Cell, dimension string) string {
	if dimension == "impl" {
		return cell.Impl
	}
	_, own := splitImpl(cell.Impl, dimension)
	return cmp.Or(cell.Value(dimension), own)
}

// sameValue reports whether a user's spelling means a cell's value.
func sameValue(have, typed string) bool {
	if duration, err := units.ParseDuration(typed); err == nil && units.Duration(duration) == have {
		return true
	}
	if ratio, err := units.ParseRatio(typed); err == nil && units.Number(ratio) == have {
		return true
	}
	count, err := units.ParseCount(typed, 0, 1e9)
	return have == typed || err == nil && units.Number(float64(count)) == have
}

// axisValues returns the values that cells take in a dimension, in rising order.
func axisValues(cells []*results.CellSummary, dimension string) []string {
	values := distinct(cells, func(c *results.CellSummary) string { return valueOf(c.Cell, dimension) })
	values = slices.DeleteFunc(values, func(value string) bool { return value == "" })
	size := func(value string) float64 {
		magnitude, _ := units.Magnitude(value)
		if strings.HasSuffix(value, "x") {
			magnitude *= float64(cells[0].Procs)
		}
		return magnitude
	}
	slices.SortStableFunc(values, func(a, b string) int { return cmp.Compare(size(a), size(b)) })
	return values
}

func axisTitle(dimension string) string {
	if dimension == "procs" {
		return "GOMAXPROCS"
	}
	return strings.ReplaceAll(dimension, "-", " ")
}

// tickLabel writes a parameter's value for an axis: 95%, 10 µs, 2M.
func tickLabel(dimension, value string) string {
	magnitude, numeric := units.Magnitude(value)
	switch {
	case !numeric || strings.HasSuffix(value, "x"):
		return value
	case strings.HasSuffix(dimension, "-ratio"):
		return units.Number(units.Round(magnitude*100, 9)) + "%"
	case magnitude != units.Round(magnitude, 3):
		return strings.Replace(value, "us", " µs", 1)
	case strings.HasSuffix(value, "s"):
		return units.Nanos(magnitude)
	}
	return units.Count(magnitude)
}

// A facet is the cells of one panel: alike in all but implementation and the axes.
type facet struct {
	title string
	cells []*results.CellSummary
}

func (f facet) oversubscribedAt(dimension, value string) bool {
	return dimension == "procs" && slices.ContainsFunc(f.cells, func(c *results.CellSummary) bool { return c.Oversubscribed && c.Value(dimension) == value })
}

// facets splits cells by every dimension that varies and is not on an axis.
func facets(cells []*results.CellSummary, axes ...string) (all []facet) {
	titled := slices.DeleteFunc(results.Varying(results.CellsOf(cells)), func(d string) bool { return slices.Contains(axes, d) })
	for _, group := range results.GroupBy(cells, func(c *results.CellSummary) string { return c.Scenario(axes...) }) {
		oversubscribed := group[0].Oversubscribed && !slices.Contains(axes, "procs")
		title := marks.Oversubscribed(group[0].Describe(titled), oversubscribed)
		all = append(all, facet{title, group})
	}
	return all
}

// byGroup replaces each cell that has worker groups by a cell for each group.
func byGroup(cells []*results.CellSummary) (parts []*results.CellSummary) {
	for _, cell := range cells {
		if len(cell.Groups) == 0 {
			parts = append(parts, cell)
		}
		for _, group := range cell.Groups {
			if group.TooShort != nil {
				continue
			}
			part := *cell
			part.Cell, part.Figures = cell.With("group", group.Name), group.Figures
			part.Workers = group.Workers
			parts = append(parts, &part)
		}
	}
	return parts
}

func joinTitles(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ": ")
}
