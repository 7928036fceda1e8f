package sections

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

// A walker gathers the effects of one section, or of the whole of one function.
type walker struct {
	effects
	reader   *Reader
	info     *types.Info
	function ast.Node   // the innermost around the start
	around   []ast.Node // the loops around the start, the outermost first
	// receiver and guarded, whose lock this is, lead to shared memory.
	receiver, guarded *types.Var

	start  token.Pos
	lock   lockExpr // unset for a whole function
	extent *extent  // the same

	loops      int               // around the present statement, within the section
	conditions int               // the same
	literals   int               // the same, for function literals that may run later or never
	found      []*types.Var      // results of lookups in a shared map
	keys       map[string]string // the first key that each map or function was given, as spelled
	onMiss     bool
}

func (w *walker) note(grade Grade, at ast.Node, does string) {
	w.add(Reason{Grade: grade, Pos: at.Pos(), Does: does}, w.onMiss)
	w.bulky, w.inDoubt, w.beyondAtomics = true, true, true
}

// noteCall is for one that cannot be followed.
func (w *walker) noteCall(call *ast.CallExpr) {
	inDoubt := w.inDoubt || w.conditions == 0
	w.note(Opaque, call, "calls "+types.ExprString(call.Fun))
	w.inDoubt = inDoubt
}

func (w *walker) block(list []ast.Stmt) {
	before := w.onMiss
	for _, s := range list {
		w.statement(s)
	}
	w.onMiss = before
}

func (w *walker) statement(s ast.Stmt) {
	if s == nil || !w.extent.overlaps(s) {
		return
	}
	switch s := s.(type) {
	case *ast.ExprStmt:
		w.expression(s.X)
	case *ast.DeferStmt:
		w.expression(s.Call)
	case *ast.AssignStmt:
		w.assignment(s)
	case *ast.IncDecStmt:
		w.write(s.X, counted)
	case *ast.ReturnStmt:
		w.expressions(s.Results...)
	case *ast.BlockStmt:
		w.block(s.List)
	case *ast.LabeledStmt:
		w.statement(s.Stmt)
	case *ast.IfStmt:
		w.branch(s)
	case *ast.ForStmt:
		w.statement(s.Init)
		w.expression(s.Cond)
		w.statement(s.Post)
		w.repeat(s, s.Body)
	case *ast.RangeStmt:
		w.rangeHeader(s)
		w.repeat(s, s.Body)
	case *ast.SwitchStmt:
		w.statement(s.Init)
		w.expression(s.Tag)
		w.block(s.Body.List)
	case *ast.TypeSwitchStmt:
		w.statement(s.Init)
		w.statement(s.Assign)
		w.block(s.Body.List)
	case *ast.CaseClause:
		w.expressions(s.List...)
		w.block(s.Body)
	case *ast.SelectStmt:
		w.block(s.Body.List)
	case *ast.CommClause:
		w.statement(s.Comm)
		w.block(s.Body)
	case *ast.SendStmt:
		w.note(Opaque, s, "uses a channel")
		w.expressions(s.Chan, s.Value)
	case *ast.GoStmt:
		w.note(Opaque, s, "starts a goroutine")
	case *ast.DeclStmt:
		for _, spec := range s.Decl.(*ast.GenDecl).Specs {
			if spec, ok := spec.(*ast.ValueSpec); ok {
				w.expressions(spec.Values...)
			}
		}
	}
}

func (w *walker) repeat(loop ast.Stmt, body *ast.BlockStmt) {
	before := w.loops
	if w.extent.repeats(loop) {
		w.Loops = true
		w.loops++
	}
	w.block(body.List)
	w.loops = before
}

func (w *walker) rangeHeader(s *ast.RangeStmt) {
	if !w.extent.repeats(s) {
		return
	}
	switch t := w.info.TypeOf(s.X); {
	case underlies[*types.Map](t):
		w.manyKeys = w.manyKeys || !w.isFresh(s.X)
	case underlies[*types.Chan](t):
		w.note(Opaque, s, "uses a channel")
	case w.runsIterator(s):
		w.note(Opaque, s, "ranges over "+types.ExprString(s.X))
	}
	w.expression(s.X)
	for _, target := range []ast.Expr{s.Key, s.Value} {
		if s.Tok == token.ASSIGN && target != nil {
			w.write(target, assigned)
		}
	}
}

// runsIterator reports whether a loop may be driven by a function whose effects are not known.
func (w *walker) runsIterator(s *ast.RangeStmt) bool {
	t := w.info.TypeOf(s.X)
	return t == nil || t == types.Typ[types.Invalid] || underlies[*types.Interface](t) || underlies[*types.Signature](t) && !w.isHarmlessFunction(s.X)
}

// branch also tells the code that runs only when a lookup has missed.
func (w *walker) branch(s *ast.IfStmt) {
	w.statement(s.Init)
	w.expression(s.Cond)
	before := w.onMiss
	hit, miss := w.testsLookup(s.Cond)
	w.conditions++
	w.onMiss = before || miss
	w.block(s.Body.List)
	w.onMiss = before || hit
	w.statement(s.Else)
	w.conditions--
	w.onMiss = before || hit && leaves(s.Body)
}

// leaves reports whether a block ends with a return or a jump.
func leaves(block *ast.BlockStmt) bool {
	last := len(block.List) - 1
	return last >= 0 && (is[*ast.ReturnStmt](block.List[last]) || is[*ast.BranchStmt](block.List[last]))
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
	isLookup := index != nil && len(s.Rhs) == 1 && w.isSharedMap(index.X)
	for _, target := range s.Lhs {
		w.write(target, how)
		root := w.pathOf(target).root
		if !is[*ast.Ident](target) {
			continue
		}
		w.found = slices.DeleteFunc(w.found, func(v *types.Var) bool { return v == root })
		if isLookup {
			w.found = append(w.found, root)
		}
	}
}

func (w *walker) isSharedMap(e ast.Expr) bool {
	return underlies[*types.Map](w.info.TypeOf(e)) && !w.isFresh(e)
}

// lookUp notes that a map, or a function that looks a key up in one, is given a key.
func (w *walker) lookUp(in ast.Expr, key ...ast.Expr) {
	where, spelled := types.ExprString(in), ""
	for _, part := range key {
		spelled += types.ExprString(part) + ","
	}
	if w.keys[where] == "" {
		w.keys[where] = spelled
	}
	w.looksUp, w.manyKeys = true, w.manyKeys || w.loops > 0 || w.keys[where] != spelled
}
