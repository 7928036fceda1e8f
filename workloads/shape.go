package workloads

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/text/names"
	"github.com/lockbench/lockbench/internal/text/units"
)

// An option parses one setting of a shape, stores it and returns its canonical spelling.
type option func(text string) (string, error)

func optionOf[T any](into *T, parse func(string) (T, error), format func(T) string) option {
	return func(text string) (canonical string, err error) {
		*into, err = parse(text)
		return format(*into), err
	}
}

func numberOption(into *float64, most float64) option {
	return optionOf(into, func(text string) (float64, error) {
		value, err := units.ParseNumber(text)
		if err == nil && (value < 0 || value > most) {
			err = fmt.Errorf("%s is out of range; use 0 to %v", text, most)
		}
		return value, err
	}, units.Number)
}

// parseShape reads a named shape with options, as in "zipf:skew=0.99". The one
// option of a shape that has no others may go without its name: "zipf:0.99".
func parseShape(kind, text string, shapes []string, options map[string]map[string]option) (name, canonical string, err error) {
	fields := strings.Split(strings.ToLower(text), ":")
	name = strings.ReplaceAll(strings.TrimSpace(fields[0]), "-", "")
	if !slices.Contains(shapes, name) {
		return "", "", names.Unknown(kind, fields[0], shapes)
	}
	known, given := slices.Sorted(maps.Keys(options[name])), map[string]string{}
	for _, field := range fields[1:] {
		key, value, named := strings.Cut(field, "=")
		key = strings.TrimSpace(key)
		if !named && len(known) == 1 {
			key, value = known[0], field
		}
		switch {
		case len(known) == 0:
			return "", "", fmt.Errorf("%s takes no options; write just %[1]s", name)
		case !slices.Contains(known, key):
			return "", "", names.Unknown(name+" option", key, known)
		case given[key] != "":
			return "", "", fmt.Errorf("%s is given twice in %q; keep one", key, text)
		}
		given[key], err = options[name][key](value)
		if err != nil {
			return "", "", fmt.Errorf("%s %s: %w", name, key, err)
		}
	}
	canonical = name
	for _, key := range slices.Sorted(maps.Keys(given)) {
		canonical += ":" + key + "=" + given[key]
	}
	return name, canonical, nil
}
