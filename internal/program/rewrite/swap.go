// Package rewrite gives locks in a user's program another type, either for one build, which leaves the user's
// files as they are, or as a diff. Both make the same edits. Package suite calls it to make a subject of each
// candidate that `lockbench try` measures, and for the patch that adopts one.
package rewrite

import (
	"errors"
	"fmt"
	"go/types"
	"slices"

	"github.com/lockbench/lockbench/internal/program/shared/flow"
	"github.com/lockbench/lockbench/internal/program/shared/locks"
	"github.com/lockbench/lockbench/internal/program/shared/source"
)

// A Change is the edits that swap some locks. Original, Restore, IsCarried and CheckLinked
// describe its last Stage, and must not run during one.
type Change struct {
	Swapped   []locks.Lock // the chosen locks that are not skipped
	Skipped   []Skip
	Unchanged bool // the candidate is the type already there, and nothing is edited

	program *source.Program
	target  *target
	files   map[*source.File]*fileEdits
	adapted bool     // some lock takes the adapter
	classes []*class // of Swapped
	doubts  []string // about the functions that the user calls read-only

	copies   map[string]string // the user's file or folder for each staged one
	injected []string          // the files and folders that Stage added
	markers  map[string]string // by edited file
}

// A Skip is a chosen lock that is left as it is.
type Skip struct{ Name, Reason string }

// Warnings say which locks are skipped, and which read locks rest on the user's word alone.
func (c *Change) Warnings() (warnings []string) {
	for _, skip := range c.Skipped {
		warnings = append(warnings, skip.Name+" stays as it is: "+skip.Reason+".")
	}
	return append(warnings, c.doubts...)
}

// CannotServe is the error for a candidate that this program cannot use, although others may.
type CannotServe struct {
	Candidate string
	Reason    string // with the user's line
}

func (e *CannotServe) Error() string { return e.Candidate + " cannot serve: " + e.Reason }

// Swap gives the chosen locks of p the candidate's type, and with them the
// parameters, results, variables and fields that their addresses flow through.
// In the readOnly functions it turns their Lock and Unlock into RLock and RUnlock,
// as the candidate read-lock does in every section that is proven to only read.
func Swap(p *locks.Program, chosen []locks.Lock, c Candidate, readOnly []string) (*Change, error) {
	if len(chosen) == 0 {
		return nil, errors.New("no lock is chosen")
	}
	t, err := resolve(p.Source, c)
	if err != nil {
		return nil, err
	}
	change := &Change{program: p.Source, target: t, files: map[*source.File]*fileEdits{}}
	classes := classesOf(p, chosen)
	change.doubts, err = markReadOnly(p.Source, classes, readOnly)
	if err != nil {
		return nil, err
	}
	for _, class := range classes {
		// A lock is skipped for every candidate or for none, so that all are measured on the same locks.
		if reason := class.obstacle(p); reason != "" {
			change.skip(class, reason)
			continue
		}
		change.classes = append(change.classes, class)
	}
	if len(change.classes) == 0 {
		return nil, change.nothingLeft()
	}
	if c.Name == ReadLock {
		err = change.keepThoseWithReaders()
		if err != nil {
			return nil, err
		}
	}
	for _, class := range change.classes {
		change.Swapped = append(change.Swapped, class.chosen...)
		err = change.swap(class)
		if err != nil {
			return nil, err
		}
	}
	change.Unchanged = len(change.files) == 0
	return change, nil
}

func (c *Change) skip(class *class, reason string) {
	for _, lock := range class.chosen {
		c.Skipped = append(c.Skipped, Skip{lock.Name, reason})
	}
}

func (c *Change) nothingLeft() error {
	var reasons []error
	for _, skip := range c.Skipped {
		reasons = append(reasons, fmt.Errorf("%s cannot be swapped: %s", skip.Name, skip.Reason))
	}
	return errors.Join(reasons...)
}

func (c *Change) swap(class *class) error {
	t, graph := c.target, class.graph
	same := t.Package == "sync" && t.Type == class.kind()
	adapted := !same && t.needsAdapter(graph, class)
	c.adapted = c.adapted || adapted
	typeName := t.Type
	if adapted {
		typeName = t.adapterName()
	}
	for _, use := range class.uses {
		method := use.Method
		if c.becomesRead(class, use) {
			method = reading[method]
		}
		if !t.adapts(method) {
			return c.lacks(class, use, method)
		}
		if !adapted {
			method = t.serving(method)
		}
		if method != use.Method {
			c.rename(use.Selector.Sel, route(use, method, typeName, same)+method)
		}
	}
	if same {
		return nil
	}
	for _, site := range class.sites() {
		file := c.program.FileAt(site.Expr.Pos())
		barrier := t.barrier(file.Package)
		if barrier != "" {
			return &CannotServe{t.Name, fmt.Sprintf("%s (%s)", barrier, c.program.Place(site.Expr.Pos()))}
		}
	}
	c.retype(graph, class, retyped{name: typeName, adapted: adapted})
	return nil
}

// retype gives a class a new type wherever its old one is written.
func (c *Change) retype(graph *flow.Graph, class *class, to retyped) {
	for _, to.Site = range class.sites() {
		edits := c.edit(c.program.FileAt(to.Expr.Pos()))
		edits.sites = append(edits.sites, to)
		if to.Field != nil {
			for _, mention := range graph.Mentions(to.Field) {
				c.rename(mention.Name, to.name)
			}
		}
	}
}

func (c *Change) lacks(class *class, use flow.Use, method string) error {
	if !c.target.shares() && writing[method] != "" {
		method = writing[method]
	}
	verb := "calls " + use.Method + " on"
	if use.Selector == nil {
		verb = "needs, for an interface, the " + use.Method + " of"
	}
	return &CannotServe{c.target.Name, fmt.Sprintf("it has no %s, and %s %s %s", method, c.program.Place(use.Pos), verb, class.chosen[0].Name)}
}

// needsAdapter reports whether changing names is not enough for a class.
func (t *target) needsAdapter(graph *flow.Graph, class *class) bool {
	supplies := func(method string) bool { return t.adapts(method) && t.serving(method) != method }
	for _, use := range class.uses {
		if supplies(use.Method) && (use.Selector == nil || use.Method == "RLocker") {
			return true
		}
	}
	asserted := false // an assertion that holds now would fail without a word
	for method := range graph.Asserted {
		asserted = asserted || class.kind() == "RWMutex" && supplies(method)
	}
	for _, node := range class.nodes {
		embedded := node.Site != nil && node.Site.Field != nil
		if node.Literal && !t.isStruct || asserted && (node.Boxed || embedded) || embedded && nameIsTaken(graph, node.Site, t.Type) {
			return true
		}
	}
	return false
}

// nameIsTaken reports whether an embedded field would clash with another, or hide behind one, under a new name.
func nameIsTaken(graph *flow.Graph, site *flow.Site, name string) bool {
	if name == site.Field.Name() {
		return false
	}
	owners := []types.Type{site.Struct}
	for _, mention := range graph.Mentions(site.Field) {
		if mention.In != nil {
			owners = append(owners, mention.In)
		}
	}
	return slices.ContainsFunc(owners, func(owner types.Type) bool {
		_, path, _ := types.LookupFieldOrMethod(owner, true, site.Field.Pkg(), name)
		return path != nil
	})
}

// route returns the fields to spell out, as in "Mutex.", where a method that an
// embedded lock promotes is renamed to one that the type around it has too.
func route(use flow.Use, method, typeName string, keepsName bool) string {
	fields := use.Selection.Index()[:len(use.Selection.Index())-1]
	other, path, _ := types.LookupFieldOrMethod(use.Selection.Recv(), true, nil, method)
	if path == nil || other != nil && slices.Equal(path[:len(path)-1], fields) {
		return ""
	}
	route, t := "", use.Selection.Recv()
	for i, index := range fields {
		if pointer, ok := t.Underlying().(*types.Pointer); ok {
			t = pointer.Elem()
		}
		field := t.Underlying().(*types.Struct).Field(index)
		name := field.Name()
		if i == len(fields)-1 && !keepsName {
			name = typeName
		}
		route, t = route+name+".", field.Type()
	}
	return route
}
