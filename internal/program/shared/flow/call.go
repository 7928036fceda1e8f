package flow

import (
	"go/ast"
	"go/types"
)

func (w *walker) call(call *ast.CallExpr) {
	switch function := w.info.Types[call.Fun]; {
	case len(call.Args) == 0:
		return
	case function.IsType():
		w.assign(w.of(call.Fun), w.of(call.Args[0]), call.Pos())
		return
	case function.IsBuiltin():
		w.builtin(call)
		return
	}
	function := w.under(w.of(call.Fun))
	signature, ok := function.typ.(*types.Signature)
	if !ok {
		for _, argument := range w.spread(call.Args) {
			pin(argument.nodes, call.Pos(), untraceable)
		}
		return
	}
	w.pass(call, w.split(w.part(function, 0)), signature.Variadic())
}

func (w *walker) pass(call *ast.CallExpr, parameters []value, variadic bool) {
	last := len(parameters) - 1
	if variadic && !call.Ellipsis.IsValid() {
		parameters[last] = w.part(w.under(parameters[last]), 0)
	}
	for i, argument := range w.spread(call.Args) {
		if last >= 0 {
			w.assign(parameters[min(i, last)], argument, call.Pos())
		}
	}
}

func (w *walker) builtin(call *ast.CallExpr) {
	first := w.of(call.Args[0])
	switch lastName(call.Fun).Name {
	case "new", "make":
		for _, node := range first.nodes {
			node.allocates = true
		}
	case "append", "copy":
		w.pass(call, []value{first, first}, lastName(call.Fun).Name == "append")
	case "delete":
		w.pass(call, []value{first, w.part(w.under(first), 0)}, false)
	}
}
