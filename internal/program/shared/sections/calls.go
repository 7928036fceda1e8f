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
	if e == nil || !w.extent.overlaps(e) {
		return
	}
	ast.PreorderStack(e, nil, func(node ast.Node, around []ast.Node) bool {
		switch node := node.(type) {
		case *ast.FuncLit:
			w.literal(node, around)
			return false
		case *ast.CallExpr:
			w.call(node)
		case *ast.UnaryExpr:
			if node.Op == token.ARROW {
				w.note(Opaque, node, "uses a channel")
			}
		case *ast.IndexExpr:
			if w.isSharedMap(node.X) && w.info.Types[node.Index].Value == nil {
				w.lookUp(node.X, node.Index)
			}
		case *ast.Ident:
			w.read(node, around)
		}
		return true
	})
}

// callsIn walks only the calls in an expression.
func (w *walker) callsIn(e ast.Expr) {
	ast.Inspect(e, func(node ast.Node) bool {
		call, isCall := node.(*ast.CallExpr)
		if isCall {
			w.expression(call)
		}
		return !isCall
	})
}

// literal takes a function to run where it is written. That is certain only if it is called there.
func (w *walker) literal(function *ast.FuncLit, around []ast.Node) {
	before := w.literals
	if !RunsInPlace(append(slices.Clip(around), function)) {
		w.literals++
	}
	w.block(function.Body.List)
	w.literals = before
}

// read notes a use of a field or of a variable from outside the function.
func (w *walker) read(name *ast.Ident, around []ast.Node) {
	v, ok := w.info.Uses[name].(*types.Var)
	switch {
	case !ok || within(w.function, v.Pos()):
	case isWord(v.Type()):
		w.touch(v.Pos(), read)
	case !underlies[*types.Struct](v.Type()) && !underlies[*types.Pointer](v.Type()), !leadsOn(name, around):
		w.bulky = true
	}
}

// leadsOn reports whether a variable is only the way to one of its fields or methods, and is not copied.
func leadsOn(name *ast.Ident, around []ast.Node) bool {
	var whole ast.Node = name
	for _, outer := range slices.Backward(around) {
		selector, ok := outer.(*ast.SelectorExpr)
		if !ok || selector.X == whole {
			return ok
		}
		whole = selector
	}
	return false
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
	case name == "append":
		w.appendTo(call.Args[0])
	case changesFirstArgument[name] && w.passesHarmlessFunctions(call):
		w.visitMaps(name, call)
		w.writeThrough(call.Args[0])
	case (name == "len" || name == "cap") && mayBeChannel(w.info.TypeOf(call.Args[0])):
		w.note(Opaque, call, "uses a channel")
	case isPure(name) && w.passesHarmlessFunctions(call), formats[name] && w.passesPlainValues(call):
		w.visitMaps(name, call)
	case callee != nil && selector != nil && changesReceiver(name):
		w.writeReceiver(selector.X)
	case isAtomic(name):
		// Even a load can see a store made without the lock, by code that then takes it to wait for this section.
		before := w.beyondAtomics
		w.note(Opaque, call, "uses an atomic variable")
		w.beyondAtomics = before
	case callee != nil && within(w.function, callee.Pos()) && w.lock.take == nil && callee.Signature().Recv() == nil: // itself
	case callee != nil && w.reader.effectsOf(callee) != nil:
		w.enter(w.reader.effectsOf(callee), call)
	default:
		w.noteCall(call)
	}
}

// mayBeChannel includes type parameters.
func mayBeChannel(t types.Type) bool {
	return underlies[*types.Chan](t) || underlies[*types.Interface](t)
}

// visitMaps notes the keys that a function of the standard library uses.
func (w *walker) visitMaps(name string, call *ast.CallExpr) {
	switch {
	case name == "len" || !slices.ContainsFunc(call.Args, w.isSharedMap):
	case name == "delete":
		w.lookUp(call.Args[0], call.Args[1:]...)
	default:
		w.manyKeys = true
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

// isBlankBuffer reports whether an expression is a private variable that is declared without a value, and whose bytes it alone has.
func (w *walker) isBlankBuffer(e ast.Expr) bool {
	v := w.pathOf(e).root
	blank := is[*ast.Ident](e) && w.isPrivate(v)
	if blank {
		w.eachUse(v, func(_ *ast.Ident, around []ast.Node) {
			spec, _ := around[len(around)-1].(*ast.ValueSpec)
			blank = blank && (spec != nil && len(spec.Values) == 0 || w.keepsBytes(around))
		})
	}
	return blank
}

// keepsBytes reports whether the nodes around a buffer's name are a call, in this goroutine, of a method that lends out none of its bytes.
func (w *walker) keepsBytes(around []ast.Node) bool {
	last := len(around) - 1
	call, _ := around[last-1].(*ast.CallExpr)
	if call == nil || ast.Node(call.Fun) != around[last] || is[*ast.GoStmt](around[last-2]) {
		return false
	}
	return changesReceiver(w.nameOf(call)) || isPure(w.nameOf(call))
}

// enter adds the effects of a function of the program.
func (w *walker) enter(callee *effects, call *ast.CallExpr) {
	selector, _ := ast.Unparen(call.Fun).(*ast.SelectorExpr)
	reason := callee.Worst
	switch {
	case reason.Grade != Writes:
	case reason.ownData && selector != nil:
		reason = w.graded(w.pathOf(selector.X), reason)
	case w.isInDoubt():
		reason.Grade = MayWrite
	}
	w.add(reason, true)
	w.inDoubt = w.inDoubt || callee.inDoubt && w.conditions == 0
	if selector != nil && callee.Worst.ownData && w.isInMap(selector.X) {
		w.WritesMap = true
	} else {
		w.WritesMap, w.WritesBeside = w.WritesMap || callee.WritesMap, w.WritesBeside || callee.WritesBeside
	}
	if !w.onMiss {
		w.usual = max(w.usual, callee.usual)
	}
	w.fillsOnMiss = w.fillsOnMiss || w.onMiss && callee.looksUp && reason.Grade >= MayWrite
	if callee.looksUp {
		w.lookUp(call.Fun, call.Args...)
	}
	w.include(callee)
}

// passesHarmlessFunctions reports whether every function among the arguments is one whose effects are accounted for.
func (w *walker) passesHarmlessFunctions(call *ast.CallExpr) bool {
	signature, ok := w.info.TypeOf(call.Fun).(*types.Signature)
	if !ok || w.info.Types[call.Fun].IsBuiltin() {
		return w.info.Types[call.Fun].IsBuiltin()
	}
	for i := range signature.Params().Len() {
		if underlies[*types.Signature](signature.Params().At(i).Type()) && (i >= len(call.Args) || !w.isHarmlessFunction(call.Args[i])) {
			return false
		}
	}
	return true
}

func (w *walker) isHarmlessFunction(e ast.Expr) bool {
	call, _ := e.(*ast.CallExpr)
	return is[*ast.FuncLit](e) || call != nil && isPure(w.nameOf(call)) && !w.info.Types[call.Fun].IsBuiltin()
}

// passesPlainValues reports whether no argument has methods that a formatter would call.
func (w *walker) passesPlainValues(call *ast.CallExpr) bool {
	return !slices.ContainsFunc(call.Args, func(argument ast.Expr) bool { return !is[*types.Basic](w.info.TypeOf(argument)) })
}
