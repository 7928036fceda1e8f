package sections

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"slices"
)

// isFresh reports whether a pointer, slice or map leads to memory that this goroutine has made and shown to nobody.
// Within a section it can show it only by a write or a call that is noted anyway, so what counts is what came before.
func (w *walker) isFresh(e ast.Expr) bool { return w.isFreshBut(e, nil) }

// isFreshBut takes one variable for fresh.
func (w *walker) isFreshBut(e ast.Expr, assumed *types.Var) bool {
	switch e := ast.Unparen(e).(type) {
	case *ast.CompositeLit:
		return true
	case *ast.UnaryExpr:
		return e.Op == token.AND && is[*ast.CompositeLit](e.X)
	case *ast.SliceExpr:
		room := w.info.Types[e.Max].Value
		return room != nil && constant.Sign(room) == 0 || underlies[*types.Slice](w.info.TypeOf(e.X)) && w.isFreshBut(e.X, assumed)
	case *ast.CallExpr:
		switch name := w.nameOf(e); {
		case name == "append", w.info.Types[e.Fun].IsType():
			return len(e.Args) > 0 && w.isFreshBut(e.Args[0], assumed)
		default:
			return makers[name]
		}
	case *ast.Ident:
		v, _ := w.info.ObjectOf(e).(*types.Var)
		return w.info.Types[e].IsNil() || v != nil && (v == assumed || assumed == nil && w.staysFresh(v))
	}
	return false
}

// staysFresh reports whether a variable is only ever given fresh memory, and passes none of it on before the section.
func (w *walker) staysFresh(v *types.Var) bool {
	if !w.isPrivate(v) || v.Kind() == types.ParamVar || v.Kind() == types.RecvVar {
		return false
	}
	fresh, declared := true, false // a type switch's variable has no name that declares it
	w.eachUse(v, func(name *ast.Ident, around []ast.Node) {
		declared = declared || name.Pos() == v.Pos()
		value, isTarget := valueFor(name, around[len(around)-1])
		switch {
		case v.Kind() == types.ResultVar && slices.ContainsFunc(around[1:], is[*ast.FuncLit]): // which may see what a return has set
			fresh = false
		case isTarget:
			fresh = fresh && (value == nil || w.isFreshBut(value, v))
		case is[*ast.ParenExpr](around[len(around)-1]):
			fresh = false
		case w.mayPrecede(name, v):
			fresh = fresh && w.keepsToItself(name, around)
		}
	})
	return fresh && declared
}

// valueFor returns what a node gives a name in it: nil for the zero value, and a BadExpr for one that no expression stands for.
func valueFor(name *ast.Ident, parent ast.Node) (value ast.Expr, isTarget bool) {
	var index, targets int
	var values []ast.Expr
	switch parent := parent.(type) {
	case *ast.AssignStmt:
		index, targets, values = slices.Index(parent.Lhs, ast.Expr(name)), len(parent.Lhs), parent.Rhs
	case *ast.ValueSpec:
		index, targets, values = slices.Index(parent.Names, name), len(parent.Names), parent.Values
	case *ast.RangeStmt:
		return &ast.BadExpr{}, parent.X != ast.Expr(name)
	default:
		return nil, is[*ast.Field](parent)
	}
	switch {
	case index < 0 || len(values) == 0:
		return nil, index >= 0
	case len(values) != targets:
		return &ast.BadExpr{}, true
	}
	return values[index], true
}

// mayPrecede reports whether a use of a variable can run before the section starts, if only in an earlier round of a loop.
func (w *walker) mayPrecede(use *ast.Ident, v *types.Var) bool {
	if v.Pos() >= w.start {
		return false
	}
	for node := range ast.Preorder(w.function) {
		if jump, ok := node.(*ast.BranchStmt); ok && jump.Tok == token.GOTO {
			return true
		}
	}
	return use.Pos() < w.start || slices.ContainsFunc(w.around, func(loop ast.Node) bool {
		return within(loop, use.Pos()) && !within(bodyOf(loop), v.Pos())
	})
}

func bodyOf(loop ast.Node) *ast.BlockStmt {
	if s, ok := loop.(*ast.ForStmt); ok {
		return s.Body
	}
	return loop.(*ast.RangeStmt).Body
}

// keepsToItself reports whether a use is as in len(x), x[i] = y or x = append(x, y), which make no alias.
func (w *walker) keepsToItself(name *ast.Ident, around []ast.Node) bool {
	assignment, _ := around[len(around)-2].(*ast.AssignStmt)
	switch parent := around[len(around)-1].(type) {
	case *ast.IndexExpr:
		return parent.X == ast.Expr(name) && (assignment != nil || is[*ast.IncDecStmt](around[len(around)-2]))
	case *ast.CallExpr:
		growsItself := w.nameOf(parent) == "append" && parent.Args[0] == ast.Expr(name) &&
			assignment != nil && assignment.Tok == token.ASSIGN && len(assignment.Lhs) == 1 && types.ExprString(assignment.Lhs[0]) == name.Name
		return growsItself || w.nameOf(parent) == "len"
	}
	return false
}
