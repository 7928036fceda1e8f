package flow

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/lockbench/lockbench/internal/program/shared/source"
)

// A walker finds every place in one file where two types must agree.
type walker struct {
	*builder
	file *source.File
	info *types.Info

	exprs     map[ast.Expr][]*Node
	lists     map[*ast.FieldList][]*Node
	instances map[*ast.Ident][]value
	switched  map[types.Object][]*Node // a type switch's variables, which share one position
}

func newWalker(b *builder, file *source.File) *walker {
	return &walker{
		builder: b, file: file, info: file.Info,
		exprs: map[ast.Expr][]*Node{}, lists: map[*ast.FieldList][]*Node{},
		instances: map[*ast.Ident][]value{}, switched: map[types.Object][]*Node{},
	}
}

func (w *walker) walk() {
	ast.PreorderStack(w.file.Syntax, nil, func(node ast.Node, stack []ast.Node) bool {
		switch node := node.(type) {
		case *ast.FuncDecl:
			if obj := w.info.Defs[node.Name]; obj != nil {
				join(w.object(obj, nil), w.signature(node.Type), node.Pos())
			}
		case *ast.TypeSpec:
			w.typeSpec(node)
		case *ast.ValueSpec:
			w.valueSpec(node, stack[len(stack)-1].(*ast.GenDecl))
		case ast.Stmt:
			w.statement(node, stack)
		case ast.Expr:
			w.expression(node, stack)
		}
		return true
	})
}

func (w *walker) statement(statement ast.Stmt, stack []ast.Node) {
	switch s := statement.(type) {
	case *ast.AssignStmt:
		if assertion, ok := s.Rhs[0].(*ast.TypeAssertExpr); ok && assertion.Type == nil {
			return
		}
		var targets []value
		for _, target := range s.Lhs {
			targets = append(targets, w.of(target))
		}
		w.assignAll(targets, s.Rhs)
	case *ast.ReturnStmt:
		w.assignAll(w.results(stack), s.Results)
	case *ast.SendStmt:
		w.assign(w.part(w.under(w.of(s.Chan)), 0), w.of(s.Value), s.Pos())
	case *ast.RangeStmt:
		w.rangeOver(s)
	case *ast.CaseClause:
		w.caseClause(s, stack[len(stack)-2])
	}
}

func (w *walker) expression(expression ast.Expr, stack []ast.Node) {
	switch e := expression.(type) {
	case *ast.Ident:
		w.typeArguments(e)
		w.mention(e, stack[len(stack)-1])
	case *ast.SelectorExpr:
		function, _ := stack[1].(*ast.FuncDecl)
		w.selector(e, function)
	case *ast.CallExpr:
		w.call(e)
	case *ast.CompositeLit:
		w.literal(e, stack[len(stack)-1])
	case *ast.BinaryExpr:
		if e.Op == token.EQL || e.Op == token.NEQ {
			w.compare(w.of(e.X), w.of(e.Y), e.Pos())
		}
	case *ast.IndexExpr:
		w.index(e.X, e.Index)
	case *ast.IndexListExpr:
		w.index(e.X, e.Indices...)
	case *ast.TypeAssertExpr:
		w.unbox(w.of(e.Type), w.of(e.X), e.Pos())
	case *ast.FuncType:
		w.signature(e)
	case *ast.StructType:
		w.structure(e, stack[len(stack)-1])
	case *ast.InterfaceType:
		w.fields(e.Methods, "")
	}
}

func (w *walker) selector(e *ast.SelectorExpr, function *ast.FuncDecl) {
	selection := w.info.Selections[e]
	if selection == nil {
		return
	}
	switch way, isLocks := w.kindOf.wayToLock(selection.Recv(), selection.Index()); {
	case !isLocks:
	case selection.Kind() == types.FieldVal:
		pin(w.deref(w.field(w.of(e.X), way)).nodes, e.Pos(), "is used for a field of its wrapper")
	default:
		w.use(w.of(e.X), way, Use{e.Sel.Name, e.Sel.Pos(), e, selection, function})
	}
}

// spread returns the values of a list of expressions, which may be one call with several results.
func (w *walker) spread(list []ast.Expr) (values []value) {
	for _, e := range list {
		v := w.of(e)
		if _, several := v.typ.(*types.Tuple); several {
			return w.split(v)
		}
		values = append(values, v)
	}
	return values
}

func (w *walker) assignAll(targets []value, list []ast.Expr) {
	for i, from := range w.spread(list) {
		if i < len(targets) {
			w.assign(targets[i], from, list[min(i, len(list)-1)].Pos())
		}
	}
}

// results returns those of the innermost function.
func (w *walker) results(stack []ast.Node) []value {
	for _, node := range slices.Backward(stack) {
		switch node := node.(type) {
		case *ast.FuncLit:
			return w.split(w.part(w.of(node), 1))
		case *ast.FuncDecl:
			return w.split(w.part(w.of(node.Name), 1))
		}
	}
	return nil
}

func (w *walker) rangeOver(s *ast.RangeStmt) {
	over := w.core(w.of(s.X))
	yielded := w.split(over)
	switch over.typ.(type) {
	case *types.Slice, *types.Array:
		yielded = slices.Insert(yielded, 0, value{})
	case *types.Signature:
		yield := w.under(w.part(yielded[0], 0))
		yielded = w.split(w.part(yield, 0))
	}
	for i, target := range []ast.Expr{s.Key, s.Value} {
		if i < len(yielded) {
			w.assign(w.of(target), yielded[i], s.Pos())
		} else {
			pin(w.of(target).nodes, s.Pos(), untraceable)
		}
	}
}

func (w *walker) caseClause(clause *ast.CaseClause, statement ast.Node) {
	for _, e := range clause.List {
		switch s := statement.(type) {
		case *ast.SwitchStmt:
			w.compare(w.of(s.Tag), w.of(e), e.Pos())
		case *ast.TypeSwitchStmt:
			w.unbox(w.of(e), w.of(switchedOn(s)), e.Pos())
		}
	}
	if obj := w.info.Implicits[clause]; obj != nil && len(clause.List) == 1 {
		w.switched[obj] = w.of(clause.List[0]).nodes
	}
}

// switchedOn returns the x of x.(type).
func switchedOn(s *ast.TypeSwitchStmt) ast.Expr {
	for node := range ast.Preorder(s.Assign) {
		if assertion, ok := node.(*ast.TypeAssertExpr); ok {
			return assertion.X
		}
	}
	return nil
}

func (w *walker) mention(name *ast.Ident, parent ast.Node) {
	field, ok := w.info.Uses[name].(*types.Var)
	if !ok || !field.Embedded() || w.count(field.Type()) == 0 {
		return
	}
	mention := Mention{Name: name}
	if selector, ok := parent.(*ast.SelectorExpr); ok {
		mention.In = w.info.TypeOf(selector.X)
	}
	w.mentions[field.Pos()] = append(w.mentions[field.Pos()], mention)
}

func (w *walker) index(x ast.Expr, indices ...ast.Expr) {
	if name := w.generic(x); name != nil {
		arguments := w.typeArguments(name)
		for i, written := range indices[:min(len(indices), len(arguments))] {
			join(arguments[i].nodes, w.of(written).nodes, written.Pos())
		}
		return
	}
	container := w.under(w.of(x))
	if _, ok := container.typ.(*types.Map); ok {
		w.assign(w.part(container, 0), w.of(indices[0]), x.Pos())
	}
}

func (w *walker) literal(literal *ast.CompositeLit, parent ast.Node) {
	made := w.deref(w.of(literal)) // a pointer where &T is left out
	unary, _ := parent.(*ast.UnaryExpr)
	for _, node := range made.nodes {
		node.Literal = node.Literal || w.kindOf(made.typ) != ""
		node.allocates = node.allocates || unary != nil || w.kindOf(made.typ) == ""
	}
	if w.kindOf(made.typ) != "" && len(literal.Elts) > 0 {
		pin(made.nodes, literal.Pos(), "is that of a wrapper whose fields are set")
	}
	made = w.under(made)
	targets := w.split(made)
	structure, _ := made.typ.(*types.Struct)
	for i, element := range literal.Elts {
		pair, keyed := element.(*ast.KeyValueExpr)
		if keyed {
			element = pair.Value
		}
		switch {
		case structure == nil:
			i = len(targets) - 1
			if keyed && len(targets) == 2 {
				w.element(targets[0], pair.Key)
			}
		case keyed:
			i = slices.IndexFunc(slices.Collect(structure.Fields()), func(field *types.Var) bool {
				return field == w.info.Uses[lastName(pair.Key)]
			})
		}
		if i >= 0 && i < len(targets) {
			w.element(targets[i], element)
		} else {
			pin(w.of(element).nodes, element.Pos(), untraceable)
		}
	}
}

func (w *walker) element(target value, e ast.Expr) {
	if literal, ok := e.(*ast.CompositeLit); ok && literal.Type == nil {
		w.exprs[e] = target.nodes
		return
	}
	w.assign(target, w.of(e), e.Pos())
}
