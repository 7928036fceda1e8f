package rewrite

import (
	"fmt"
	"go/ast"
	"go/token"
	"slices"

	"github.com/lockbench/lockbench/internal/program/shared/flow"
	"github.com/lockbench/lockbench/internal/program/shared/locks"
	"github.com/lockbench/lockbench/internal/program/shared/sections"
	"github.com/lockbench/lockbench/internal/program/shared/source"
)

// A hold is one place that takes a lock, and what the program then does.
type hold struct {
	flow.Use
	sections.Section
}

// holdsOf leaves out the uses through an interface.
func holdsOf(p *source.Program, reader *sections.Reader, uses []flow.Use) (holds []hold) {
	for _, use := range uses {
		if use.Selector != nil && sections.Acquires(use.Selector.Sel) {
			holds = append(holds, hold{use, reader.At(p.FileAt(use.Pos), use.Selector, nodesAround(p, use))})
		}
	}
	return holds
}

// nodesAround returns those around a use's selector, the outermost first.
func nodesAround(p *source.Program, use flow.Use) (found []ast.Node) {
	ast.PreorderStack(p.FileAt(use.Pos).Syntax, nil, func(node ast.Node, around []ast.Node) bool {
		if node == ast.Node(use.Selector) {
			found = slices.Clone(around)
		}
		return node.Pos() <= use.Pos && use.Pos < node.End()
	})
	return found
}

// objection says what keeps a hold from being proven to only read, as in "Store.Put writes s.n (store.go:12)".
func (h hold) objection(p *source.Program) string {
	does := h.Worst.Does
	if h.Worst.Grade == sections.MayWrite {
		does += ", which may be shared"
	}
	return fmt.Sprintf("%s %s (%s)", functionOf(h.Use), does, p.Place(h.Worst.Pos))
}

func functionOf(use flow.Use) string {
	if use.Function == nil {
		return "a variable's initial value"
	}
	return locks.FunctionName(use.Function)
}

// describe is as in "Store.Get (store.go:12)".
func describe(p *source.Program, use flow.Use) string {
	if use.Selector == nil {
		return "code that gets it as an interface (" + p.Place(use.Pos) + ")"
	}
	return functionOf(use) + " (" + p.Place(use.Pos) + ")"
}

// sortKey orders positions the same way in every run, which token.Pos does not.
func sortKey(p *source.Program, pos token.Pos) string {
	position := p.Fset.PositionFor(pos, false)
	return fmt.Sprintf("%s %09d", position.Filename, position.Offset)
}
