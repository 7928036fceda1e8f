package source

import (
	"bytes"
	"go/ast"
	"go/token"
	"go/types"
	"os"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
	"golang.org/x/tools/go/packages"
)

// Standard reads the part of the standard library that p imports and that has locks, well enough to name
// them: each package by itself, and only the functions that take one. What it cannot read, it leaves out.
func (p *Program) Standard() *Program {
	std := &Program{Query: p.Query, Setup: p.Setup, Fset: token.NewFileSet(), byToken: map[*token.File]*File{}}
	files, exported, imports := map[string]*File{}, map[string]*types.Package{"unsafe": types.Unsafe}, map[string]*packages.Package{}
	for _, listed := range p.Packages {
		if listed.Module != nil || listed.ForTest != "" || listed.PkgPath == "runtime" {
			continue
		}
		pkg := &packages.Package{Name: listed.Name, PkgPath: listed.PkgPath, Imports: map[string]*packages.Package{}}
		var own []*File
		for _, name := range listed.GoFiles {
			text, _ := os.ReadFile(name) // an empty one does not parse
			own = append(own, &File{Name: name, Text: text, Package: pkg})
		}
		if !slices.ContainsFunc(own, func(f *File) bool { return bytes.Contains(f.Text, []byte("Lock()")) }) {
			continue
		}
		for _, file := range own {
			files[file.Name], pkg.GoFiles = file, append(pkg.GoFiles, file.Name)
		}
		for path, imported := range listed.Imports {
			if imports[imported.PkgPath] == nil {
				imports[imported.PkgPath] = &packages.Package{PkgPath: imported.PkgPath, ExportFile: imported.ExportFile}
				_ = readExports(imports[imported.PkgPath], std.Fset, exported)
			}
			pkg.Imports[path] = imports[imported.PkgPath]
		}
		std.Packages = append(std.Packages, pkg)
	}
	_ = std.parse(files) // the parser gives what it can
	for _, file := range std.Files {
		file.dropFunctionsWithout("Lock")
	}
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for _, pkg := range std.Packages {
		group.Go(func() error { return std.checkPackage(pkg, files) })
	}
	_ = group.Wait() // each complains of the bodies that it lacks
	return std
}

func (f *File) dropFunctionsWithout(word string) {
	for _, declaration := range f.Syntax.Decls {
		function, ok := declaration.(*ast.FuncDecl)
		if ok && function.Body != nil && !bytes.Contains(f.Text[function.Body.Pos()-f.Syntax.FileStart:function.Body.End()-f.Syntax.FileStart], []byte(word)) {
			function.Body = nil
		}
	}
}
