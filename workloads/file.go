package workloads

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/files/yamlfile"
	"github.com/lockbench/lockbench/internal/text/names"
)

// runFlags are keys that people expect here, but that belong to a run.
var runFlags = []string{"impl", "procs", "trials", "duration", "warmup", "sample", "seed"}

func keysWithParams(keys ...string) []string {
	for _, param := range params {
		keys = append(keys, param.Name)
	}
	return keys
}

// parseFile reads a workload. With useBase, what the file leaves out comes from
// its kind's base preset; the presets themselves leave out nothing.
func parseFile(root yamlfile.Node, name string, useBase bool) (*Workload, error) {
	fields, err := root.Fields(append(keysWithParams("name", "description", "kind", "extends", "groups"), runFlags...))
	if err != nil {
		return nil, err
	}
	texts, places := map[string]string{}, map[string]yamlfile.Field{}
	for _, field := range fields {
		if slices.Contains(runFlags, field.Key) {
			return nil, field.Errorf("%s belongs to a run, not to a workload; remove it here and pass --%[1]s", field.Key)
		}
		if _, isParam := findParam(field.Key); !isParam && field.Key != "groups" {
			texts[field.Key], err = field.Text()
			if err != nil {
				return nil, err
			}
			places[field.Key] = field
		}
	}
	kind, parent := strings.ToLower(texts["kind"]), strings.ToLower(texts["extends"])
	w := &Workload{Kind: cmp.Or(kind, "lock"), values: map[string][]string{}}
	if !slices.Contains(kinds, w.Kind) {
		return nil, places["kind"].Errorf("%w", names.Unknown("kind", kind, kinds))
	}
	if useBase || parent != "" {
		w, err = loadPreset(cmp.Or(parent, basePresets[w.Kind]))
		if err != nil {
			return nil, places["extends"].Errorf("extends: %w", err)
		}
		if kind != "" && kind != w.Kind {
			return nil, places["kind"].Errorf("kind is %s, but %s is a %s workload; remove one of kind and extends", kind, parent, w.Kind)
		}
	}
	w.Name, w.Description = cmp.Or(texts["name"], name), texts["description"]
	for _, field := range fields {
		if field.Key == "groups" {
			err = w.parseGroups(field)
		} else if param, isParam := findParam(field.Key); isParam {
			err = w.parseValues("", param, field)
		}
		if err != nil {
			return nil, err
		}
	}
	return w, nil
}

func (w *Workload) parseValues(prefix string, param Param, field yamlfile.Field) error {
	if !w.Takes(param) {
		return field.Errorf("%s means nothing for a %s workload; remove it, or set kind to one of: %s", param.Name, w.Kind, param.kinds)
	}
	items, err := field.Values()
	if err != nil {
		return err
	}
	var values []string
	for _, item := range items {
		text, err := item.Value()
		if err != nil {
			return err
		}
		text, err = param.Canonical(text)
		if err != nil {
			return item.Errorf("%s: %w", param.Name, err)
		}
		values = appendNew(values, text)
	}
	w.values[prefix+param.Name] = values
	return nil
}

// parseGroups replaces any groups that w inherited.
func (w *Workload) parseGroups(list yamlfile.Field) error {
	if w.Kind != "lock" && w.Kind != "map" {
		return list.Errorf("only lock and map workloads have groups; remove them")
	}
	items, err := list.Values()
	if err != nil {
		return err
	}
	if len(items) > maxGroups {
		return list.Errorf("%d groups are past the limit; use at most %d", len(items), maxGroups)
	}
	w.groups = nil
	maps.DeleteFunc(w.values, func(key string, _ []string) bool { return strings.Contains(key, ".") })
	for _, item := range items {
		err := w.parseGroup(item.Node)
		if err != nil {
			return err
		}
	}
	return nil
}

func (w *Workload) parseGroup(node yamlfile.Node) error {
	fields, err := node.Fields(keysWithParams("name"))
	if err != nil {
		return err
	}
	at := slices.IndexFunc(fields, func(f yamlfile.Field) bool { return f.Key == "name" })
	if at < 0 {
		return node.Errorf("this group has no name; start it with - name: readers")
	}
	name, err := fields[at].Text()
	switch {
	case err != nil:
		return err
	case !names.Valid(name, "-_"):
		return fields[at].Errorf("group name %q is not usable; use up to 64 letters, digits, - and _", name)
	case slices.Contains(w.groups, name):
		return fields[at].Errorf("there is already a group named %s; rename one", name)
	}
	w.groups = append(w.groups, name)
	for _, field := range slices.Delete(fields, at, at+1) {
		param, _ := findParam(field.Key)
		if param.shared {
			return field.Errorf("all groups share one table and one process, so %s cannot differ; move it out of the group", param.Name)
		}
		err := w.parseValues(name+".", param, field)
		if err != nil {
			return err
		}
	}
	return nil
}
