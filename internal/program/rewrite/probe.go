package rewrite

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/program/flow"
	"github.com/lockbench/lockbench/internal/program/locks"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/program/source"
)

// A probing is what a Change that records adds to its edits.
type probing struct {
	outline      recfile.File
	methods      []siteMethod
	sites        int
	fallbackPath string
	known        map[token.Pos]bool // the uses of locks that are recorded, or skipped by name
}

// A siteMethod is a generated method that takes a lock for one site.
type siteMethod struct {
	lock, site   int
	name, method string // its own, and the lock's
}

func probedType(lock int) string { return fmt.Sprint("Probed", lock) }

// Probe gives each chosen lock a type of its own that records it, and each call that takes one a method of its own.
// A lock that cannot be rewritten is skipped. The program writes to fallbackPath as [probe.Start] says.
func Probe(p *locks.Program, chosen []locks.Lock, subject recfile.Subject, fallbackPath string) (*Change, error) {
	c := &Change{
		program: p.Source, files: map[*source.File]*fileEdits{},
		target:  &target{Candidate: Candidate{Name: "the probe", Package: probePackage}, packageName: probedPackage},
		probing: &probing{outline: recfile.File{Format: recfile.Format, Subject: subject}, fallbackPath: fallbackPath, known: map[token.Pos]bool{}},
	}
	for _, class := range classesOf(p, chosen) {
		for _, use := range class.uses() {
			if use.Selector != nil {
				c.probing.known[use.Selector.Sel.Pos()] = true
			}
		}
		reason := class.obstacle(p)
		if reason == "" {
			c.Swapped = append(c.Swapped, class.chosen...)
			c.probe(p.Flow(), class)
			continue
		}
		for _, lock := range class.chosen {
			c.Skipped = append(c.Skipped, Skip{lock.Name, reason})
			c.probing.outline.Skipped = append(c.probing.outline.Skipped, recfile.Skip{Name: lock.Name, Reason: reason})
		}
	}
	if len(c.Swapped) == 0 {
		return nil, c.nothingLeft("recorded")
	}
	if !slices.ContainsFunc(p.Locks(), func(lock locks.Lock) bool { return !lock.Dependency && !slices.Contains(chosen, lock) }) {
		c.skipUndeclared()
	}
	return c, nil
}

// skipUndeclared lists where the main module takes a lock that is none of its declarations, as one that is kept in a sync.Map.
func (c *Change) skipUndeclared() {
	for _, file := range c.program.Files {
		if !file.Package.Module.Main {
			continue
		}
		for node := range ast.Preorder(file.Syntax) {
			selector, _ := node.(*ast.SelectorExpr)
			if selector == nil || c.probing.known[selector.Sel.Pos()] {
				continue
			}
			method, _ := file.Info.Uses[selector.Sel].(*types.Func)
			_, acquires := acquiring[selector.Sel.Name]
			if acquires && method != nil && strings.HasPrefix(method.FullName(), "(*sync.") {
				c.probing.outline.Skipped = append(c.probing.outline.Skipped, recfile.Skip{
					Name: "the lock at " + c.program.Place(selector.Sel.Pos()), Reason: "it is no field or variable of this module; keep it in a field of a struct",
				})
			}
		}
	}
}

// acquiring says of each method that takes a lock whether it reads.
var acquiring = map[string]bool{"Lock": false, "TryLock": false, "RLock": true, "TryRLock": true}

func (c *Change) probe(graph *flow.Graph, class *class) {
	pr, first := c.probing, class.chosen[0]
	index := len(pr.outline.Locks)
	var names []string
	for _, lock := range class.chosen {
		names = append(names, lock.Name)
	}
	lock := recfile.Lock{Name: strings.Join(names, ","), Type: class.kind(), Position: first.Position}
	addSite := func(name, method string, at recfile.Frame) {
		pr.methods = append(pr.methods, siteMethod{index, pr.sites, name, method})
		lock.Sites = append(lock.Sites, recfile.Site{Frame: at, Read: acquiring[method]})
		pr.sites++
	}
	for _, method := range []string{"Lock", "TryLock", "RLock", "TryRLock"} {
		if !acquiring[method] || class.kind() == "RWMutex" {
			addSite(method, method, c.frameAt(first.Pos, "(through an interface)"))
		}
	}
	uses := class.uses()
	slices.SortStableFunc(uses, func(a, b flow.Use) int { return cmp.Compare(c.sortKey(a.Pos), c.sortKey(b.Pos)) })
	renamed := map[*ast.Ident]bool{}
	for _, use := range uses {
		_, acquires := acquiring[use.Method]
		if !acquires || use.Selector == nil || renamed[use.Selector.Sel] {
			continue
		}
		name := fmt.Sprintf("%sAtSite%d", use.Method, pr.sites)
		addSite(name, use.Method, c.frameAt(use.Selector.Sel.Pos(), c.functionName(use)))
		c.rename(use.Selector.Sel, name)
		renamed[use.Selector.Sel] = true
	}
	pr.outline.Locks = append(pr.outline.Locks, lock)
	c.retype(graph, class, retyped{name: probedType(index)})
}

func (c *Change) frameAt(pos token.Pos, function string) recfile.Frame {
	position := c.program.Fset.PositionFor(pos, false)
	return recfile.Frame{Function: function, File: position.Filename, Line: position.Line}
}

// functionName is as in a stack trace, without the package's path and the numbers of closures.
func (c *Change) functionName(use flow.Use) string {
	pkg := c.program.FileAt(use.Selector.Pos()).Package.Name
	if use.Function == nil {
		return pkg + ".init"
	}
	name := locks.FunctionName(use.Function)
	if receivers := use.Function.Recv; receivers.NumFields() > 0 {
		if _, isPointer := ast.Unparen(receivers.List[0].Type).(*ast.StarExpr); isPointer {
			name = "(*" + strings.Replace(name, ".", ").", 1)
		}
	}
	return pkg + "." + name
}
