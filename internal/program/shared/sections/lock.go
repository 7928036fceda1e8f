package sections

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"
)

// Acquires reports whether a method's name is that of one which takes a lock.
func Acquires(method *ast.Ident) bool {
	return slices.Contains([]string{"Lock", "RLock", "TryLock", "TryRLock"}, method.Name)
}

// Releases is the same for one that releases it.
func Releases(method *ast.Ident) bool { return method.Name == "Unlock" || method.Name == "RUnlock" }

// A lockExpr is a lock as one function spells it where it takes it.
type lockExpr struct {
	info     *types.Info
	function ast.Node
	take     *ast.SelectorExpr
}

// names returns what the names in an expression stand for.
func (l lockExpr) names(e ast.Expr) (objects []types.Object) {
	for node := range ast.Preorder(e) {
		if name, ok := node.(*ast.Ident); ok {
			objects = append(objects, l.info.Uses[name])
		}
	}
	return objects
}

// mentions reports whether it depends on a variable which lock this is.
func (l lockExpr) mentions(v *types.Var) bool {
	return l.take != nil && slices.Contains(l.names(l.take.X), types.Object(v))
}

// isMethod reports whether a node names a method of this lock.
func (l lockExpr) isMethod(node ast.Node, method string) bool {
	selector, ok := node.(*ast.SelectorExpr)
	return ok && selector.Sel.Name == method &&
		types.ExprString(selector.X) == types.ExprString(l.take.X) && slices.Equal(l.names(selector.X), l.names(l.take.X))
}

func (l lockExpr) releaseName() string { return strings.Replace(l.take.Sel.Name, "Lock", "Unlock", 1) }

// releaseIn returns the method in a statement that releases the lock or defers that, and nil for any other node.
func (l lockExpr) releaseIn(node ast.Node) *ast.SelectorExpr {
	var call *ast.CallExpr
	switch node := node.(type) {
	case *ast.ExprStmt:
		call, _ = node.X.(*ast.CallExpr)
	case *ast.DeferStmt:
		call = node.Call
	}
	if call == nil || !l.isMethod(call.Fun, l.releaseName()) {
		return nil
	}
	return call.Fun.(*ast.SelectorExpr)
}

// isReleasedByLiteral reports whether a function literal releases the lock without taking it, as one may after a panic.
func (l lockExpr) isReleasedByLiteral() bool {
	for node := range ast.Preorder(l.function) {
		if is[*ast.FuncLit](node) && l.isNamedIn(node, l.releaseName()) && !l.isNamedIn(node, l.take.Sel.Name) {
			return true
		}
	}
	return false
}

func (l lockExpr) isNamedIn(outer ast.Node, method string) bool {
	for node := range ast.Preorder(outer) {
		if l.isMethod(node, method) {
			return true
		}
	}
	return false
}
