package carried

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/files/embedded"
)

type file struct {
	pkg, name string
	text      []byte
	syntax    *ast.File         // nil for assembly
	imports   map[string]string // paths by name
	declares  []string          // top-level names; a method counts as its receiver's
}

type symbol struct{ pkg, name string }

// assembly is the name that every assembly file declares, and a function without a body needs.
const assembly = ".s"

func isOwn(importPath string) bool { return strings.HasPrefix(importPath, Module+"/") }

// needed returns the files that declare a name, and those that they need in turn.
// It goes by spelling alone, so it may take a file too many but never one too few.
func needed(importPath, name string) ([]*file, error) {
	var found []*file
	packages := map[string][]*file{}
	for queue := []symbol{{importPath, name}}; len(queue) > 0; queue = queue[1:] {
		wanted := queue[0]
		if packages[wanted.pkg] == nil {
			files, err := readPackage(wanted.pkg)
			if err != nil {
				return nil, err
			}
			packages[wanted.pkg] = files
		}
		for _, f := range packages[wanted.pkg] {
			if slices.Contains(f.declares, wanted.name) && !slices.Contains(found, f) {
				found, queue = append(found, f), append(queue, f.mentions()...)
			}
		}
	}
	return found, nil
}

func readPackage(importPath string) (files []*file, err error) {
	dir := strings.TrimPrefix(importPath, Module+"/")
	entries, err := embedded.Sources.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	for _, entry := range entries {
		if entry.IsDir() || strings.HasSuffix(entry.Name(), "_test.go") {
			continue
		}
		f := &file{pkg: importPath, name: entry.Name()}
		f.text, err = embedded.Sources.ReadFile(path.Join(dir, f.name))
		if err != nil {
			return nil, err
		}
		tags, _ := splitConstraint(f.text)
		switch {
		case tags != nil && tags.String() == exploreTag:
			continue
		case path.Ext(f.name) == assembly:
			f.declares = []string{assembly}
		case path.Ext(f.name) == ".go":
			err = f.parse()
		}
		if err != nil {
			return nil, err
		}
		files = append(files, f)
	}
	return files, nil
}

func (f *file) parse() (err error) {
	f.syntax, err = parser.ParseFile(token.NewFileSet(), f.name, f.text, parser.SkipObjectResolution)
	if err != nil {
		return err
	}
	f.imports = map[string]string{}
	ast.Inspect(f.syntax, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.File, *ast.GenDecl:
			return true
		case *ast.ImportSpec:
			imported := strings.Trim(node.Path.Value, `"`)
			f.imports[path.Base(imported)] = imported
		case *ast.TypeSpec:
			f.declares = append(f.declares, node.Name.Name)
		case *ast.ValueSpec:
			for _, name := range node.Names {
				f.declares = append(f.declares, name.Name)
			}
		case *ast.FuncDecl:
			name := node.Name.Name
			if node.Recv != nil {
				name, _, _ = strings.Cut(strings.TrimPrefix(types.ExprString(node.Recv.List[0].Type), "*"), "[")
			}
			f.declares = append(f.declares, name)
		}
		return false
	})
	f.declares = slices.DeleteFunc(f.declares, func(name string) bool { return name == "_" })
	return nil
}

func (f *file) mentions() (symbols []symbol) {
	if f.syntax == nil {
		return nil
	}
	ast.PreorderStack(f.syntax, nil, func(node ast.Node, stack []ast.Node) bool {
		switch node := node.(type) {
		case *ast.FuncDecl:
			if node.Body == nil {
				symbols = append(symbols, symbol{f.pkg, assembly})
			}
		case *ast.Ident:
			selector, ok := stack[len(stack)-1].(*ast.SelectorExpr)
			field, isField := stack[len(stack)-1].(*ast.Field)
			switch {
			case isField && field.Type != node: // it declares a name
			case !ok || selector.Sel != node:
				symbols = append(symbols, symbol{f.pkg, node.Name})
			case isOwn(f.imports[types.ExprString(selector.X)]):
				symbols = append(symbols, symbol{f.imports[types.ExprString(selector.X)], node.Name})
			}
		}
		return true
	})
	return symbols
}
