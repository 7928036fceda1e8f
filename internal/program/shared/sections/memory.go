package sections

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

// A path is how an expression reaches memory from a variable.
type path struct {
	root *types.Var // nil if it starts elsewhere, as at a call
	leaf *types.Var // the last field or variable named
	// hops counts the pointers, slices and maps on the way.
	hops int
}

func (w *walker) pathOf(e ast.Expr) (p path) {
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		p.root, _ = w.info.ObjectOf(e).(*types.Var)
		p.leaf = p.root
	case *ast.SelectorExpr:
		selection := w.info.Selections[e]
		if selection == nil { // a name in another package
			return w.pathOf(e.Sel)
		}
		p = w.pathOf(e.X)
		p.leaf, _ = selection.Obj().(*types.Var)
		p.hops += hopsTo(selection)
	case *ast.IndexExpr:
		p = w.pathOf(e.X)
		if !underlies[*types.Array](w.info.TypeOf(e.X)) {
			p.hops++
		}
	case *ast.StarExpr:
		p = w.pathOf(e.X)
		p.hops++
	case *ast.SliceExpr:
		return w.pathOf(e.X)
	}
	return p
}

// hopsTo counts the pointers on the way to a field, those that are embedded too.
func hopsTo(selection *types.Selection) (hops int) {
	t := selection.Recv()
	for _, index := range selection.Index() {
		if pointer, ok := t.Underlying().(*types.Pointer); ok {
			t, hops = pointer.Elem(), hops+1
		}
		structure, ok := t.Underlying().(*types.Struct)
		if !ok || index >= structure.NumFields() {
			break
		}
		t = structure.Field(index).Type()
	}
	return hops
}

func within(node ast.Node, pos token.Pos) bool {
	return node != nil && node.Pos() <= pos && pos < node.End()
}

// isPrivate reports whether no other goroutine can reach a variable itself.
func (w *walker) isPrivate(v *types.Var) bool {
	if v == nil || !within(w.function, v.Pos()) {
		return false
	}
	if v.Pos() >= w.start { // and so it can be shown to others only by what is noted anyway
		return true
	}
	private := !w.isLockLocal()
	w.eachUse(v, func(name *ast.Ident, around []ast.Node) {
		for i := 1; i < len(around); i++ {
			private = private && (RunsInPlace(around[:i+1]) || !w.shares(around[i], v, name))
		}
	})
	return private
}

// isLockLocal reports whether the lock is a variable of the function, which is there to guard the others.
func (w *walker) isLockLocal() bool {
	v := w.guarded
	return v != nil && within(w.function, v.Pos()) && is[*ast.Ident](w.lock.take.X) && v.Kind() == types.LocalVar && !underlies[*types.Pointer](v.Type())
}

// RunsInPlace reports whether the last of some nested nodes is a function literal that its own goroutine calls or defers where it is written.
func RunsInPlace(nodes []ast.Node) bool {
	last := len(nodes) - 1
	if last < 1 || !is[*ast.FuncLit](nodes[last]) {
		return false
	}
	call, _ := nodes[last-1].(*ast.CallExpr)
	return call != nil && ast.Node(call.Fun) == nodes[last] && (last < 2 || !is[*ast.GoStmt](nodes[last-2]))
}

// shares reports whether a node around a use of a variable may hand its address to others.
func (w *walker) shares(node ast.Node, v *types.Var, name *ast.Ident) bool {
	isOwnMemory := func(e ast.Expr) bool {
		p := w.pathOf(e)
		return p.root == v && p.hops == 0 && within(e, name.Pos())
	}
	switch node := node.(type) {
	case *ast.FuncLit:
		return true
	case *ast.UnaryExpr:
		return node.Op == token.AND && isOwnMemory(node.X)
	case *ast.SliceExpr:
		return underlies[*types.Array](w.info.TypeOf(node.X)) && isOwnMemory(node.X)
	case *ast.SelectorExpr:
		method, _ := w.info.Uses[node.Sel].(*types.Func)
		return method != nil && hasPointerReceiver(method) && !underlies[*types.Pointer](w.info.TypeOf(node.X)) && isOwnMemory(node.X) && !isBuffer(v.Type())
	}
	return false
}

func hasPointerReceiver(method *types.Func) bool {
	receiver := method.Signature().Recv()
	return receiver != nil && is[*types.Pointer](receiver.Type())
}

func (w *walker) eachUse(v *types.Var, visit func(name *ast.Ident, around []ast.Node)) {
	ast.PreorderStack(w.function, nil, func(node ast.Node, around []ast.Node) bool {
		if name, ok := node.(*ast.Ident); ok && w.info.ObjectOf(name) == types.Object(v) {
			visit(name, around)
		}
		return true
	})
}

// write notes a store to what an expression stands for.
func (w *walker) write(target ast.Expr, how use) {
	name, _ := target.(*ast.Ident)
	_, declares := w.info.Defs[name]
	if declares || name != nil && name.Name == "_" {
		return
	}
	w.expression(target)
	p := w.pathOf(target)
	index, _ := ast.Unparen(target).(*ast.IndexExpr)
	inMap := index != nil && underlies[*types.Map](w.info.TypeOf(index.X))
	bulky := w.bulky
	shared := w.store(p, target)
	if shared && isWord(w.info.TypeOf(target)) && p.leaf != nil && !inMap {
		w.touch(p.leaf.Pos(), how)
		w.bulky = bulky
	}
	w.fillsOnMiss = w.fillsOnMiss || shared && inMap && w.onMiss
}

// writeThrough notes a store to what a pointer, slice or map leads to.
func (w *walker) writeThrough(e ast.Expr) {
	if !w.isFresh(e) {
		p := w.pathOf(e)
		p.hops += 2 // past what a fresh variable vouches for
		w.store(p, e)
	}
}

// appendTo notes a store behind the end of a slice, which happens only if that has room.
func (w *walker) appendTo(slice ast.Expr) {
	if !w.isFresh(slice) {
		w.note(MayWrite, slice, "appends to "+types.ExprString(slice))
	}
}

// store reports whether the memory may be shared.
func (w *walker) store(p path, at ast.Expr) (shared bool) {
	if p.root != nil && w.isPrivate(p.root) {
		t := p.root.Type()
		leadsOn := underlies[*types.Pointer](t) || underlies[*types.Slice](t) || underlies[*types.Map](t)
		if p.hops == 0 || p.hops == 1 && leadsOn && w.staysFresh(p.root) {
			if w.lock.mentions(p.root) {
				w.note(Opaque, at, "may unlock another lock than it took")
			}
			return false
		}
	}
	w.add(w.graded(p, Reason{Pos: at.Pos(), Does: "writes " + types.ExprString(at)}), w.onMiss)
	inMap := w.isInMap(at)
	w.bulky, w.WritesMap, w.WritesBeside = true, w.WritesMap || inMap, w.WritesBeside || !inMap
	return true
}

// isInMap reports whether an expression is a map, or is reached through one.
func (w *walker) isInMap(e ast.Expr) bool {
	for node := range ast.Preorder(e) {
		part, ok := node.(ast.Expr)
		if ok && underlies[*types.Map](w.info.TypeOf(part)) {
			return true
		}
	}
	root := w.pathOf(e).root
	return root != nil && slices.Contains(w.found, root)
}

// graded gives a write its grade, by where its path begins.
func (w *walker) graded(p path, r Reason) Reason {
	r.Grade, r.ownData = MayWrite, p.root != nil && p.root == w.receiver
	if p.root != nil && !w.isInDoubt() && (r.ownData || p.root == w.guarded || isGlobal(p.root)) {
		r.Grade = Writes
	}
	return r
}

func isGlobal(v *types.Var) bool { return v.Pkg() != nil && v.Parent() == v.Pkg().Scope() }

// isInDoubt reports whether a write here may happen under another lock, or after the section.
func (w *walker) isInDoubt() bool { return len(w.Takes) > 0 || w.literals > 0 }

// isWord reports whether package atomic has a form of a type.
func isWord(t types.Type) bool {
	if t == nil {
		return false
	}
	basic, ok := t.Underlying().(*types.Basic)
	return ok && basic.Info()&(types.IsInteger|types.IsFloat|types.IsBoolean) != 0
}
