package sections

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/cfg"
)

// An extent is the part of a function that may run with a lock held, after one statement has taken it.
// It goes by the function's control flow alone, and takes either way of every condition to be possible.
type extent struct {
	lock  lockExpr
	taker ast.Stmt

	nodes    []ast.Node // simple statements and conditions, the releases aside
	loops    []ast.Stmt // those that go round with the lock held
	releases []*ast.SelectorExpr

	deferred bool // on some path the release is
	leaks    bool // on some path it is missing, or comes twice
	shared   bool // a path that has not taken the lock here reaches a release too
}

// A point is a place in the flow of control: before one node of a block.
type point struct {
	block *cfg.Block
	index int
}

func (p point) next() point { return point{p.block, p.index + 1} }

// node is nil at the end of the block.
func (p point) node() ast.Node {
	if p.index == len(p.block.Nodes) {
		return nil
	}
	return p.block.Nodes[p.index]
}

// explore visits each point that can follow some others. It goes no further where visit returns false.
func explore(from []point, visit func(point) bool) {
	seen := map[point]bool{}
	for queue := slices.Clone(from); len(queue) > 0; queue = queue[1:] {
		at := queue[0]
		if seen[at] {
			continue
		}
		seen[at] = true
		goesOn := visit(at)
		switch {
		case !goesOn:
		case at.node() != nil:
			queue = append(queue, at.next())
		default:
			for _, block := range at.block.Succs {
				queue = append(queue, point{block: block})
			}
		}
	}
}

func extentOf(body *ast.BlockStmt, taker ast.Stmt, lock lockExpr) *extent {
	e := &extent{lock: lock, taker: taker}
	graph := cfg.New(body, func(call *ast.CallExpr) bool { return !isPanic(lock.info, call) })
	var start []point
	for _, block := range graph.Blocks {
		if index := slices.Index(block.Nodes, ast.Node(taker)); index >= 0 {
			start = append(start, point{block, index}.next())
		}
	}
	released, deferred := e.followToReleases(start)
	e.followToReturns(deferred)
	e.followUnheld(append(released, point{block: graph.Blocks[0]}))
	e.deferred, e.leaks = len(deferred) > 0, e.leaks || len(e.releases) == 0
	return e
}

// followToReleases returns the points behind each release, and behind each that is deferred.
func (e *extent) followToReleases(from []point) (released, deferred []point) {
	explore(from, func(at point) bool {
		release := e.lock.releaseIn(at.node())
		switch {
		case release == nil:
			e.leaks = e.leaks || is[*ast.ReturnStmt](at.node())
			e.hold(at)
			return true
		case is[*ast.DeferStmt](at.node()):
			deferred = append(deferred, at.next())
		default:
			released = append(released, at.next())
		}
		e.releases = append(e.releases, release)
		return false
	})
	return released, deferred
}

// followToReturns goes on from a deferred release. After one more, that one ends some other hold.
func (e *extent) followToReturns(from []point) {
	explore(from, func(at point) bool {
		if e.lock.releaseIn(at.node()) != nil {
			e.leaks = true
			return false
		}
		e.hold(at)
		return true
	})
}

func (e *extent) followUnheld(from []point) {
	explore(from, func(at point) bool {
		e.shared = e.shared || slices.Contains(e.releases, e.lock.releaseIn(at.node()))
		return at.node() != ast.Node(e.taker)
	})
}

func (e *extent) hold(at point) {
	if kind := at.block.Kind; at.index == 0 && (kind == cfg.KindForBody || kind == cfg.KindRangeLoop) {
		e.loops = append(e.loops, at.block.Stmt)
	}
	if at.node() != nil && !isImplicitReturn(at.node(), e.lock.function) {
		e.nodes = append(e.nodes, at.node())
	}
}

// isImplicitReturn tells the statement that package cfg puts at a function's closing brace.
func isImplicitReturn(node, function ast.Node) bool { return node.Pos() == function.End()-1 }

// overlaps reports whether any of a node is in the extent. A nil extent is a whole function.
func (e *extent) overlaps(node ast.Node) bool {
	return e == nil || slices.ContainsFunc(e.nodes, func(held ast.Node) bool { return held.Pos() < node.End() && node.Pos() < held.End() }) ||
		slices.ContainsFunc(e.loops, func(loop ast.Stmt) bool { return within(node, loop.Pos()) })
}

// repeats reports whether a loop goes round within the extent, as one in a function literal there does.
func (e *extent) repeats(loop ast.Stmt) bool {
	return e == nil || slices.Contains(e.loops, loop) || slices.ContainsFunc(e.nodes, func(held ast.Node) bool { return within(held, loop.Pos()) })
}

func (e *extent) end() token.Pos {
	end := e.taker.End()
	for _, node := range e.nodes {
		end = max(end, node.End())
	}
	for _, release := range e.releases {
		end = max(end, release.End())
	}
	return end
}

func isPanic(info *types.Info, e ast.Expr) bool {
	call, ok := e.(*ast.CallExpr)
	return ok && info.Types[call.Fun].IsBuiltin() && types.ExprString(call.Fun) == "panic"
}
