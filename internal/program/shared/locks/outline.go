package locks

import (
	"bytes"
	"go/ast"
	"go/token"
	"go/types"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/program/recording/excerpt"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/program/shared/flow"
	"github.com/lockbench/lockbench/internal/program/shared/sections"
	"github.com/lockbench/lockbench/internal/program/shared/source"
)

// Outline says which lock each call of p and of its part of the standard library takes, as far as their
// text tells. It also returns the full names of some locks, which may be the standard library's.
func (p *Program) Outline(names []string) (outline recfile.Source, chosen []string, err error) {
	std := find(p.Source.Standard())
	for i := range std.locks {
		if lock := &std.locks[i]; slices.ContainsFunc(p.locks, func(other Lock) bool { return other.Name == lock.Name }) {
			lock.Name = "std/" + lock.qualified()
		}
	}
	both := &Program{locks: slices.Concat(p.locks, std.locks)}
	for _, name := range names {
		lock, err := p.Find(name) // first, so that the standard library makes no name ambiguous
		if err != nil {
			lock, err = both.Find(name)
		}
		if err != nil {
			return outline, nil, err
		}
		chosen = append(chosen, lock.Name)
	}
	outline.PackageNames = map[string]string{}
	for _, pkg := range p.Source.Packages {
		if pkg.Name != path.Base(pkg.PkgPath) {
			outline.PackageNames[pkg.PkgPath] = pkg.Name
		}
		if pkg.Module != nil && pkg.Module.Main && !slices.Contains(outline.Packages, pkg.PkgPath) {
			outline.Packages = append(outline.Packages, pkg.PkgPath)
		}
	}
	outline.Digests = map[string]string{}
	for _, file := range p.Source.Files {
		if file.Package.Module.Main || bytes.Contains(file.Text, []byte("Lock(")) {
			outline.Digests[filepath.ToSlash(file.Name)] = excerpt.Digest(file.Text)
		}
	}
	p.addTo(&outline)
	std.addTo(&outline)
	return outline, chosen, nil
}

// An outliner knows the index in an outline of each lock, by the position of its name and of the methods that take it.
type outliner struct {
	declared map[token.Pos]int
	taken    map[token.Pos][]int
	// boxed has what is put in each variable or field of an interface type: the lock's name, or none for anything else.
	boxed    map[token.Pos][]token.Pos
	sections *sections.Reader
	// ownReleases are the names of the methods that end a section in the function that began it.
	ownReleases map[token.Pos]bool
}

func (p *Program) addTo(outline *recfile.Source) {
	o := outliner{map[token.Pos]int{}, map[token.Pos][]int{}, map[token.Pos][]token.Pos{}, sections.NewReader(p.Source), map[token.Pos]bool{}}
	for _, class := range p.classes() {
		for _, lock := range class.locks {
			o.declared[lock.Pos] = len(outline.Locks)
		}
		for _, node := range class.nodes {
			for _, use := range node.Uses {
				if use.Selector != nil {
					o.taken[use.Pos] = append(o.taken[use.Pos], len(outline.Locks))
				}
			}
		}
		declaration := class.declaration()
		declaration.Elusive = class.locks[0].Wrapped || slices.ContainsFunc(class.nodes, func(n *flow.Node) bool {
			return n.Boxed || n.Pin != nil || slices.ContainsFunc(n.Uses, func(use flow.Use) bool { return !isCalled(use) })
		})
		outline.Locks = append(outline.Locks, declaration)
	}
	for _, file := range p.Source.Files {
		o.noteBoxes(file)
	}
	for _, file := range p.Source.Files {
		for _, declaration := range file.Syntax.Decls {
			outline.Takers = append(outline.Takers, o.takersOf(p.Source.Fset, file, declaration)...)
		}
		o.noteLooseReleases(file, outline)
	}
}

// isCalled reports whether a use is a call of the method, where it stands.
func isCalled(use flow.Use) bool {
	if use.Selector == nil || use.Function == nil || use.Method == "RLocker" {
		return false
	}
	for node := range ast.Preorder(use.Function) {
		if call, ok := node.(*ast.CallExpr); ok && call.Fun == ast.Expr(use.Selector) {
			return true
		}
	}
	return false
}

// A class is the locks whose addresses flow to one place, which no call can tell apart.
type class struct {
	locks []Lock
	nodes []*flow.Node
}

// classes has the wrapped ones first.
func (p *Program) classes() (all []*class) {
	owners := map[*flow.Node]*class{}
	for _, wrapped := range []bool{true, false} {
		for _, lock := range p.locks {
			if lock.Wrapped != wrapped {
				continue
			}
			node := p.Node(lock)
			c := owners[node]
			if c == nil {
				c = new(class)
				all = append(all, c)
			}
			if c.nodes == nil && node != nil {
				c.nodes = node.Class()
			}
			for _, member := range c.nodes {
				owners[member] = c
			}
			c.locks = append(c.locks, lock)
		}
	}
	return all
}

func (c *class) declaration() recfile.Declaration {
	named := slices.DeleteFunc(slices.Clone(c.locks), func(lock Lock) bool { return lock.Dependency })
	if len(named) == 0 {
		named = c.locks
	}
	var names []string
	for _, lock := range named {
		names = append(names, lock.Name)
	}
	first := named[0]
	d := recfile.Declaration{Name: strings.Join(names, ","), Type: first.Type, Position: first.Position, Inner: first.Inner}
	switch {
	case first.Standard:
		d.Origin = recfile.Standard
	case first.Dependency:
		d.Origin = recfile.Dependency
	}
	return d
}

// variableOf returns the position of the variable or field that an expression is, or takes the address of.
func variableOf(info *types.Info, e ast.Expr) token.Pos {
	switch e := ast.Unparen(e).(type) {
	case *ast.UnaryExpr:
		return variableOf(info, e.X)
	case *ast.SelectorExpr:
		return variableOf(info, e.Sel)
	case *ast.Ident:
		if variable, ok := info.ObjectOf(e).(*types.Var); ok && variable.Kind() != types.ParamVar && (variable.Pkg() == nil || variable.Pkg().Path() != "sync") {
			return variable.Pos()
		}
	}
	return token.NoPos
}

func (o *outliner) noteBoxes(file *source.File) {
	note := func(target, value ast.Expr) {
		if t := file.Info.TypeOf(target); t != nil && types.IsInterface(t) {
			at := variableOf(file.Info, target)
			o.boxed[at] = append(o.boxed[at], variableOf(file.Info, value))
		}
	}
	for node := range ast.Preorder(file.Syntax) {
		switch node := node.(type) {
		case *ast.ValueSpec:
			for i := 0; len(node.Values) > 0 && i < len(node.Names); i++ {
				note(node.Names[i], node.Values[min(i, len(node.Values)-1)])
			}
		case *ast.AssignStmt:
			for i, target := range node.Lhs {
				note(target, node.Rhs[min(i, len(node.Rhs)-1)])
			}
		case *ast.KeyValueExpr:
			note(node.Key, node.Value)
		case *ast.CompositeLit:
			o.noteFieldsInOrder(file.Info, node)
		}
	}
}

func (o *outliner) noteFieldsInOrder(info *types.Info, literal *ast.CompositeLit) {
	t := info.TypeOf(literal)
	if pointer, ok := t.(*types.Pointer); ok {
		t = pointer.Elem()
	}
	if t == nil {
		return
	}
	structure, _ := t.Underlying().(*types.Struct)
	for i := 0; structure != nil && i < min(len(literal.Elts), structure.NumFields()); i++ {
		_, keyed := literal.Elts[i].(*ast.KeyValueExpr)
		if field := structure.Field(i); !keyed && types.IsInterface(field.Type()) {
			o.boxed[field.Pos()] = append(o.boxed[field.Pos()], variableOf(info, literal.Elts[i]))
		}
	}
}

// locksOf also sees through an interface that is only ever given one lock.
func (o *outliner) locksOf(info *types.Info, selector *ast.SelectorExpr) []int {
	if taken := o.taken[selector.Sel.Pos()]; taken != nil {
		return taken
	}
	box := variableOf(info, selector.X)
	contents := slices.Compact(slices.Clone(o.boxed[box]))
	if !box.IsValid() || len(contents) != 1 {
		return nil
	}
	if index, isLock := o.declared[contents[0]]; isLock {
		return []int{index}
	}
	return nil
}

// takersOf returns none for a declaration that takes no lock, and more for one that a //line directive spreads over several files.
func (o *outliner) takersOf(fset *token.FileSet, file *source.File, declaration ast.Decl) (takers []recfile.Taker) {
	from := fset.Position(declaration.Pos())
	taker := recfile.Taker{Package: file.Package.PkgPath, File: from.Filename, Function: file.Package.Name + ".init", From: from.Line, To: fset.Position(declaration.End()).Line}
	if function, ok := declaration.(*ast.FuncDecl); ok {
		taker.Function = file.Package.Name + "." + nameInTraces(function)
		taker.Forwards = sections.Acquires(function.Name) && function.Recv != nil && !selects(function, sections.Releases)
	}
	ast.PreorderStack(declaration, nil, func(node ast.Node, stack []ast.Node) bool {
		selector, ok := node.(*ast.SelectorExpr)
		if !ok || !sections.Acquires(selector.Sel) {
			return true
		}
		at := fset.Position(selector.Sel.Pos())
		parent, _ := stack[len(stack)-1].(*ast.CallExpr)
		call := recfile.Call{Line: at.Line, Later: parent == nil || parent.Fun != node, Locks: o.locksOf(file.Info, selector)}
		call.Read, call.Try = strings.HasSuffix(selector.Sel.Name, "RLock"), strings.HasPrefix(selector.Sel.Name, "Try")
		if file.Package.Module != nil {
			section := o.sections.At(file, selector, stack)
			call.Section = describeSection(fset, section)
			if len(section.Releases) > 0 && !mayAwaitRelease(declaration, selector, slices.Max(section.Releases)) {
				call.Section.Releases = section.Paired
				for _, release := range section.Releases {
					o.ownReleases[release] = true
				}
			}
		}
		for _, outer := range stack {
			if literal, ok := outer.(*ast.FuncLit); ok {
				call.Until = fset.Position(literal.End()).Line
			}
		}
		if last := len(takers) - 1; last < 0 || takers[last].File != at.Filename || at.Line < takers[last].From || at.Line > takers[last].To {
			part := taker
			if at.Filename != taker.File || at.Line < taker.From || at.Line > taker.To {
				part.File, part.From, part.To = at.Filename, at.Line, at.Line
			}
			takers = append(takers, part)
		}
		takers[len(takers)-1].Calls = append(takers[len(takers)-1].Calls, call)
		return true
	})
	return takers
}

// nameInTraces is as in "(*Store).Get".
func nameInTraces(function *ast.FuncDecl) string {
	name := FunctionName(function)
	if receivers := function.Recv; receivers.NumFields() > 0 {
		if _, isPointer := ast.Unparen(receivers.List[0].Type).(*ast.StarExpr); isPointer {
			name = "(*" + strings.Replace(name, ".", ").", 1)
		}
	}
	return name
}
