package rewrite

import (
	"cmp"
	"fmt"
	"go/token"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/program/shared/flow"
	"github.com/lockbench/lockbench/internal/program/shared/sections"
	"github.com/lockbench/lockbench/internal/program/shared/source"
)

// ReadLock names the candidate that is a sync.RWMutex, taken for reading wherever a section is proven to only read.
const ReadLock = "read-lock"

// provenReaders returns the holds of a class that can take the read lock, or else why there are none.
func (c *class) provenReaders(p *source.Program) (proven []hold, whyNone string) {
	name := c.chosen[0].Name
	var others []hold
	for _, h := range c.holds {
		switch {
		case reading[h.Method] == "":
		case !h.OnlyReads():
			others = append(others, h)
		case !slices.ContainsFunc(h.Releases, c.isForeign):
			proven = append(proven, h)
		}
	}
	if len(proven) > 0 {
		doubt := c.doubtAboutReaders(p)
		if doubt != "" {
			return nil, fmt.Sprintf("each Lock of %s may have to keep readers out, since %s", name, doubt)
		}
		return proven, ""
	}
	whyNone = fmt.Sprintf("no section that calls Lock on %s is proven to only read", name)
	if len(others) > 0 {
		nearest := slices.MinFunc(others, func(a, b hold) int { return cmp.Compare(a.Worst.Grade, b.Worst.Grade) })
		whyNone += "; " + nearest.objection(p)
		if nearest.Worst.Grade == sections.Opaque && nearest.Paired && nearest.Function != nil {
			whyNone += ". If that writes nothing, name it in --read-only"
		}
	}
	return nil, whyNone
}

// doubtAboutReaders says why the sections that take the read lock already may not only read, or returns "".
// Some programs let those update counters together, and take the write lock to read them all at one instant.
func (c *class) doubtAboutReaders(p *source.Program) string {
	for _, use := range c.uses {
		if use.Method == "RLocker" || use.Selector == nil && writing[use.Method] != "" {
			return describe(p, use) + " lets code that cannot be followed take the read lock"
		}
	}
	isVisible := func(node *flow.Node) bool { return node.Boxed || node.Site != nil && node.Site.Field != nil }
	if (c.graph.Asserted["RLock"] || c.graph.Asserted["RLocker"]) && slices.ContainsFunc(c.nodes, isVisible) {
		return "a type assertion may find its RLock"
	}
	for _, h := range c.holds {
		if writing[h.Method] != "" && !h.OnlyReads() {
			return "under the read lock " + h.objection(p)
		}
	}
	return ""
}

// isForeign reports whether a method is not the lock's own, as when the type that embeds it has an Unlock too.
func (c *class) isForeign(method token.Pos) bool {
	return !slices.ContainsFunc(c.uses, func(use flow.Use) bool { return use.Pos == method })
}

// keepThoseWithReaders marks the proven holds as reading, with every Unlock that ends them.
// A lock that gets no new reader stays as it is, since an RWMutex could only slow it down.
func (c *Change) keepThoseWithReaders() error {
	var kept []*class
	var reasons []string
	for _, class := range c.classes {
		proven, whyNone := class.provenReaders(c.program)
		for _, h := range proven {
			class.reads[h.Pos] = true
			for _, release := range h.Releases {
				class.reads[release] = true
			}
		}
		if slices.ContainsFunc(class.holds, func(h hold) bool { return c.becomesRead(class, h.Use) }) {
			kept = append(kept, class)
		} else {
			reasons = append(reasons, whyNone)
		}
	}
	if len(kept) == 0 {
		return &CannotServe{ReadLock, strings.Join(reasons, "; and ")}
	}
	c.classes = kept
	return nil
}

// Readers names the functions in which Lock becomes RLock, each with its line.
func (c *Change) Readers() (functions []string) {
	for _, class := range c.classes {
		for _, h := range class.holds {
			if c.becomesRead(class, h.Use) {
				functions = append(functions, describe(c.program, h.Use))
			}
		}
	}
	return functions
}

func (c *Change) becomesRead(class *class, use flow.Use) bool {
	return class.reads[use.Pos] && reading[use.Method] != "" && c.target.shares()
}
