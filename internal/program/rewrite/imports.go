package rewrite

import (
	"fmt"
	"go/ast"
	"go/format"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"

	"golang.org/x/tools/go/ast/astutil"

	"github.com/lockbench/lockbench/internal/program/shared/source"
)

// importEdits works out how a file's imports must change.
type importEdits struct {
	file     *source.File
	declared map[string]bool   // names that could hide an import, or clash with one
	added    map[string]string // names by import path
	reused   map[*ast.ImportSpec]bool
	replaced map[ast.Expr]bool // what no longer needs its import
}

func newImportEdits(file *source.File) *importEdits {
	e := &importEdits{
		file: file, declared: map[string]bool{},
		added: map[string]string{}, reused: map[*ast.ImportSpec]bool{}, replaced: map[ast.Expr]bool{},
	}
	for _, name := range file.Package.Types.Scope().Names() {
		e.declared[name] = true
	}
	ast.Inspect(file.Syntax, func(node ast.Node) bool {
		name, ok := node.(*ast.Ident)
		if !ok {
			return true
		}
		obj, defines := file.Info.Defs[name]
		_, isImport := obj.(*types.PkgName)
		isMember := obj != nil && obj.Parent() == nil
		if defines && !isImport && !isMember && name != file.Syntax.Name {
			e.declared[name.Name] = true
		}
		return true
	})
	return e
}

// qualifier returns what goes before a name from a package, as in "spin.", and imports that if need be.
func (e *importEdits) qualifier(importPath, packageName string) string {
	if importPath == e.file.Package.PkgPath {
		return ""
	}
	taken := maps.Clone(e.declared)
	for _, spec := range e.file.Syntax.Imports {
		imported := e.file.Info.PkgNameOf(spec)
		if imported == nil {
			continue
		}
		name := imported.Name()
		taken[name] = true
		if imported.Imported().Path() == importPath && name != "_" && name != "." && !e.declared[name] {
			e.reused[spec] = true
			return name + "."
		}
	}
	if e.added[importPath] == "" {
		name := packageName
		for n := 2; taken[name] || slices.Contains(slices.Collect(maps.Values(e.added)), name); n++ {
			name = fmt.Sprint(packageName, n)
		}
		e.added[importPath] = name
	}
	return e.added[importPath] + "."
}

// unused returns the imports that only the replaced types needed.
func (e *importEdits) unused() (specs []*ast.ImportSpec) {
	named := map[types.Object]bool{}
	dotted := map[*types.Package]bool{}
	ast.PreorderStack(e.file.Syntax, nil, func(node ast.Node, stack []ast.Node) bool {
		expr, _ := node.(ast.Expr)
		name, _ := node.(*ast.Ident)
		obj := e.file.Info.Uses[name]
		if obj == nil || e.replaced[expr] {
			return !e.replaced[expr]
		}
		named[obj] = true
		selector, _ := stack[len(stack)-1].(*ast.SelectorExpr)
		if (selector == nil || selector.Sel != name) && obj.Pkg() != nil && obj.Parent() == obj.Pkg().Scope() {
			dotted[obj.Pkg()] = true
		}
		return true
	})
	for _, spec := range e.file.Syntax.Imports {
		imported := e.file.Info.PkgNameOf(spec)
		switch {
		case imported == nil, imported.Name() == "_", spec.Path.Value == `"C"`:
		case e.reused[spec], named[imported], imported.Name() == "." && dotted[imported.Imported()]:
		default:
			specs = append(specs, spec)
		}
	}
	return specs
}

// inPlace returns splices that mend the imports and move no line.
func (e *importEdits) inPlace() (splices []splice) {
	for _, spec := range e.unused() {
		splices = append(splices, splice{spec.Pos(), spec.Path.Pos(), " _ "})
	}
	clause := splice{from: e.file.Syntax.Name.End(), to: e.file.Syntax.Name.End()}
	for _, importPath := range slices.Sorted(maps.Keys(e.added)) {
		clause.text += fmt.Sprintf("; import %s %q", e.added[importPath], importPath)
	}
	return append(splices, clause)
}

// setApart moves added imports out of a group of the standard library's, into a group of their own behind it,
// as goimports would. Its package cannot be linked: that builds a table of all of Go's names in every trial's process.
func setApart(text []byte, added map[string]string) ([]byte, error) {
	fset := token.NewFileSet()
	syntax, err := parser.ParseFile(fset, "", text, parser.ImportsOnly|parser.ParseComments)
	if err != nil {
		return nil, err
	}
	lines := strings.SplitAfter(string(text), "\n")
	for _, group := range astutil.Imports(fset, syntax) {
		var foreign []int
		for _, spec := range group {
			importPath := strings.Trim(spec.Path.Value, "\"`")
			if root, _, _ := strings.Cut(importPath, "/"); added[importPath] != "" && (strings.Contains(root, ".") || strings.Contains(importPath, "/lockbench/")) {
				foreign = append(foreign, fset.PositionFor(spec.Pos(), false).Line-1)
			} else if strings.Contains(root, ".") { // the file mixes them already
				foreign = nil
				break
			}
		}
		if len(foreign) == 0 || len(foreign) == len(group) {
			continue
		}
		moved := "\n"
		for _, line := range foreign {
			moved, lines[line] = moved+lines[line], ""
		}
		last := ast.Node(group[len(group)-1])
		if comment := group[len(group)-1].Comment; comment != nil { // which may run on for lines
			last = comment
		}
		lines[fset.PositionFor(last.End(), false).Line-1] += moved
	}
	return format.Source([]byte(strings.Join(lines, "")))
}
