package sections

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

// A walker follows one section, or the whole of one function. Its methods for statements
// report whether the next statement may run with the lock still held.
type walker struct {
	effects
	reader   *Reader
	info     *types.Info
	function ast.Node // the innermost around the start
	loop     ast.Node // the same, or nil
	// receiver and guarded, whose lock this is, lead to shared memory.
	receiver, guarded *types.Var

	lock       string // as the source spells it; empty for a whole function
	start, end token.Pos
	releases   []token.Pos
	deferred   bool // the release is
	leaks      bool // it returns or jumps away with the lock held

	loops, switches, branches int // around the present statement, within the section
	literals                  int // the same
	broke                     bool
	found                     []*types.Var // results of lookups in a shared map
	onMiss                    bool
}

func (w *walker) note(grade Grade, at ast.Node, does string) {
	w.add(Reason{Grade: grade, Pos: at.Pos(), Does: does}, w.onMiss)
	w.bulky = true
}

// goOnAfter walks what follows a node within its parent.
func (w *walker) goOnAfter(done, parent ast.Node) bool {
	var list []ast.Stmt
	switch parent := parent.(type) {
	case *ast.BlockStmt:
		list = parent.List
	case *ast.CaseClause:
		list = parent.Body
	case *ast.CommClause:
		list = parent.Body
	case *ast.ForStmt, *ast.RangeStmt:
		return w.statement(parent.(ast.Stmt))
	case *ast.IfStmt, *ast.SwitchStmt, *ast.TypeSwitchStmt:
		if is[*ast.ExprStmt](done) {
			w.note(Opaque, done, "takes the lock in the header of a statement")
		}
	}
	if is[*ast.CaseClause](done) || is[*ast.CommClause](done) {
		return true
	}
	return w.block(list[slices.IndexFunc(list, func(s ast.Stmt) bool { return s == done })+1:])
}

func (w *walker) block(list []ast.Stmt) bool {
	for _, s := range list {
		held := w.statement(s)
		if !held {
			return false
		}
	}
	return true
}

// release notes a call if it releases the section's lock.
func (w *walker) release(e ast.Expr) bool {
	call, ok := e.(*ast.CallExpr)
	if !ok || w.literals > 0 {
		return false
	}
	selector, ok := call.Fun.(*ast.SelectorExpr)
	if !ok || !Releases(selector.Sel) || types.ExprString(selector.X) != w.lock {
		return false
	}
	w.releases = append(w.releases, selector.Sel.Pos())
	return true
}

func (w *walker) statement(s ast.Stmt) (held bool) {
	if s != nil {
		w.end = max(w.end, s.End())
	}
	switch s := s.(type) {
	case *ast.ExprStmt:
		released := w.release(s.X)
		if released {
			return false
		}
		w.expression(s.X)
	case *ast.DeferStmt:
		released := w.release(s.Call)
		if !released {
			w.expression(s.Call)
		}
		// One in a branch may not have run.
		w.deferred = w.deferred || released && w.loops+w.switches+w.branches == 0
	case *ast.AssignStmt:
		w.assignment(s)
	case *ast.IncDecStmt:
		w.write(s.X, counted)
	case *ast.ReturnStmt:
		w.expressions(s.Results...)
		w.leaks = w.leaks || w.literals == 0
		return false
	case *ast.BranchStmt:
		w.jump(s)
	case *ast.BlockStmt:
		return w.block(s.List)
	case *ast.LabeledStmt:
		return w.statement(s.Stmt)
	case *ast.IfStmt:
		return w.branch(s)
	case *ast.ForStmt:
		w.statement(s.Init)
		w.expression(s.Cond)
		w.statement(s.Post)
		w.repeat(s.Body)
	case *ast.RangeStmt:
		w.rangeOver(s)
	case *ast.SwitchStmt:
		w.statement(s.Init)
		w.expression(s.Tag)
		return w.clauses(s.Body)
	case *ast.TypeSwitchStmt:
		w.statement(s.Init)
		w.statement(s.Assign)
		return w.clauses(s.Body)
	case *ast.SelectStmt:
		w.note(Opaque, s, "uses a channel")
		return w.clauses(s.Body)
	case *ast.SendStmt:
		w.note(Opaque, s, "uses a channel")
	case *ast.GoStmt:
		w.note(Opaque, s, "starts a goroutine")
	case *ast.DeclStmt:
		for node := range ast.Preorder(s) {
			if spec, ok := node.(*ast.ValueSpec); ok {
				w.expressions(spec.Values...)
			}
		}
	}
	return true
}

func (w *walker) jump(s *ast.BranchStmt) {
	w.broke = w.broke || s.Tok == token.BREAK
	inside := w.loops > 0 || s.Tok != token.CONTINUE && w.switches > 0
	if s.Label != nil {
		inside = w.info.Uses[s.Label] != nil && w.info.Uses[s.Label].Pos() > w.start
	}
	if !inside || s.Tok == token.GOTO || s.Tok == token.FALLTHROUGH && w.lock != "" && !w.deferred {
		w.note(Opaque, s, "jumps with the lock held")
		w.leaks = true
	}
}

func (w *walker) repeat(body *ast.BlockStmt) {
	w.Loops = true
	w.loops++
	w.block(body.List)
	w.loops--
}

func (w *walker) rangeOver(s *ast.RangeStmt) {
	switch t := w.info.TypeOf(s.X); {
	case underlies[*types.Map](t):
		w.ranges = w.ranges || !w.isFresh(s.X)
	case underlies[*types.Chan](t):
		w.note(Opaque, s, "uses a channel")
	case underlies[*types.Signature](t) && !w.isHarmlessFunction(s.X), underlies[*types.Interface](t), t == nil:
		w.note(Opaque, s, "ranges over "+types.ExprString(s.X))
	}
	w.expression(s.X)
	for _, target := range []ast.Expr{s.Key, s.Value} {
		if s.Tok == token.ASSIGN && target != nil {
			w.write(target, assigned)
		}
	}
	w.repeat(s.Body)
}

func (w *walker) clauses(body *ast.BlockStmt) (held bool) {
	outer, exhaustive := w.broke, false
	w.broke = false
	w.switches++
	for _, clause := range body.List {
		switch clause := clause.(type) {
		case *ast.CaseClause:
			w.expressions(clause.List...)
			exhaustive, held = exhaustive || clause.List == nil, w.block(clause.Body) || held
		case *ast.CommClause:
			w.statement(clause.Comm)
			exhaustive, held = true, w.block(clause.Body) || held
		}
	}
	w.switches--
	held = held || w.broke || !exhaustive
	w.broke = w.broke || outer
	return held
}

// branch also tells the code that runs only when a lookup has missed.
func (w *walker) branch(s *ast.IfStmt) bool {
	w.statement(s.Init)
	w.expression(s.Cond)
	before := w.onMiss
	hit, miss := w.testsLookup(s.Cond)
	w.branches++
	w.onMiss = before || miss
	afterBody := w.block(s.Body.List)
	w.onMiss = before || hit
	afterElse := w.statement(s.Else)
	w.branches--
	w.onMiss = before || hit && !afterBody
	return afterBody || afterElse
}

// testsLookup reports whether a condition holds only if a lookup has hit, or only if it has missed.
func (w *walker) testsLookup(condition ast.Expr) (hit, miss bool) {
	switch e := ast.Unparen(condition).(type) {
	case *ast.Ident:
		variable, _ := w.info.Uses[e].(*types.Var)
		return variable != nil && slices.Contains(w.found, variable), false
	case *ast.UnaryExpr:
		miss, hit = w.testsLookup(e.X)
	case *ast.BinaryExpr:
		if w.info.Types[e.Y].IsNil() {
			hit, _ = w.testsLookup(e.X)
			return hit && e.Op == token.NEQ, hit && e.Op == token.EQL
		}
	}
	return hit, miss
}

func (w *walker) assignment(s *ast.AssignStmt) {
	w.expressions(s.Rhs...)
	how := assigned
	if s.Tok == token.ADD_ASSIGN || s.Tok == token.SUB_ASSIGN {
		how = counted
	}
	index, _ := s.Rhs[0].(*ast.IndexExpr)
	for _, target := range s.Lhs {
		w.write(target, how)
		if index != nil && underlies[*types.Map](w.info.TypeOf(index.X)) {
			w.found = append(w.found, w.pathOf(target).root)
		}
	}
}

// Acquires reports whether a method's name is that of one which takes a lock.
func Acquires(method *ast.Ident) bool {
	return slices.Contains([]string{"Lock", "RLock", "TryLock", "TryRLock"}, method.Name)
}

// Releases is the same for one that releases it.
func Releases(method *ast.Ident) bool { return method.Name == "Unlock" || method.Name == "RUnlock" }
