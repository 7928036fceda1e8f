package flow

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// of returns the value of an expression or of a type's syntax.
func (w *walker) of(e ast.Expr) value {
	if e == nil {
		return value{}
	}
	t := w.info.TypeOf(e)
	if w.count(t) == 0 {
		return value{typ: t}
	}
	nodes, known := w.exprs[e]
	if !known {
		nodes = w.nodes(e, t)
	}
	v := w.fit(t, nodes, e.Pos())
	w.exprs[e] = v.nodes
	return v
}

func (w *walker) nodes(e ast.Expr, t types.Type) []*Node {
	switch e := e.(type) {
	case *ast.Ident:
		return w.named(e, e)
	case *ast.SelectorExpr:
		return w.selected(e)
	case *ast.ParenExpr:
		return w.of(e.X).nodes
	case *ast.StarExpr:
		if w.info.Types[e].IsType() {
			return w.of(e.X).nodes
		}
		return w.deref(w.of(e.X)).nodes
	case *ast.UnaryExpr:
		if e.Op == token.ARROW {
			return w.under(w.of(e.X)).nodes
		}
		return w.of(e.X).nodes
	case *ast.IndexExpr:
		if name := w.generic(e.X); name != nil {
			return w.named(name, e)
		}
		return w.part(w.core(w.of(e.X)), -1).nodes
	case *ast.IndexListExpr:
		return w.named(w.generic(e.X), e)
	case *ast.SliceExpr:
		whole := w.of(e.X)
		if types.Identical(whole.typ, t) {
			return whole.nodes
		}
		return w.core(whole).nodes
	case *ast.CallExpr:
		return w.result(e)
	case *ast.CompositeLit:
		return w.of(e.Type).nodes
	case *ast.FuncLit:
		return w.signature(e.Type)
	case *ast.TypeAssertExpr:
		return w.of(e.Type).nodes
	case *ast.ArrayType:
		return w.of(e.Elt).nodes
	case *ast.Ellipsis:
		return w.of(e.Elt).nodes
	case *ast.ChanType:
		return w.of(e.Value).nodes
	case *ast.MapType:
		return slices.Concat(w.of(e.Key).nodes, w.of(e.Value).nodes)
	case *ast.FuncType:
		return w.signature(e)
	case *ast.StructType:
		return w.fields(e.Fields, "; ")
	}
	return nil
}

// named returns the nodes of what a name denotes. The whole expression includes its qualifier.
func (w *walker) named(name *ast.Ident, whole ast.Expr) []*Node {
	obj := w.info.Uses[name]
	if obj == nil {
		obj = w.info.Defs[name]
	}
	if obj == nil {
		return nil
	}
	if nodes, ok := w.switched[obj]; ok {
		return nodes
	}
	_, isType := obj.(*types.TypeName)
	_, isNamed := obj.Type().(*types.Named)
	switch {
	case isType && w.kindOf(obj.Type()) != "":
		return []*Node{{Site: &Site{Expr: whole}}}
	case isType && isNamed:
		var nodes []*Node
		for _, argument := range w.typeArguments(name) {
			nodes = append(nodes, argument.nodes...)
		}
		return nodes
	}
	return w.object(obj, bindings{}.add(typeParameters(obj), w.typeArguments(name)))
}

func (w *walker) selected(e *ast.SelectorExpr) []*Node {
	selection := w.info.Selections[e]
	if selection == nil {
		return w.named(e.Sel, e)
	}
	x := w.of(e.X)
	method, isMethod := selection.Obj().(*types.Func)
	switch {
	case !isMethod:
		return w.field(x, selection.Index()).nodes
	case selection.Kind() == types.MethodExpr:
		return slices.Concat(x.nodes, w.method(x, method, selection.Index()))
	}
	return w.method(x, method, selection.Index())
}

func (w *walker) result(call *ast.CallExpr) []*Node {
	switch function := w.info.Types[call.Fun]; {
	case function.IsType():
		return w.of(call.Fun).nodes
	case function.IsBuiltin():
		return w.of(call.Args[0]).nodes
	}
	return w.part(w.under(w.of(call.Fun)), 1).nodes
}

// generic returns the name of the generic function or type that e instantiates, or nil.
func (w *walker) generic(e ast.Expr) *ast.Ident {
	name := lastName(e)
	if w.info.Instances[name].Type == nil {
		return nil
	}
	return name
}

// lastName returns the Name in Name or x.Name, or nil.
func lastName(e ast.Expr) *ast.Ident {
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		return e
	case *ast.SelectorExpr:
		return e.Sel
	}
	return nil
}

func typeParameters(obj types.Object) *types.TypeParamList {
	if generic, ok := obj.Type().(interface{ TypeParams() *types.TypeParamList }); ok {
		return generic.TypeParams()
	}
	return nil
}

// typeArguments returns the values of those, written or inferred, with which a name is instantiated.
func (w *walker) typeArguments(name *ast.Ident) []value {
	arguments, known := w.instances[name]
	instance := w.info.Instances[name]
	if known || instance.Type == nil || w.info.Uses[name] == nil {
		return arguments
	}
	parameters := typeParameters(w.info.Uses[name])
	var all []*Node
	related := false
	for i := range min(instance.TypeArgs.Len(), parameters.Len()) {
		argument, constraint := w.fresh(instance.TypeArgs.At(i)), parameters.At(i).Constraint()
		arguments, all = append(arguments, argument), append(all, argument.nodes...)
		w.implement(w.fresh(constraint), argument, name.Pos())
		if len(argument.nodes) == 0 {
			continue
		}
		terms := constraint.Underlying().String()
		if strings.Contains(terms, "sync.Mutex") || strings.Contains(terms, "sync.RWMutex") {
			pin(argument.nodes, name.Pos(), "must meet a constraint of "+name.Name+" that names its type")
		}
		related = related || strings.ContainsAny(terms, "[*") || strings.Contains(terms, "chan ")
	}
	// A constraint such as S ~[]E ties one argument to another.
	for i := 1; related && i < len(all); i++ {
		join(all[:1], all[i:i+1], name.Pos())
	}
	w.instances[name] = arguments
	return arguments
}
