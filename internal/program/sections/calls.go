package sections

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/types/typeutil"
)

func (w *walker) expressions(list ...ast.Expr) {
	for _, e := range list {
		w.expression(e)
	}
}

func (w *walker) expression(e ast.Expr) {
	if e == nil {
		return
	}
	ast.Inspect(e, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.FuncLit: // which is taken to run here
			w.literals++
			w.block(node.Body.List)
			w.literals--
			return false
		case *ast.CallExpr:
			w.call(node)
		case *ast.UnaryExpr:
			if node.Op == token.ARROW {
				w.note(Opaque, node, "uses a channel")
			}
		case *ast.IndexExpr:
			w.looksUp = w.looksUp || underlies[*types.Map](w.info.TypeOf(node.X)) && w.info.Types[node.Index].Value == nil && !w.isFresh(node.X)
		case *ast.Ident:
			if v, ok := w.info.Uses[node].(*types.Var); ok && isWord(v.Type()) && !within(w.function, v.Pos()) {
				w.touch(v.Pos(), read)
			}
		}
		return true
	})
}

// nameOf is as in "len", "strings.Cut" or "(*bytes.Buffer).Write", and empty for a call of a value.
func (w *walker) nameOf(call *ast.CallExpr) string {
	switch callee := typeutil.Callee(w.info, call).(type) {
	case *types.Builtin:
		return callee.Name()
	case *types.Func:
		return callee.Origin().FullName()
	}
	return ""
}

// call notes what the callee does. Its arguments are walked apart.
func (w *walker) call(call *ast.CallExpr) {
	callee, name := typeutil.StaticCallee(w.info, call), w.nameOf(call)
	selector, _ := ast.Unparen(call.Fun).(*ast.SelectorExpr)
	switch {
	case w.info.Types[call.Fun].IsType(), is[*ast.FuncLit](ast.Unparen(call.Fun)):
	case selector != nil && Acquires(selector.Sel):
		w.note(Opaque, call, "takes another lock")
		w.Takes = append(w.Takes, selector.Sel.Pos())
	case name == "(*sync.Cond).Wait":
		w.note(Waits, call, "waits on a Cond")
	case changesFirstArgument[name] && w.passesHarmlessFunctions(call):
		w.looksUp = w.looksUp || name == "delete"
		w.writeThrough(call.Args[0])
	case isPure(name) && w.passesHarmlessFunctions(call), formats[name] && w.passesPlainValues(call):
	case callee != nil && selector != nil && changesReceiver(name):
		w.writeReceiver(selector.X)
	case isAtomicUpdate(name):
		w.note(Opaque, call, "updates an atomic variable")
	case callee != nil && within(w.function, callee.Pos()) && w.lock == "" && callee.Signature().Recv() == nil: // itself
	case callee != nil && w.reader.effectsOf(callee) != nil:
		w.enter(w.reader.effectsOf(callee), selector)
	default:
		w.note(Opaque, call, "calls "+types.ExprString(call.Fun))
	}
}

func (w *walker) writeReceiver(e ast.Expr) {
	switch t := w.info.TypeOf(e); {
	case !isBuffer(t) || underlies[*types.Pointer](t):
		p := w.pathOf(e)
		p.hops += 2
		w.store(p, e)
	case !w.isBlankBuffer(e):
		w.add(w.graded(w.pathOf(e), Reason{Pos: e.Pos(), Does: "writes " + types.ExprString(e)}), w.onMiss)
	}
	w.bulky = true
}

// isBlankBuffer reports whether an expression is a private variable that is declared without a value and never given one.
func (w *walker) isBlankBuffer(e ast.Expr) bool {
	v := w.pathOf(e).root
	blank := is[*ast.Ident](e) && w.isPrivate(v)
	if blank {
		w.eachUse(v, func(_ *ast.Ident, around []ast.Node) {
			spec, _ := around[len(around)-1].(*ast.ValueSpec)
			blank = blank && (spec != nil && len(spec.Values) == 0 || is[*ast.SelectorExpr](around[len(around)-1]))
		})
	}
	return blank
}

// enter adds the effects of a function of the program.
func (w *walker) enter(callee *effects, selector *ast.SelectorExpr) {
	reason := callee.Worst
	switch {
	case reason.Grade != Writes:
	case reason.ownData && selector != nil:
		reason = w.graded(w.pathOf(selector.X), reason)
	case len(w.Takes) > 0:
		reason.Grade = MayWrite
	}
	w.add(reason, true)
	if !w.onMiss {
		w.usual = max(w.usual, callee.usual)
	}
	w.fillsOnMiss = w.fillsOnMiss || w.onMiss && callee.looksUp && reason.Grade >= MayWrite
	w.include(callee)
}

// passesHarmlessFunctions reports whether every function among the arguments is one whose effects are accounted for.
func (w *walker) passesHarmlessFunctions(call *ast.CallExpr) bool {
	return !slices.ContainsFunc(call.Args, func(argument ast.Expr) bool {
		return underlies[*types.Signature](w.info.TypeOf(argument)) && w.nameOf(call) != "append" && !w.isHarmlessFunction(argument)
	})
}

func (w *walker) isHarmlessFunction(e ast.Expr) bool {
	call, _ := e.(*ast.CallExpr)
	return is[*ast.FuncLit](e) || call != nil && isPure(w.nameOf(call)) && !w.info.Types[call.Fun].IsBuiltin()
}

// passesPlainValues reports whether no argument has methods that a formatter would call.
func (w *walker) passesPlainValues(call *ast.CallExpr) bool {
	return !slices.ContainsFunc(call.Args, func(argument ast.Expr) bool { return !is[*types.Basic](w.info.TypeOf(argument)) })
}
