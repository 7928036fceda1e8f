package gotest

import (
	"crypto/sha256"
	"fmt"
	"go/ast"
	"go/printer"
	"go/token"
	"maps"
	"slices"
	"strings"
)

// testCode is the declarations of a package's test files, by name. A method goes with its type.
type testCode map[string][]ast.Node

func (c testCode) add(file *ast.File) {
	for _, declaration := range file.Decls {
		switch d := declaration.(type) {
		case *ast.FuncDecl:
			name := d.Name.Name
			if d.Recv != nil && len(d.Recv.List) > 0 {
				name = namesIn(d.Recv.List[0].Type)[0]
			}
			c[name] = append(c[name], d)
		case *ast.GenDecl:
			for _, spec := range d.Specs {
				c.addSpec(spec)
			}
		}
	}
}

func (c testCode) addSpec(spec ast.Spec) {
	switch s := spec.(type) {
	case *ast.TypeSpec:
		c[s.Name.Name] = append(c[s.Name.Name], s)
	case *ast.ValueSpec:
		for _, name := range s.Names {
			c[name.Name] = append(c[name.Name], s)
		}
	}
}

// namesIn returns the identifiers within node that can name a declaration of its own package, and then "".
func namesIn(node ast.Node) (names []string) {
	ast.PreorderStack(node, nil, func(n ast.Node, stack []ast.Node) bool {
		name, isName := n.(*ast.Ident)
		if !isName || name.Name == "_" {
			return true
		}
		if len(stack) > 0 {
			if selector, ok := stack[len(stack)-1].(*ast.SelectorExpr); ok && selector.Sel == name {
				return true
			}
		}
		names = append(names, name.Name)
		return true
	})
	return append(names, "")
}

// CodeDigest is equal for two versions of a benchmark whose own code is the same: its function, TestMain, the
// init functions, and whatever those name in the package's test files. Comments and layout do not count.
func (p Package) CodeDigest(benchmark string) string {
	function, _, _ := strings.Cut(benchmark, "/")
	reached, queue := map[string]bool{}, []string{function, "TestMain", "init"}
	for ; len(queue) > 0; queue = queue[1:] {
		if name := queue[0]; !reached[name] && p.code[name] != nil {
			reached[name] = true
			for _, node := range p.code[name] {
				queue = append(queue, namesIn(node)...)
			}
		}
	}
	digest := sha256.New()
	for _, name := range slices.Sorted(maps.Keys(reached)) {
		for _, node := range p.code[name] {
			var text strings.Builder
			_ = printer.Fprint(&text, token.NewFileSet(), node) // it prints whatever was parsed
			digest.Write([]byte(strings.NewReplacer(";", "", ",", "").Replace(strings.Join(strings.Fields(text.String()), ""))))
		}
	}
	return fmt.Sprintf("%.6x", digest.Sum(nil))
}
