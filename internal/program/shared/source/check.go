package source

import (
	"bytes"
	"context"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"go/version"
	"os"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"
	"golang.org/x/tools/go/gcexportdata"
	"golang.org/x/tools/go/packages"

	"github.com/lockbench/lockbench/internal/program/shared/carried"
)

// check fills in Files, and the Types of their packages and of those packages' imports.
func (p *Program) check(ctx context.Context) error {
	needed, files, err := p.choose()
	if err != nil {
		return err
	}
	err = p.parse(files)
	if err != nil {
		return err
	}
	done := map[*packages.Package]chan struct{}{}
	for _, pkg := range needed {
		done[pkg] = make(chan struct{})
	}
	exported := map[string]*types.Package{"unsafe": types.Unsafe}
	for _, pkg := range needed {
		for _, imported := range pkg.Imports {
			if done[imported] == nil && imported.Types == nil {
				err = readExports(imported, p.Fset, exported)
			}
			if err != nil && (imported.PkgPath == "sync" || !p.isNewer()) {
				return p.unreadable(imported, err)
			}
			err = nil
		}
	}
	// The compiler has accepted the program. What the checker cannot resolve comes from C, or from a newer Go.
	lenient := p.isNewer() || slices.ContainsFunc(p.Files, (*File).UsesCgo)
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0)) // imports start first, so a wait always ends
	for _, pkg := range needed {
		group.Go(func() error {
			defer close(done[pkg])
			for _, imported := range pkg.Imports {
				if done[imported] != nil {
					<-done[imported]
				}
			}
			if ctx.Err() != nil {
				return ctx.Err()
			}
			err := p.checkPackage(pkg, files)
			if err != nil && !lenient {
				return p.unreadable(pkg, err)
			}
			return nil
		})
	}
	return group.Wait()
}

// choose returns the packages to check from source, each after its imports, and
// their files. The others are dependencies that can hold no lock, like all that they import.
func (p *Program) choose() (needed []*packages.Package, files map[string]*File, err error) {
	files = map[string]*File{}
	chosen := map[*packages.Package]bool{}
	for _, pkg := range p.Packages {
		if pkg.Module == nil {
			continue
		}
		// Export data cannot tell a test's variant of a package from the package.
		wanted := pkg.ForTest != "" || pkg.Module.Main // whose sections may call any of its packages
		for _, imported := range pkg.Imports {
			wanted = wanted || chosen[imported]
		}
		var own []*File
		for _, name := range pkg.GoFiles {
			text, err := os.ReadFile(name)
			if err != nil {
				return nil, nil, err
			}
			own = append(own, &File{Name: name, Text: text, Package: pkg})
			wanted = wanted || bytes.Contains(text, []byte("Mutex"))
		}
		if !wanted {
			continue
		}
		chosen[pkg] = true
		needed = append(needed, pkg)
		for _, file := range own {
			// The variant with the tests takes every file, so that bodies are checked once.
			if files[file.Name] == nil || pkg.ForTest == pkg.PkgPath {
				files[file.Name] = file
			}
		}
	}
	return needed, files, nil
}

func (p *Program) parse(files map[string]*File) error {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for _, file := range files {
		p.Files = append(p.Files, file)
		group.Go(func() (err error) {
			file.Syntax, err = parser.ParseFile(p.Fset, file.Name, file.Text, parser.SkipObjectResolution)
			if err != nil {
				return p.unreadable(file.Package, err)
			}
			return nil
		})
	}
	err := group.Wait()
	slices.SortFunc(p.Files, func(a, b *File) int { return strings.Compare(a.Name, b.Name) })
	for _, file := range p.Files {
		p.byToken[p.Fset.File(file.Syntax.FileStart)] = file
	}
	return err
}

func (p *Program) checkPackage(pkg *packages.Package, files map[string]*File) (err error) {
	config := types.Config{
		Importer: importer{pkg}, Sizes: types.SizesFor("gc", p.Setup.GOARCH),
		FakeImportC: true, IgnoreFuncBodies: true,
		Error: func(error) {}, // go on after the first
	}
	info := &types.Info{
		Types:      map[ast.Expr]types.TypeAndValue{},
		Instances:  map[*ast.Ident]types.Instance{},
		Defs:       map[*ast.Ident]types.Object{},
		Uses:       map[*ast.Ident]types.Object{},
		Implicits:  map[ast.Node]types.Object{},
		Selections: map[*ast.SelectorExpr]*types.Selection{},
	}
	var syntax []*ast.File
	for _, name := range pkg.GoFiles {
		file := files[name]
		syntax = append(syntax, file.Syntax)
		if file.Package == pkg {
			file.Info, config.IgnoreFuncBodies = info, false
		}
	}
	pkg.Types, err = config.Check(pkg.PkgPath, p.Fset, syntax, info)
	return err
}

// UsesCgo reports whether the file imports "C".
func (f *File) UsesCgo() bool {
	return slices.ContainsFunc(f.Syntax.Imports, func(spec *ast.ImportSpec) bool { return spec.Path.Value == `"C"` })
}

type importer struct{ from *packages.Package }

func (i importer) Import(path string) (*types.Package, error) {
	pkg := i.from.Imports[path]
	if pkg == nil || pkg.Types == nil {
		return nil, fmt.Errorf("package %s was not loaded", path)
	}
	return pkg.Types, nil
}

// readExports sets pkg.Types from what the compiler left. Packages read with the same map share their types.
func readExports(pkg *packages.Package, fset *token.FileSet, known map[string]*types.Package) error {
	if pkg.PkgPath == "unsafe" {
		pkg.Types = types.Unsafe
		return nil
	}
	file, err := os.Open(pkg.ExportFile)
	if err != nil {
		return err
	}
	defer file.Close()
	data, err := gcexportdata.NewReader(file) //nolint:staticcheck // Read alone refuses the archives of Go 1.27 and before
	if err != nil {
		return err
	}
	pkg.Types, err = gcexportdata.Read(data, fset, known, pkg.PkgPath)
	if err != nil {
		return err
	}
	return nil
}

// isNewer reports whether the user's Go is of a later release than the one whose type checker this binary has.
func (p *Program) isNewer() bool {
	return version.Compare(version.Lang(p.Setup.Version()), version.Lang(runtime.Version())) > 0
}

func (p *Program) unreadable(pkg *packages.Package, err error) error {
	if !p.isNewer() {
		return fmt.Errorf("cannot read package %s: %w", pkg.PkgPath, err)
	}
	return fmt.Errorf("cannot read package %s: %w\nThis lockbench was built with %s. Build it with your Go:\n  GOTOOLCHAIN=%s go install %s/cmd/lockbench@latest",
		pkg.PkgPath, err, runtime.Version(), p.Setup.Version(), carried.Module)
}
