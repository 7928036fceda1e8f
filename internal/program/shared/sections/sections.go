// Package sections reads what a program does between taking a lock and releasing it, in the functions that it
// calls too. record names a fix by that, and try finds the sections that could take a read lock. Both ask before
// the program is built, through packages locks and rewrite.
//
// One answer is a proof: a section that [Section.OnlyReads] changes nothing that another goroutine can see, and
// its [Section.Releases] end it and nothing else. So any number of such sections may overlap.
// Whatever cannot be followed, such as a call through an interface, withholds that answer. The rest are descriptions.
package sections

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/lockbench/lockbench/internal/program/shared/source"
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
	hidden := map[*packages.Package]map[string]bool{}
	for _, file := range p.Files {
		if hidden[file.Package] == nil {
			hidden[file.Package] = functionsIn(file.Package.IgnoredFiles)
		}
		for _, declaration := range file.Syntax.Decls {
			// One that other build tags define anew may do anything.
			if syntax, ok := declaration.(*ast.FuncDecl); ok && syntax.Body != nil && !hidden[file.Package][syntax.Name.Name] {
				r.functions[syntax.Name.Pos()] = &function{file: file, syntax: syntax}
			}
		}
	}
	return r
}

// functionsIn names the functions and methods of some files, as far as those parse.
func functionsIn(paths []string) map[string]bool {
	names := map[string]bool{}
	for _, path := range paths {
		file, _ := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
		for i := 0; file != nil && i < len(file.Decls); i++ {
			if function, ok := file.Decls[i].(*ast.FuncDecl); ok {
				names[function.Name.Name] = true
			}
		}
	}
	return names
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
	w := &walker{reader: r, info: file.Info, start: selector.Pos(), keys: map[string]string{}}
	var body *ast.BlockStmt
	for _, node := range around {
		switch node := node.(type) {
		case *ast.FuncDecl:
			w.function, body, w.receiver = node, node.Body, receiverOf(file.Info, node)
		case *ast.FuncLit:
			w.function, body, w.around = node, node.Body, nil
		case *ast.ForStmt, *ast.RangeStmt:
			w.around = append(w.around, node)
		}
	}
	taker := statementOf(selector, around)
	if body == nil || taker == nil {
		w.note(Opaque, selector, "takes the lock in an expression")
		return Section{End: selector.End(), effects: w.effects}
	}
	w.guarded = w.pathOf(selector.X).root
	w.lock = lockExpr{file.Info, w.function, selector}
	extent := extentOf(body, taker, w.lock)
	w.callsIn(selector.X) // which each release makes again
	w.extent = extent
	w.block(body.List)
	w.checkBounds()
	section := Section{End: extent.end(), Paired: !extent.leaks, effects: w.effects}
	for _, release := range extent.releases {
		section.Releases = append(section.Releases, release.Sel.Pos())
	}
	slices.Sort(section.Releases)
	return section
}

// statementOf returns the statement that is nothing but a call of Lock or RLock, or nil.
func statementOf(selector *ast.SelectorExpr, around []ast.Node) ast.Stmt {
	last := len(around) - 1
	call, _ := around[last].(*ast.CallExpr)
	if call == nil || call.Fun != ast.Expr(selector) || len(call.Args) > 0 || strings.HasPrefix(selector.Sel.Name, "Try") || !is[*ast.ExprStmt](around[last-1]) {
		return nil
	}
	return around[last-1].(ast.Stmt)
}

// checkBounds withholds the proof from a section whose lock does more than guard its statements.
func (w *walker) checkBounds() {
	inIterator := slices.ContainsFunc(w.around, func(loop ast.Node) bool {
		s, ok := loop.(*ast.RangeStmt)
		return ok && w.runsIterator(s)
	})
	switch e := w.extent; {
	case e.leaks:
		w.note(Opaque, w.lock.take, "may leave the function with the lock held")
	case e.shared, w.lock.isReleasedByLiteral():
		w.note(Opaque, w.lock.take, "shares its unlock with code that has not taken the lock there")
	case e.deferred && inIterator:
		w.note(Opaque, w.lock.take, "holds the lock while an iterator ends")
	case len(e.nodes) == 0:
		w.note(Opaque, w.lock.take, "takes the lock only to wait for its holders")
	}
}

// effectsOf is nil for a function without source, and for one that is being read.
func (r *Reader) effectsOf(callee *types.Func) *effects {
	f := r.functions[callee.Origin().Pos()]
	if f == nil || f.reading {
		return nil
	}
	if f.effects == nil {
		f.reading = true
		w := &walker{reader: r, info: f.file.Info, function: f.syntax, receiver: receiverOf(f.file.Info, f.syntax), start: f.syntax.Pos(), keys: map[string]string{}}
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
