// Package sections reads what a program does between taking a lock and releasing it, in the functions that
// it calls too. record names a fix by that, and try finds the sections that could take a read lock.
//
// One answer is a proof: a section that [Section.OnlyReads] changes nothing that another goroutine can see.
// Whatever cannot be followed, such as a call through an interface, withholds that answer. The rest are descriptions.
package sections

import (
	"go/ast"
	"go/token"
	"go/types"

	"github.com/lockbench/lockbench/internal/program/source"
)

// A Reader is not safe for concurrent use.
type Reader struct {
	functions map[token.Pos]*function // by the position of the name
}

type function struct {
	file    *source.File
	syntax  *ast.FuncDecl
	effects *effects
	reading bool
}

// NewReader reads a function only when a section needs it.
func NewReader(p *source.Program) *Reader {
	r := &Reader{functions: map[token.Pos]*function{}}
	for _, file := range p.Files {
		for _, declaration := range file.Syntax.Decls {
			if syntax, ok := declaration.(*ast.FuncDecl); ok && syntax.Body != nil {
				r.functions[syntax.Name.Pos()] = &function{file: file, syntax: syntax}
			}
		}
	}
	return r
}

// A Section is what follows one call that takes a lock.
type Section struct {
	// End is where the last of it is.
	End token.Pos
	// Releases are the names of the methods that end it, and Paired is set if one of those does on every path.
	Releases []token.Pos
	Paired   bool
	effects
}

// At reads the section of a call such as mu.Lock(). around are the nodes around its selector, the outermost first.
func (r *Reader) At(file *source.File, selector *ast.SelectorExpr, around []ast.Node) Section {
	w := &walker{reader: r, info: file.Info, lock: types.ExprString(selector.X), start: selector.Pos(), end: selector.End()}
	last, function := len(around)-1, -1
	for i, node := range around {
		switch node := node.(type) {
		case *ast.FuncDecl:
			function, w.function, w.receiver = i, node, receiverOf(file.Info, node)
		case *ast.FuncLit:
			function, w.function = i, node
		case *ast.ForStmt, *ast.RangeStmt:
			w.loop = node
		}
	}
	w.guarded = w.pathOf(selector.X).root
	call, _ := around[last].(*ast.CallExpr)
	if function < 0 || call == nil || call.Fun != ast.Expr(selector) || !is[*ast.ExprStmt](around[last-1]) {
		w.note(Opaque, selector, "takes the lock in an expression")
		return Section{End: w.end, effects: w.effects}
	}
	held := true
	for i := last - 2; held && i > function; i-- {
		held = w.goOnAfter(around[i+1], around[i])
	}
	paired := w.deferred || !held && !w.leaks
	if !paired {
		w.note(Opaque, selector, "may leave the function with the lock held")
	}
	return Section{End: w.end, Releases: w.releases, Paired: paired, effects: w.effects}
}

// effectsOf is nil for a function without source, and for one that is being read.
func (r *Reader) effectsOf(callee *types.Func) *effects {
	f := r.functions[callee.Origin().Pos()]
	if f == nil || f.reading {
		return nil
	}
	if f.effects == nil {
		f.reading = true
		w := &walker{reader: r, info: f.file.Info, function: f.syntax, receiver: receiverOf(f.file.Info, f.syntax), start: f.syntax.Pos(), deferred: true}
		w.block(f.syntax.Body.List)
		f.effects, f.reading = &w.effects, false
	}
	return f.effects
}

func receiverOf(info *types.Info, function *ast.FuncDecl) *types.Var {
	if function.Recv.NumFields() == 0 || len(function.Recv.List[0].Names) == 0 {
		return nil
	}
	receiver, _ := info.Defs[function.Recv.List[0].Names[0]].(*types.Var)
	return receiver
}

func is[T, From any](value From) bool {
	_, ok := any(value).(T)
	return ok
}

func underlies[T types.Type](t types.Type) bool { return t != nil && is[T](t.Underlying()) }
