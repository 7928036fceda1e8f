package flow

import (
	"go/token"
	"go/types"
	"slices"
)

// join says that two lists of nodes are the same thing.
func join(a, b []*Node, pos token.Pos) { connect(a, b, pos, true) }

func connect(to, from []*Node, pos token.Pos, bothWays bool) {
	if len(to) != len(from) {
		pin(slices.Concat(to, from), pos, "is converted to or from another type")
		return
	}
	for i := range to {
		to[i].links = append(to[i].links, link{to: from[i], pos: pos, in: true, out: bothWays})
		from[i].links = append(from[i].links, link{to: to[i], pos: pos, in: bothWays, out: true})
	}
}

// assign records an assignment or a conversion.
func (b *builder) assign(to, from value, pos token.Pos) {
	if to.typ == nil || from.typ == nil || from.typ == types.Typ[types.UntypedNil] {
		return
	}
	_, generic := types.Unalias(to.typ).(*types.TypeParam)
	switch {
	case types.Identical(to.typ, from.typ):
	case types.IsInterface(to.typ) && !generic:
		b.box(to, from)
		b.implement(to, from, pos)
		return
	case isUnsafePointer(to.typ), isUnsafePointer(from.typ):
		// A pointer to a struct around a lock comes back as it went. One to the lock itself may not.
		pin(slices.Concat(to.nodes, from.nodes), pos, "is converted to or from an unsafe.Pointer")
		return
	default:
		to, from = b.deref(to), b.deref(from)
		if !types.Identical(to.typ, from.typ) {
			to, from = b.under(to), b.under(from)
		}
	}
	if len(to.nodes)+len(from.nodes) > 0 {
		kind, _ := b.kindOf.Held(to.typ)
		connect(to.nodes, from.nodes, pos, kind == "")
	}
}

func isUnsafePointer(t types.Type) bool { return t.Underlying() == types.Typ[types.UnsafePointer] }

// compare records that two values are compared, which needs one to be assignable to the other.
func (b *builder) compare(x, y value, pos token.Pos) {
	if x.typ == types.Typ[types.UntypedNil] || y.typ != nil && types.IsInterface(y.typ) {
		x, y = y, x
	}
	// Neither value goes to the other.
	both := b.fresh(x.typ)
	b.assign(both, x, pos)
	b.assign(both, y, pos)
}

// implement records that a value has the methods of an interface.
func (b *builder) implement(to, from value, pos token.Pos) {
	methods, ok := to.typ.Underlying().(*types.Interface)
	if !ok {
		return
	}
	for wanted := range methods.Methods() {
		if !isLockMethodName(wanted.Name()) && b.count(wanted.Type()) == 0 {
			continue
		}
		found, path, _ := types.LookupFieldOrMethod(from.typ, true, wanted.Pkg(), wanted.Name())
		method, ok := found.(*types.Func)
		switch way, isLocks := b.kindOf.wayToLock(from.typ, path); {
		case isLocks:
			b.use(from, way, Use{Method: wanted.Name(), Pos: pos})
		case ok:
			join(b.method(to, wanted, []int{0}), b.method(from, method, path), pos)
		}
	}
}
