// Package flow works out which mentions of a lock's type must change together for a program to go on compiling.
// Package locks builds its graph from a loaded program, and package rewrite reads there what to edit before a
// candidate is built.
//
// Each expression and each declared object has one Node for every lock that its
// type spells out: one for []*sync.Mutex, two for func(a, b *sync.Mutex), none
// for a named struct, whose fields have their own. Wherever Go demands that two
// types agree, their nodes are linked. What is linked changes as one.
package flow

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/lockbench/lockbench/internal/program/shared/source"
)

// A Graph holds the nodes of a program. It does not change once it is built.
type Graph struct {
	// Asserted holds the lock methods that some type assertion asks an interface for.
	Asserted map[string]bool

	objects  map[token.Pos][]*Node
	mentions map[token.Pos][]Mention
}

// A Node is one lock in the type of one expression or object.
type Node struct {
	Site    *Site // where the source spells the type, if it does
	Uses    []Use
	Pin     *Pin // why its type cannot change
	Boxed   bool // it is put in an interface
	Literal bool // it is the type of a composite literal

	allocates bool // new locks come into being here
	links     []link
}

// A link joins two nodes. Values pass along it in one direction, or in both.
type link struct {
	to      *Node
	pos     token.Pos
	in, out bool
}

// A Site is an expression that names a lock type.
type Site struct {
	Expr ast.Expr
	// List is set if several names share Expr. Each has a Site, and this is that of List.Names[Index].
	List  *List
	Index int
	// Field is set if Expr is embedded, and Struct is then the type that embeds it.
	Field  *types.Var
	Struct types.Type
}

// A List is a declaration of several names with one type, which can be split on its line.
type List struct {
	Names []*ast.Ident
	Type  ast.Expr
	Tag   *ast.BasicLit
	// Separator starts the next declaration after a split.
	Separator string
}

// A Use is a need for one of a lock's methods.
type Use struct {
	Method string
	Pos    token.Pos
	// The rest is unset if an interface or a constraint needs the method.
	Selector  *ast.SelectorExpr
	Selection *types.Selection
	Function  *ast.FuncDecl // nil at package level
}

// A Mention names an embedded lock's field.
type Mention struct {
	Name *ast.Ident
	In   types.Type // what it is selected from; nil for a key in a literal
}

// A Pin is a place that cannot be rewritten.
type Pin struct {
	Pos token.Pos
	Why string // continues "its address"
}

// Build analyses a program for some types of lock.
func Build(p *source.Program, kindOf Kinds) *Graph {
	b := &builder{
		Graph:   &Graph{Asserted: map[string]bool{}, objects: map[token.Pos][]*Node{}, mentions: map[token.Pos][]Mention{}},
		program: p, kindOf: kindOf, counts: map[types.Type]int{}, passesTo: map[string]map[string]bool{},
	}
	for _, file := range p.Files {
		newWalker(b, file).walk()
	}
	b.linkAssertions()
	return b.Graph
}

// Declared returns the node of the lock that is declared at pos, or nil if nothing refers to it.
func (g *Graph) Declared(pos token.Pos) *Node {
	if len(g.objects[pos]) != 1 {
		return nil
	}
	return g.objects[pos][0]
}

// Mentions returns the places that name an embedded field.
func (g *Graph) Mentions(field *types.Var) []Mention { return g.mentions[field.Pos()] }

// Class returns n and all nodes that must change with it, the nearest first.
func (n *Node) Class() []*Node { return reach([]*Node{n}, func(link) bool { return true }) }

// Sources returns the given nodes and all whose values can arrive at them.
func Sources(nodes ...*Node) []*Node { return reach(nodes, func(l link) bool { return l.in }) }

// Allocates reports whether n stands for new locks, as in new(sync.Mutex).
func (n *Node) Allocates() bool { return n.allocates }

// Meeting returns where n's values are last handed on, on the shortest way to another node of its class.
func (n *Node) Meeting(other *Node) token.Pos {
	last := map[*Node]token.Pos{n: token.NoPos}
	for _, node := range n.Class() {
		for _, l := range node.links {
			_, seen := last[l.to]
			switch {
			case seen:
			case l.out && !l.in, !last[node].IsValid():
				last[l.to] = l.pos
			default:
				last[l.to] = last[node]
			}
		}
	}
	return last[other]
}

func reach(from []*Node, follow func(link) bool) []*Node {
	found, seen := slices.Clone(from), map[*Node]bool{}
	for _, node := range from {
		seen[node] = true
	}
	for i := 0; i < len(found); i++ {
		for _, l := range found[i].links {
			if !seen[l.to] && follow(l) {
				seen[l.to] = true
				found = append(found, l.to)
			}
		}
	}
	return found
}
