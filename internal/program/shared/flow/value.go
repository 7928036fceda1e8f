package flow

import (
	"go/token"
	"go/types"

	"github.com/lockbench/lockbench/internal/program/shared/source"
)

// A value is a type with a node for each lock that it spells out. The type is nil where the checker gave none.
type value struct {
	typ   types.Type
	nodes []*Node
}

// bindings gives the nodes that stand behind type parameters.
type bindings map[*types.TypeParam][]*Node

type builder struct {
	*Graph
	program        *source.Program
	kindOf         Kinds
	counts         map[types.Type]int
	boxed, unboxed []crossing
	passesTo       map[string]map[string]bool // between kinds of interface
}

func (b *builder) count(t types.Type) int {
	n, known := b.counts[t]
	if !known {
		n = b.kindOf.spelled(t)
		b.counts[t] = n
	}
	return n
}

func (b *builder) fresh(t types.Type) value {
	nodes := make([]*Node, b.count(t))
	for i := range nodes {
		nodes[i] = new(Node)
	}
	return value{t, nodes}
}

// fit makes a value of nodes. If the analysis has lost track of them, it pins them.
func (b *builder) fit(t types.Type, nodes []*Node, pos token.Pos) value {
	if len(nodes) == b.count(t) {
		return value{t, nodes}
	}
	v := b.fresh(t)
	pin(nodes, pos, untraceable)
	pin(v.nodes, pos, untraceable)
	return v
}

const untraceable = "is used in a way that lockbench cannot follow"

func pin(nodes []*Node, pos token.Pos, why string) {
	for _, node := range nodes {
		if node.Pin == nil {
			node.Pin = &Pin{pos, why}
		}
	}
}

// object returns obj as it is declared, with its type parameters bound. For a type, that is its definition.
func (b *builder) object(obj types.Object, bound bindings) []*Node {
	t := definition(obj)
	own := b.objects[obj.Pos()]
	switch {
	case b.count(t) == 0:
		own = nil
	case b.program.FileAt(obj.Pos()) == nil:
		own = b.fresh(t).nodes
		pin(own, token.NoPos, "reaches "+obj.Pkg().Name()+"."+obj.Name()+" in the standard library")
	case own == nil:
		own = b.fresh(t).nodes
		b.objects[obj.Pos()] = own
	}
	if len(bound) == 0 {
		return own
	}
	own = b.fit(t, own, obj.Pos()).nodes
	var nodes []*Node
	var visit func(types.Type)
	visit = func(t types.Type) {
		if b.kindOf(t) != "" {
			nodes, own = append(nodes, own[0]), own[1:]
		}
		if parameter, ok := types.Unalias(t).(*types.TypeParam); ok {
			nodes = append(nodes, bound[parameter]...)
		}
		for _, part := range parts(t) {
			visit(part)
		}
	}
	visit(t)
	return nodes
}

func definition(obj types.Object) types.Type {
	switch obj := obj.(type) {
	case *types.Var:
		return obj.Origin().Type()
	case *types.Func:
		return obj.Origin().Type()
	}
	if alias, ok := obj.Type().(*types.Alias); ok {
		return alias.Rhs()
	}
	return obj.Type().Underlying()
}

func (bound bindings) add(parameters *types.TypeParamList, arguments []value) bindings {
	for i, argument := range arguments[:min(len(arguments), parameters.Len())] {
		if len(argument.nodes) > 0 {
			bound[parameters.At(i)] = argument.nodes
		}
	}
	return bound
}

// split returns a value for each of the parts of v's type.
func (b *builder) split(v value) []value {
	var values []value
	for _, part := range parts(v.typ) {
		n := b.count(part)
		values = append(values, value{part, v.nodes[:n:n]})
		v.nodes = v.nodes[n:]
	}
	return values
}

// part returns the i'th of split, counting from the end if i is negative, or no value.
func (b *builder) part(v value, i int) value {
	values := b.split(v)
	if i < 0 {
		i += len(values)
	}
	if i < 0 || i >= len(values) {
		return value{}
	}
	return values[i]
}

// under looks through a type's name, unless that is a lock's.
func (b *builder) under(v value) value {
	named, ok := types.Unalias(v.typ).(*types.Named)
	if !ok || b.kindOf(named) != "" {
		return value{types.Unalias(v.typ), v.nodes}
	}
	bound := bindings{}.add(named.Origin().TypeParams(), b.split(v))
	return b.fit(named.Underlying(), b.object(named.Obj(), bound), named.Obj().Pos())
}

// deref follows a pointer, if v is one.
func (b *builder) deref(v value) value {
	if v.typ == nil {
		return v
	}
	if _, ok := v.typ.Underlying().(*types.Pointer); ok {
		return b.part(b.under(v), 0)
	}
	return v
}

// core is what an index, a range or a selector works on.
func (b *builder) core(v value) value { return b.under(b.deref(v)) }

// field follows a path of field numbers.
func (b *builder) field(v value, path []int) value {
	for _, i := range path {
		v = b.part(b.core(v), i)
	}
	return v
}

// method returns the nodes of a method of v. The path is that of its selection.
func (b *builder) method(v value, method *types.Func, path []int) []*Node {
	receiver := b.deref(b.field(v, path[:len(path)-1]))
	bound := bindings{}
	if named, ok := types.Unalias(receiver.typ).(*types.Named); ok {
		bound.add(named.Origin().TypeParams(), b.split(receiver))
		bound.add(method.Origin().Signature().RecvTypeParams(), b.split(receiver))
	}
	return b.object(method, bound)
}

// use notes that v needs a method of the lock at the end of a way through its fields.
func (b *builder) use(v value, way []int, use Use) {
	for _, node := range b.deref(b.field(v, way)).nodes {
		node.Uses = append(node.Uses, use)
	}
}
