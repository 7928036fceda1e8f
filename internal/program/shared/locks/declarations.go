package locks

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/program/shared/flow"
	"github.com/lockbench/lockbench/internal/program/shared/source"
)

// declarations returns a file's locks in the order of the text, without their Names.
func declarations(p *source.Program, file *source.File, kindOf flow.Kinds) (found []Lock) {
	ast.PreorderStack(file.Syntax, nil, func(node ast.Node, stack []ast.Node) bool {
		name, ok := node.(*ast.Ident)
		if !ok || name.Name == "_" {
			return true
		}
		kind, inPlace := declared(file.Info, name, stack[len(stack)-1], kindOf)
		if kind != "" {
			found = append(found, Lock{
				Type: kind, Position: p.Place(name.Pos()), Package: file.Package.PkgPath,
				Standard: file.Package.Module == nil, Dependency: file.Package.Module == nil || !file.Package.Module.Main,
				File: file.Name, Test: strings.HasSuffix(file.Name, "_test.go"),
				Pos: name.Pos(), InPlace: inPlace, typ: file.Info.Defs[name].Type(),
				packageName: file.Package.Name, local: strings.Join(append(enclosing(name, stack), name.Name), "."),
			})
		}
		return true
	})
	return found
}

// declared is Kinds.Held for a name that declares a lock. Parameters, and local
// variables that only refer to locks made elsewhere, declare none.
func declared(info *types.Info, name *ast.Ident, parent ast.Node, kindOf flow.Kinds) (kind string, inPlace bool) {
	switch obj := info.Defs[name].(type) {
	case *types.TypeName:
		if !obj.IsAlias() {
			return kindOf.Held(obj.Type().Underlying())
		}
	case *types.Var:
		kind, inPlace = kindOf.Held(obj.Type())
		_, ranges := parent.(*ast.RangeStmt)
		switch {
		case kind == "", ranges:
		case obj.Kind() == types.FieldVar, obj.Kind() == types.PackageVar:
			return kind, inPlace
		case obj.Kind() == types.LocalVar && (inPlace || allocates(info, initialValue(name, parent))):
			return kind, inPlace
		}
	}
	return "", false
}

func initialValue(name *ast.Ident, parent ast.Node) ast.Expr {
	switch parent := parent.(type) {
	case *ast.ValueSpec:
		if len(parent.Values) == len(parent.Names) {
			return parent.Values[slices.Index(parent.Names, name)]
		}
	case *ast.AssignStmt:
		if len(parent.Rhs) == len(parent.Lhs) {
			return parent.Rhs[slices.Index(parent.Lhs, ast.Expr(name))]
		}
	}
	return nil
}

func allocates(info *types.Info, e ast.Expr) bool {
	switch e := ast.Unparen(e).(type) {
	case *ast.CompositeLit:
		// A list of pointers holds other locks.
		return len(e.Elts) == 0 || allocates(info, e.Elts[0])
	case *ast.KeyValueExpr:
		return allocates(info, e.Value)
	case *ast.UnaryExpr:
		return e.Op == token.AND && allocates(info, e.X)
	case *ast.CallExpr:
		function := types.ExprString(e.Fun)
		return info.Types[e.Fun].IsBuiltin() && (function == "new" || function == "make")
	}
	return false
}

// enclosing returns the names of the function, types, variables and fields in whose declarations a name stands.
func enclosing(name *ast.Ident, stack []ast.Node) (path []string) {
	for i, node := range stack[:len(stack)-1] {
		// What a function literal declares belongs to the top-level declaration around it.
		const topLevel = 2 // file, declaration, spec
		names := i <= topLevel || !slices.ContainsFunc(stack[i:], isBlock)
		var outer *ast.Ident
		switch node := node.(type) {
		case *ast.FuncDecl:
			path = append(path, FunctionName(node))
		case *ast.TypeSpec:
			outer = node.Name
		case *ast.ValueSpec:
			outer = node.Names[0]
			for j, value := range node.Values {
				if value.Pos() <= name.Pos() {
					outer = node.Names[j]
				}
			}
		case *ast.AssignStmt:
			outer, _ = node.Lhs[0].(*ast.Ident)
		case *ast.Field:
			if len(node.Names) > 0 {
				outer = node.Names[0]
			}
		}
		if outer != nil && names {
			path = append(path, outer.Name)
		}
	}
	return path
}

func isBlock(node ast.Node) bool {
	_, ok := node.(*ast.BlockStmt)
	return ok
}

// FunctionName returns "Get" for a function and "Store.Get" for a method.
func FunctionName(function *ast.FuncDecl) string {
	if function.Recv.NumFields() == 0 {
		return function.Name.Name
	}
	receiver, _, _ := strings.Cut(types.ExprString(function.Recv.List[0].Type), "[")
	return strings.Trim(receiver, "(*)") + "." + function.Name.Name
}
