package flow

import (
	"go/token"
	"go/types"
)

// A crossing is a value that enters or leaves an interface.
type crossing struct {
	value
	iface string
	pos   token.Pos
}

// typeName is the same for a type in every test's variant of its package.
func typeName(t types.Type) string {
	if iface, ok := t.Underlying().(*types.Interface); ok {
		return iface.String()
	}
	return types.Unalias(t).String()
}

// box records that a value is put in an interface.
func (b *builder) box(to, from value) {
	b.passOn(to, from)
	for _, node := range from.nodes {
		node.Boxed = true
	}
	if len(from.nodes) > 0 {
		b.boxed = append(b.boxed, crossing{value: from, iface: typeName(to.typ)})
	}
}

// unbox records a type assertion.
func (b *builder) unbox(to, from value, pos token.Pos) {
	if to.typ == nil || from.typ == nil {
		return
	}
	b.passOn(to, from)
	if len(to.nodes) > 0 {
		b.unboxed = append(b.unboxed, crossing{to, typeName(from.typ), pos})
	}
	if methods, ok := to.typ.Underlying().(*types.Interface); ok {
		for method := range methods.Methods() {
			if isLockMethodName(method.Name()) {
				b.Asserted[method.Name()] = true
			}
		}
	}
}

// passOn records that one interface may get what another holds, if that could be a lock.
func (b *builder) passOn(to, from value) {
	if !holdsLocks(to.typ) || !holdsLocks(from.typ) {
		return
	}
	name := typeName(from.typ)
	if b.passesTo[name] == nil {
		b.passesTo[name] = map[string]bool{}
	}
	b.passesTo[name][typeName(to.typ)] = true
}

func holdsLocks(t types.Type) bool {
	iface, ok := t.Underlying().(*types.Interface)
	for i := 0; ok && i < iface.NumMethods(); i++ {
		ok = isLockMethodName(iface.Method(i).Name())
	}
	return ok
}

// linkAssertions assumes that what enters an interface can come out at any
// assertion to its type, from that kind of interface or one that it is passed on to.
func (b *builder) linkAssertions() {
	for _, in := range b.boxed {
		reached := map[string]bool{in.iface: true}
		for queue := []string{in.iface}; len(queue) > 0; queue = queue[1:] {
			for next := range b.passesTo[queue[0]] {
				if !reached[next] {
					reached[next], queue = true, append(queue, next)
				}
			}
		}
		for _, out := range b.unboxed {
			if reached[out.iface] && typeName(out.typ) == typeName(in.typ) {
				connect(out.nodes, in.nodes, out.pos, false)
			}
		}
	}
}
