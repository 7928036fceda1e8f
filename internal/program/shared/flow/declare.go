package flow

import (
	"go/ast"
	"go/types"
	"slices"
)

func (w *walker) signature(function *ast.FuncType) []*Node {
	return slices.Concat(w.fields(function.Params, ", "), w.fields(function.Results, ", "))
}

// fields declares fields, parameters or methods, once, and returns their nodes.
func (w *walker) fields(list *ast.FieldList, separator string) []*Node {
	nodes, known := w.lists[list]
	if known || list == nil {
		return nodes
	}
	for _, field := range list.List {
		if len(field.Names) > 0 {
			nodes = append(nodes, w.declare(&List{field.Names, field.Type, field.Tag, separator})...)
		} else {
			nodes = append(nodes, w.of(field.Type).nodes...)
		}
	}
	w.lists[list] = nodes
	return nodes
}

// declare joins names to their type's syntax, and returns their nodes. A list without a Separator stays whole.
func (w *walker) declare(list *List) (nodes []*Node) {
	typed := w.of(list.Type).nodes
	if len(typed) == 0 {
		return nil
	}
	kind, _ := w.kindOf.Held(w.info.TypeOf(list.Type))
	line := w.program.Fset.File(list.Type.Pos()).Line
	splits := len(list.Names) > 1 && list.Separator != "" && kind != "" && typed[0].Site != nil &&
		line(list.Type.Pos()) == line(list.Type.End())
	for i, name := range list.Names {
		own := typed
		if splits {
			own = []*Node{{Site: &Site{Expr: typed[0].Site.Expr, List: list, Index: i}}}
		}
		if obj := w.info.Defs[name]; obj != nil {
			join(w.object(obj, nil), own, name.Pos())
		}
		nodes = append(nodes, own...)
	}
	return nodes
}

// structure declares a struct's fields. The parent is the syntax around it.
func (w *walker) structure(syntax *ast.StructType, parent ast.Node) {
	w.fields(syntax.Fields, "; ")
	owner := w.info.TypeOf(syntax)
	if spec, ok := parent.(*ast.TypeSpec); ok {
		owner = w.info.TypeOf(spec.Name)
	}
	for _, field := range syntax.Fields.List {
		embedded, ok := w.info.Defs[EmbeddedName(field)].(*types.Var)
		nodes := w.of(field.Type).nodes
		if !ok || len(nodes) == 0 {
			continue
		}
		join(w.object(embedded, nil), nodes, field.Pos())
		if site := nodes[0].Site; site != nil && lastName(site.Expr) == EmbeddedName(field) {
			site.Field, site.Struct = embedded, owner
		}
	}
}

// EmbeddedName returns the name of a field that embeds a type without type arguments, or nil.
func EmbeddedName(field *ast.Field) *ast.Ident {
	if len(field.Names) > 0 {
		return nil
	}
	if pointer, ok := field.Type.(*ast.StarExpr); ok {
		return lastName(pointer.X)
	}
	return lastName(field.Type)
}

func (w *walker) typeSpec(spec *ast.TypeSpec) {
	obj, definition := w.info.Defs[spec.Name], w.of(spec.Type)
	if obj == nil {
		return
	}
	if !spec.Assign.IsValid() {
		definition = w.under(definition)
	}
	join(w.object(obj, nil), definition.nodes, spec.Pos())
}

func (w *walker) valueSpec(spec *ast.ValueSpec, declaration *ast.GenDecl) {
	list := &List{Names: spec.Names, Type: spec.Type}
	switch {
	case len(spec.Values) > 0:
	case declaration.Lparen.IsValid():
		list.Separator = "; "
	default:
		list.Separator = "; var "
	}
	w.declare(list)
	var targets []value
	for _, name := range spec.Names {
		targets = append(targets, w.of(name))
	}
	w.assignAll(targets, spec.Values)
}
