package impls

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/text/names"
)

const (
	defaultGroup = "default"
	allGroup     = "all"
	poolAnts     = "pool-ants"
)

var goNames = map[string]string{"sync.mutex": "mutex", "sync.rwmutex": "rwmutex"}

// A Catalogue finds implementations by name.
type Catalogue struct{ entries []Impl }

// NewCatalogue returns the built-in implementations and the given ones, which
// join the default group. One that has the name of a built-in or of a group is
// an error only for the names "mutex", "noop", "all" and "default", on which
// the commands rely; any other it replaces, so that a release that adds a name
// breaks no program that already used it.
//
// Importing this package starts nothing, and importing panjf2000/ants does. So the
// catalogue only keeps a place for "pool-ants", which the first one given under that name fills.
func NewCatalogue(own ...Impl) (*Catalogue, error) {
	c := &Catalogue{builtins()}
	taken := []string{"mutex", "noop", allGroup, defaultGroup}
	for _, impl := range own {
		switch {
		case impl.open == nil:
			return nil, fmt.Errorf("implementation %q is empty; make it with impls.FromLocker or another From function", impl.Name)
		case !names.Valid(impl.Name, "-_.+"):
			return nil, fmt.Errorf("implementation name %q is not usable; use up to 64 letters, digits and -_.+", impl.Name)
		case slices.Contains(taken, impl.Name):
			return nil, fmt.Errorf("implementation name %q is taken; choose another", impl.Name)
		}
		if at := slices.IndexFunc(c.entries, Impl.isPlace); at >= 0 && impl.Name == poolAnts {
			c.entries[at] = impl.about(cmp.Or(impl.Summary, c.entries[at].Summary), defaultGroup)
			continue
		}
		taken = append(taken, impl.Name)
		impl.groups = []string{defaultGroup, "own"}
		if impl.Summary == "" {
			impl.Summary = "added by this program"
		}
		c.entries = append(slices.DeleteFunc(c.entries, func(e Impl) bool { return e.Name == impl.Name }), impl)
	}
	c.entries = slices.DeleteFunc(c.entries, Impl.isPlace)
	return c, nil
}

func (i Impl) isPlace() bool { return i.Name == poolAnts && i.open == nil }

// Names returns the name of every implementation.
func (c *Catalogue) Names() []string {
	names := make([]string, len(c.entries))
	for i, entry := range c.entries {
		names[i] = entry.Name
	}
	return names
}

// Groups returns the members of each group that Select accepts.
func (c *Catalogue) Groups() map[string][]string {
	groups := map[string][]string{allGroup: c.Names()}
	for _, entry := range c.entries {
		for _, group := range entry.groups {
			groups[group] = append(groups[group], entry.Name)
		}
		switch {
		case entry.Traits.Has(Retries):
			groups["optimistic"] = append(groups["optimistic"], entry.Name)
		case entry.Traits.Has(SharedReads):
			groups["rw"] = append(groups["rw"], entry.Name)
		}
		if entry.Traits.Has(Fair) {
			groups["fair"] = append(groups["fair"], entry.Name)
		}
	}
	for _, name := range c.Names() {
		delete(groups, name)
	}
	return groups
}

// Lookup returns the implementation that spec names, as in "spin" or "striped:stripes=64".
// Letter case matters only between names that differ in nothing else, and Go's "sync.Mutex" is "mutex".
func (c *Catalogue) Lookup(spec string) (Impl, error) {
	fields := strings.Split(spec, ":")
	fields[0] = names.Spell(fields[0], c.Names())
	if !slices.Contains(c.Names(), fields[0]) {
		fields[0] = cmp.Or(goNames[strings.ToLower(fields[0])], fields[0])
	}
	at := slices.IndexFunc(c.entries, func(e Impl) bool { return e.Name == fields[0] })
	if at < 0 && fields[0] == poolAnts {
		return Impl{}, fmt.Errorf("only the lockbench command has %s, since importing ants starts its default pool; "+
			"call cli.Main, or wrap ants with impls.FromPool and give that to NewCatalogue", poolAnts)
	}
	if at < 0 {
		return Impl{}, names.Unknown("implementation", fields[0], append(c.Names(), slices.Sorted(maps.Keys(c.Groups()))...))
	}
	impl := c.entries[at]
	if impl.configure == nil {
		if len(fields) > 1 {
			return Impl{}, fmt.Errorf("%s takes no parameters; write just %[1]s", impl.Name)
		}
		return impl, nil
	}
	params := map[string]string{}
	for _, field := range fields[1:] {
		name, value, _ := strings.Cut(field, "=")
		switch {
		case !slices.Contains(impl.params, name):
			return Impl{}, names.Unknown(impl.Name+" parameter", name, impl.params)
		case value == "" || params[name] != "":
			return Impl{}, fmt.Errorf("%s: give %s once, as %[2]s=VALUE", spec, name)
		}
		params[name] = value
	}
	configured, err := impl.configure(c, params)
	if err != nil {
		return Impl{}, fmt.Errorf("%s: %w", spec, err)
	}
	impl.Traits, impl.open, impl.locks = configured.Traits, configured.open, configured.locks
	for _, name := range slices.Sorted(maps.Keys(params)) {
		impl.Name += ":" + name + "=" + params[name]
	}
	return impl, nil
}

// Select returns the implementations that the specs name, each once. A spec may
// name a group, of which only the members that serve one of kinds are taken
// (all of them if kinds is empty). A bare number sweeps the last parameter of
// the spec before it: "striped:stripes=4", "64".
func (c *Catalogue) Select(specs []string, kinds ...Kind) ([]Impl, error) {
	var selected []Impl
	groups, sweepPrefix, seen := c.Groups(), "", map[string]bool{}
	spellings := slices.AppendSeq(c.Names(), maps.Keys(groups))
	for _, spec := range specs {
		spec = strings.TrimSpace(spec)
		if sweepPrefix != "" && spec != "" && spec[0] >= '0' && spec[0] <= '9' {
			spec = sweepPrefix + spec
		}
		sweepPrefix = spec[:strings.LastIndex(spec, "=")+1]
		members, isGroup := groups[names.Spell(spec, spellings)]
		if !isGroup {
			members = []string{spec}
		}
		for _, member := range members {
			impl, err := c.Lookup(member)
			if err != nil {
				return nil, err
			}
			if !seen[impl.Name] && (!isGroup || len(kinds) == 0 || slices.Contains(kinds, impl.kind)) {
				seen[impl.Name] = true
				selected = append(selected, impl)
			}
		}
	}
	return selected, nil
}
