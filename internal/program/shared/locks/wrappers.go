package locks

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/lockbench/lockbench/internal/program/shared/flow"
	"github.com/lockbench/lockbench/internal/program/shared/sections"
	"github.com/lockbench/lockbench/internal/program/shared/source"
)

// A wrapper is a type that is a lock and nothing else to its users, such as a project's own Mutex. It
// is transparent: the locks are the fields and variables of that type. A type that also has data is none.
type wrapper struct {
	kind  string
	inner token.Pos // of the field that has the lock; none in `type Mutex sync.Mutex`
}

// wrappers go by the position of the type's name.
type wrappers map[token.Pos]wrapper

func (w wrappers) of(t types.Type) wrapper {
	named, ok := types.Unalias(t).(*types.Named)
	if !ok {
		return wrapper{}
	}
	return w[named.Obj().Pos()]
}

func (w wrappers) kindOf(t types.Type) string { return w.of(t).kind }

func (w wrappers) hasInner(field token.Pos) bool {
	for _, found := range w {
		if found.inner == field {
			return true
		}
	}
	return false
}

func findWrappers(p *source.Program) wrappers {
	w := wrappers{}
	for before := -1; before < len(w); { // a wrapper may wrap another
		before = len(w)
		for _, file := range p.Files {
			for _, declaration := range file.Syntax.Decls {
				group, _ := declaration.(*ast.GenDecl)
				for i := 0; group != nil && group.Tok == token.TYPE && i < len(group.Specs); i++ {
					w.consider(p, file, group.Specs[i].(*ast.TypeSpec))
				}
			}
		}
	}
	return w
}

func (w wrappers) consider(p *source.Program, file *source.File, spec *ast.TypeSpec) {
	name := file.Info.Defs[spec.Name]
	if name == nil || spec.Assign.IsValid() || spec.TypeParams != nil || flow.Sync(name.Type()) != "" {
		return
	}
	pathTo := func(method string) []int {
		_, path, _ := types.LookupFieldOrMethod(name.Type(), true, name.Pkg(), method)
		return path
	}
	structure, _ := name.Type().Underlying().(*types.Struct)
	if structure == nil || pathTo("Lock") == nil || pathTo("Unlock") == nil {
		return
	}
	found := wrapper{kind: "Mutex"}
	if pathTo("RLock") != nil {
		found.kind = "RWMutex"
	}
	if flow.Sync(file.Info.TypeOf(spec.Type)) != "" {
		w[name.Pos()] = found
		return
	}
	for field := range structure.Fields() {
		isLock, isOwnMethod := flow.Sync(field.Type()) != "" || w.kindOf(field.Type()) != "", len(pathTo("Lock")) == 1
		switch {
		case isLock && !found.inner.IsValid():
			found.inner = field.Pos()
		case field.Name() == "_":
		case isLock || !isOwnMethod || !isSetting(p, file, spec.Name.Name, field):
			return
		}
	}
	if found.inner.IsValid() {
		w[name.Pos()] = found
	}
}

// isSetting reports whether a field is a flag or a count of the wrapper's own, and not data that its lock guards.
func isSetting(p *source.Program, in *source.File, typeName string, field *types.Var) bool {
	named, _ := field.Type().(*types.Named)
	_, isBasic := field.Type().Underlying().(*types.Basic)
	if field.Exported() || !isBasic && (named == nil || named.Obj().Pkg() == nil || named.Obj().Pkg().Path() != "sync/atomic") {
		return false
	}
	for _, file := range p.Files {
		for i := 0; file.Package.PkgPath == in.Package.PkgPath && i < len(file.Syntax.Decls); i++ {
			function, _ := file.Syntax.Decls[i].(*ast.FuncDecl)
			if function == nil || !selects(function, func(name *ast.Ident) bool {
				return file.Info.Uses[name] != nil && file.Info.Uses[name].Pos() == field.Pos()
			}) {
				continue
			}
			isMethod := FunctionName(function) == typeName+"."+function.Name.Name
			if !isMethod || !sections.Acquires(function.Name) && selects(function, sections.Acquires) {
				return false
			}
		}
	}
	return true
}

// selects reports whether some x.name within a node has a name that matches.
func selects(within ast.Node, matches func(name *ast.Ident) bool) bool {
	for node := range ast.Preorder(within) {
		if selector, ok := node.(*ast.SelectorExpr); ok && matches(selector.Sel) {
			return true
		}
	}
	return false
}

// Unwrapped returns the lock within a wrapper if no other declaration has that wrapper's type, and else the lock itself.
// To swap that one keeps all that the wrapper adds.
func (p *Program) Unwrapped(lock Lock) Lock {
	inner := p.wrapperOf(lock).inner
	alone := !slices.ContainsFunc(p.locks, func(other Lock) bool { return other.Pos != lock.Pos && p.wrapperOf(other).inner == inner })
	at := slices.IndexFunc(p.locks, func(other Lock) bool { return other.Pos == inner })
	if at < 0 || !alone {
		return lock
	}
	return p.Unwrapped(p.locks[at])
}

func (p *Program) wrapperOf(lock Lock) wrapper {
	t := lock.typ
	for lock.Wrapped && p.wrappers.kindOf(t) == "" {
		container, ok := t.Underlying().(interface{ Elem() types.Type })
		if !ok {
			break
		}
		t = container.Elem()
	}
	return p.wrappers.of(t)
}
