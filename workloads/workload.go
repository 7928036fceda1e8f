package workloads

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/scenario/implied"
)

// A Workload is a named set of parameters, each with one value or a sweep.
type Workload struct {
	Name        string
	Description string
	Kind        string

	values map[string][]string // canonical; a group's own are named "group.parameter"
	groups []string
}

const groupSeparator = "+"

// Takes reports whether a parameter means anything for w's kind.
func (w *Workload) Takes(param Param) bool { return param.serves(w.Kind) }

// Override sets a parameter for all of w, in place of any group's own value.
func (w *Workload) Override(param Param, texts []string) error {
	var values []string
	for _, text := range texts {
		value, err := param.Canonical(text)
		if err != nil {
			return err
		}
		values = appendNew(values, value)
	}
	maps.DeleteFunc(w.values, func(key string, _ []string) bool {
		name := key[strings.LastIndex(key, ".")+1:]
		return name == param.Name || param.Name == "hold" && (name == "read-hold" || name == "write-hold") || param.Name == "hold-dist" && name == "write-hold-dist"
	})
	w.values[param.Name] = values
	return nil
}

func appendNew(values []string, value string) []string {
	if slices.Contains(values, value) {
		return values
	}
	return append(values, value)
}

// Scenarios returns how many sets of parameters Sweep would give, without making them.
func (w *Workload) Scenarios() float64 {
	count := 1.0
	for _, values := range w.values {
		count *= float64(len(values))
	}
	return count
}

// Sweep returns every combination of w's values, as the Params of cells.
func (w *Workload) Sweep() ([]map[string]string, error) {
	base := map[string]string{}
	if w.Kind != implied.Default("kind") {
		base["kind"] = w.Kind
	}
	if len(w.groups) > 0 {
		base["groups"] = strings.Join(w.groups, groupSeparator)
	}
	sweep := []map[string]string{base}
	for _, key := range slices.Sorted(maps.Keys(w.values)) {
		if w.isShadowed(key) {
			continue
		}
		var grown []map[string]string
		for _, params := range sweep {
			for _, value := range w.values[key] {
				next := maps.Clone(params)
				if value != implied.Default(key) {
					next[key] = value
				}
				grown = append(grown, next)
			}
		}
		sweep = grown
	}
	return sweep, w.checkArrivalHasRate()
}

// isShadowed reports whether every group has its own value for a parameter.
func (w *Workload) isShadowed(key string) bool {
	return len(w.groups) > 0 && !slices.ContainsFunc(w.groups, func(group string) bool { return w.values[group+"."+key] == nil })
}

func (w *Workload) checkArrivalHasRate() error {
	var arrival, rate bool
	for key := range w.values {
		arrival = arrival || strings.HasSuffix("."+key, ".arrival")
		rate = rate || strings.HasSuffix("."+key, ".rate")
	}
	if arrival && !rate {
		return fmt.Errorf("workload %s has an arrival pattern but no rate; add one, such as --rate 200k", cmp.Or(w.Name, "file"))
	}
	return nil
}
