// Package gotest finds, builds and runs the benchmarks of a user's packages, and writes nothing outside the
// scratch folder that it is given. Package suite makes a trial of each run's outcome, and a recording builds its
// test binaries here too.
package gotest

import (
	"context"
	"errors"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/lockbench/lockbench/internal/program/shared/gocmd"
	"github.com/lockbench/lockbench/internal/system/tool"
)

// A Package has the benchmark or test functions that were asked for.
type Package struct {
	ImportPath, Dir string
	Functions       []string
	// Doubled are those of Functions that both the package and its external tests declare.
	Doubled []string

	external bool // it stands for the external tests' functions of those names
	code     testCode
}

// externalSuffix ends the name of a package's external tests. No import path has a colon, but one may end in _test.
const externalSuffix = ":xtest"

// Name is what cells call the package.
func (p Package) Name() string {
	if p.external {
		return p.ImportPath + externalSuffix
	}
	return p.ImportPath
}

// PathOf is the reverse of Name.
func PathOf(name string) string { return strings.TrimSuffix(name, externalSuffix) }

// External returns the binary that runs the external tests' version of each Doubled function, and no other function.
func (b Binary) External() Binary {
	b.Functions, b.external = b.Doubled, true
	return b
}

// List returns the packages that patterns name and whose tests have functions with one of the prefixes, without
// building them. The absent errors are for the patterns that name no package.
func List(ctx context.Context, goTool tool.Tool, flags, patterns []string, prefixes ...string) (packages []Package, absent []error, err error) {
	listed, err := gocmd.List[struct {
		ImportPath, Dir, Name                              string
		GoFiles, TestGoFiles, XTestGoFiles, InvalidGoFiles []string
		Error                                              *struct{ Err string }
	}](ctx, goTool, slices.Concat(flags, []string{"--"}, patterns)...)
	if err != nil {
		return nil, nil, err
	}
	for _, l := range listed {
		files := slices.Concat(l.TestGoFiles, l.XTestGoFiles, l.InvalidGoFiles)
		if l.Error != nil && len(files)+len(l.GoFiles) == 0 {
			absent = append(absent, errors.New(l.Error.Err))
		}
		p := Package{ImportPath: l.ImportPath, Dir: l.Dir, code: testCode{}}
		err := p.read(files, prefixes)
		if err != nil {
			return nil, nil, err
		}
		if len(p.Functions) > 0 {
			packages = append(packages, p)
		}
	}
	return packages, absent, nil
}

// read fails on a syntax error, which could hide a function.
func (p *Package) read(files, prefixes []string) error {
	slices.Sort(files) // one that is invalid is listed twice
	for _, name := range slices.Compact(files) {
		if !strings.HasSuffix(name, "_test.go") {
			continue
		}
		fset := token.NewFileSet()
		file, err := parser.ParseFile(fset, filepath.Join(p.Dir, name), nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		p.code.add(file)
		for _, declaration := range file.Decls {
			switch function, ok := declaration.(*ast.FuncDecl); {
			case !ok || function.Recv != nil || !hasPrefix(function.Name.Name, prefixes):
			case slices.Contains(p.Functions, function.Name.Name):
				p.Doubled = append(p.Doubled, function.Name.Name)
			default:
				p.Functions = append(p.Functions, function.Name.Name)
			}
		}
	}
	return nil
}

func hasPrefix(function string, prefixes []string) bool {
	return function != "TestMain" && slices.ContainsFunc(prefixes, func(prefix string) bool {
		rest, found := strings.CutPrefix(function, prefix)
		next, _ := utf8.DecodeRuneInString(rest)
		return found && !unicode.IsLower(next)
	})
}

// HasBenchmarks reports whether any test file at or below dir declares one, whatever its module and its build tags.
func HasBenchmarks(dir string) (found bool) {
	_ = filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		p := Package{Dir: filepath.Dir(path), code: testCode{}}
		switch {
		case found:
			return fs.SkipAll
		case err == nil && entry.IsDir() && path != dir && gocmd.IsIgnored(entry.Name()):
			return fs.SkipDir
		}
		_ = p.read([]string{filepath.Base(path)}, []string{"Benchmark"}) // what does not parse does not run
		found = len(p.Functions) > 0
		return nil
	})
	return found
}
