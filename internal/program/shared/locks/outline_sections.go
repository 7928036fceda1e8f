package locks

import (
	"go/ast"
	"go/token"
	"go/types"

	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/program/shared/sections"
	"github.com/lockbench/lockbench/internal/program/shared/source"
)

func (o *outliner) noteLooseReleases(file *source.File, outline *recfile.Source) {
	for node := range ast.Preorder(file.Syntax) {
		if selector, ok := node.(*ast.SelectorExpr); ok && sections.Releases(selector.Sel) && !o.ownReleases[selector.Sel.Pos()] {
			for _, index := range o.locksOf(file.Info, selector) {
				outline.Locks[index].LooseRelease = true
			}
		}
	}
}

// mayAwaitRelease reports whether a function takes a lock again before it releases it, as one does that
// waits for a signal. The release that follows is then that of the second hold.
func mayAwaitRelease(function ast.Decl, take *ast.SelectorExpr, release token.Pos) bool {
	for node := range ast.Preorder(function) {
		again, ok := node.(*ast.SelectorExpr)
		if ok && again.Pos() > take.Pos() && again.Pos() < release && sections.Acquires(again.Sel) && types.ExprString(again.X) == types.ExprString(take.X) {
			return true
		}
	}
	return false
}

func describeSection(fset *token.FileSet, s sections.Section) *recfile.Section {
	described := &recfile.Section{To: fset.Position(s.End).Line, Words: s.UsesWords(), OneKey: s.UsesOneKey(), Loops: s.Loops}
	described.WritesMap, described.WritesBeside = s.WritesMap, s.WritesBeside
	switch {
	case s.OnlyReads():
		described.Effect = recfile.OnlyReads
	case s.SeemsToRead():
		described.Effect = recfile.SeemsToRead
	case s.ReadsButForAtomics():
		described.Effect = recfile.UsesAtomics
	case s.FillsOnMiss():
		described.Effect = recfile.FillsOnMiss
	case s.Worst.Grade == sections.Waits:
		described.Effect = recfile.WaitsOnCond
	case s.Worst.Grade >= sections.MayWrite:
		described.Effect = recfile.Writes
	}
	return described
}
