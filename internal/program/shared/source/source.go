// Package source loads the syntax and types of the part of a user's program that can touch a lock. It is the
// first step of try and record, and hands the program to packages locks, flow, sections and rewrite.
package source

import (
	"context"
	"errors"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/lockbench/lockbench/internal/program/shared/gocmd"
	"github.com/lockbench/lockbench/internal/program/shared/modules"
)

// A Query names packages as `go test -tags Tags Patterns...` in Dir would.
type Query struct {
	Dir      string
	Patterns []string
	Tags     string
	// WithoutTests reads them as `go build` would.
	WithoutTests bool
	// Whole adds every package of the main modules, and leaves out those that do not compile.
	Whole bool
}

// A Program is the packages of a Query, their tests, and all that those import.
//
// A package is there once more for each test binary that compiles it anew, with
// objects of its own. Their positions are the same, so compare objects by those.
type Program struct {
	Query    Query
	Setup    *modules.Setup
	Fset     *token.FileSet
	Packages []*packages.Package // each after its imports; Types is nil where no File needs it
	Files    []*File             // sorted by name
	Broken   []string            // the files that Whole left out

	byToken map[*token.File]*File
}

// A File is a Go file of the main module, or of a dependency whose package mentions a mutex or imports one that does.
type File struct {
	Name    string
	Text    []byte
	Syntax  *ast.File
	Info    *types.Info
	Package *packages.Package
}

// Load compiles the program, as a build of its tests will anyway, and reads it.
func Load(ctx context.Context, q Query) (*Program, error) {
	setup, err := modules.Inspect(ctx, q.Dir)
	if err != nil {
		return nil, err
	}
	p := &Program{Query: q, Setup: setup, Fset: token.NewFileSet(), byToken: map[*token.File]*File{}}
	patterns, _ := setup.Cover(q.Patterns)
	if q.Whole {
		for _, dir := range setup.MainModules() {
			patterns = append(patterns, filepath.Join(dir, "..."))
		}
	}
	p.Packages, err = p.list(ctx, !q.WithoutTests, patterns...)
	if err != nil {
		return nil, err
	}
	if q.Whole {
		p.Packages = p.dropBroken(p.Packages)
	}
	err = buildErrors(p.Packages)
	if err != nil {
		return nil, err
	}
	p.Packages = slices.DeleteFunc(p.Packages, isTestMain)
	err = p.check(ctx)
	if err != nil {
		return nil, err
	}
	return p, nil
}

// Of returns a program of files that are already checked. It has no Setup or Packages, and so cannot Import.
func Of(fset *token.FileSet, files ...*File) *Program {
	p := &Program{Fset: fset, Files: files, byToken: map[*token.File]*File{}}
	for _, file := range files {
		p.byToken[fset.File(file.Syntax.Pos())] = file
	}
	return p
}

// Import returns a package with its exported types, whether or not the program imports it.
func (p *Program) Import(ctx context.Context, path string) (*packages.Package, error) {
	for _, pkg := range p.Packages {
		if pkg.ID == path && pkg.Types != nil {
			return pkg, nil
		}
	}
	listed, err := p.list(ctx, false, path)
	if err == nil {
		err = buildErrors(listed)
	}
	if err != nil {
		return nil, err
	}
	pkg := listed[len(listed)-1]
	return pkg, readExports(pkg, token.NewFileSet(), map[string]*types.Package{})
}

// FileAt returns the file that holds pos, or nil if it was not parsed.
func (p *Program) FileAt(pos token.Pos) *File { return p.byToken[p.Fset.File(pos)] }

// Place describes pos as "file.go:12".
func (p *Program) Place(pos token.Pos) string {
	position := p.Fset.PositionFor(pos, false)
	return fmt.Sprintf("%s:%d", filepath.Base(position.Filename), position.Line)
}

func (p *Program) list(ctx context.Context, tests bool, patterns ...string) ([]*packages.Package, error) {
	scratch, err := os.MkdirTemp("", "lockbench-list-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)
	stage, err := p.Setup.NewStage(scratch)
	if err != nil {
		return nil, err
	}
	flags, env, err := stage.Finish()
	if err != nil {
		return nil, err
	}
	flags = append(flags, gocmd.TagFlags(p.Query.Tags)...)
	roots, err := packages.Load(&packages.Config{
		Context: ctx, Dir: p.Setup.Dir, Tests: tests, BuildFlags: flags,
		Env: slices.Concat(os.Environ(), env, []string{"GOPACKAGESDRIVER=off", p.Setup.WithoutCoverage()}),
		Mode: packages.NeedName | packages.NeedFiles | packages.NeedImports | packages.NeedDeps |
			packages.NeedExportFile | packages.NeedModule | packages.NeedForTest,
	}, patterns...)
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil:
		return nil, err
	case len(roots) == 0:
		return nil, fmt.Errorf("no Go package in %s matches %s", p.Setup.Dir, strings.Join(patterns, " "))
	}
	return slices.Collect(packages.Postorder(roots)), nil
}

func isTestMain(pkg *packages.Package) bool {
	return pkg.Name == "main" && strings.HasSuffix(pkg.ID, ".test") && pkg.Imports["testing/internal/testdeps"] != nil
}

// buildErrors gives each complaint once, although a package and its test both make it.
func buildErrors(all []*packages.Package) error {
	var complaints []error
	seen := map[string]bool{}
	for _, pkg := range all {
		for _, failure := range pkg.Errors {
			text := strings.TrimSpace(failure.Msg)
			if failure.Pos != "" {
				text = failure.Pos + ": " + text
			}
			body := text
			if strings.HasPrefix(text, "# ") {
				_, body, _ = strings.Cut(text, "\n")
			}
			if !seen[body] {
				seen[body] = true
				complaints = append(complaints, errors.New(text))
			}
		}
	}
	return errors.Join(complaints...)
}
