package rewrite

import (
	"fmt"
	"go/ast"
	"slices"
	"strings"

	"golang.org/x/tools/go/ast/astutil"
)

// exportedTypes warns where the new type shows to other modules, whose code no patch can follow.
func (c *Change) exportedTypes() string {
	var places []string
	for _, f := range c.edited() {
		_, isInternal := internalTo(f.Package.PkgPath)
		if isInternal || f.Package.Name == "main" || strings.HasSuffix(f.Name, "_test.go") {
			continue
		}
		for _, site := range f.sites {
			if name := exportedName(f.Syntax, site); name != "" {
				places = append(places, name+" ("+c.program.Place(site.Expr.Pos())+")")
			}
		}
	}
	if len(places) == 0 {
		return ""
	}
	slices.Sort(places)
	return fmt.Sprintf("The lock's type is part of your exported API, in %s. Other modules that rely on it may no longer build.", some(slices.Compact(places)))
}

// exportedName returns the name of the declaration through which other packages see a site, or "".
func exportedName(file *ast.File, site retyped) string {
	around, _ := astutil.PathEnclosingInterval(file, site.Expr.Pos(), site.Expr.End())
	var names []*ast.Ident
	for i, node := range around {
		switch node := node.(type) {
		case *ast.BlockStmt:
			return ""
		case *ast.Field:
			_, inStruct := around[i+2].(*ast.StructType)
			if inStruct && len(node.Names) > 0 && !slices.ContainsFunc(node.Names, (*ast.Ident).IsExported) {
				return ""
			}
		case *ast.FuncDecl:
			names = []*ast.Ident{node.Name}
		case *ast.TypeSpec:
			names = []*ast.Ident{node.Name}
		case *ast.ValueSpec:
			names = node.Names
		}
	}
	at := slices.IndexFunc(names, (*ast.Ident).IsExported)
	if at < 0 {
		return ""
	}
	return names[at].Name
}
