// Package gotest finds, builds and runs the benchmarks of a user's packages, and
// writes nothing outside the scratch folder that it is given.
package gotest

import (
	"context"
	"encoding/json"
	"errors"
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/lockbench/lockbench/internal/system/tool"
)

// A Package has the benchmark or test functions that were asked for.
type Package struct {
	ImportPath, Dir string
	Functions       []string
}

// TagFlags are the go command's flags for some build tags. Without any, those of GOFLAGS hold.
func TagFlags(tags string) []string {
	if tags == "" {
		return nil
	}
	return []string{"-tags=" + tags}
}

// List returns the packages that patterns name and whose tests have functions with one of the prefixes, without
// building them. The absent errors are for the patterns that name no package.
func List(ctx context.Context, goTool tool.Tool, flags, patterns []string, prefixes ...string) (packages []Package, absent []error, err error) {
	args := []string{"list", "-e", "-buildvcs=false", "-json=ImportPath,Dir,Name,GoFiles,TestGoFiles,XTestGoFiles,InvalidGoFiles,Error"}
	text, err := goTool.Run(ctx, slices.Concat(args, flags, []string{"--"}, patterns)...)
	if err != nil {
		return nil, nil, err
	}
	for decoder := json.NewDecoder(strings.NewReader(text)); decoder.More(); {
		var p struct {
			ImportPath, Dir                                    string
			GoFiles, TestGoFiles, XTestGoFiles, InvalidGoFiles []string
			Error                                              *struct{ Err string }
		}
		err := decoder.Decode(&p)
		if err != nil {
			return nil, nil, err
		}
		files := slices.Concat(p.TestGoFiles, p.XTestGoFiles, p.InvalidGoFiles)
		if p.Error != nil && len(files)+len(p.GoFiles) == 0 {
			absent = append(absent, errors.New(p.Error.Err))
		}
		functions, err := testFunctions(p.Dir, files, prefixes)
		if err != nil {
			return nil, nil, err
		}
		if len(functions) > 0 {
			packages = append(packages, Package{p.ImportPath, p.Dir, functions})
		}
	}
	return packages, absent, nil
}

// testFunctions fails on a syntax error, which could hide one.
func testFunctions(dir string, files, prefixes []string) (functions []string, err error) {
	for _, name := range files {
		if !strings.HasSuffix(name, "_test.go") {
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), filepath.Join(dir, name), nil, parser.SkipObjectResolution)
		if err != nil {
			return nil, err
		}
		for _, declaration := range file.Decls {
			function, ok := declaration.(*ast.FuncDecl)
			if ok && function.Recv == nil && hasPrefix(function.Name.Name, prefixes) && !slices.Contains(functions, function.Name.Name) {
				functions = append(functions, function.Name.Name)
			}
		}
	}
	return functions, nil
}

func hasPrefix(function string, prefixes []string) bool {
	return function != "TestMain" && slices.ContainsFunc(prefixes, func(prefix string) bool {
		rest, found := strings.CutPrefix(function, prefix)
		next, _ := utf8.DecodeRuneInString(rest)
		return found && !unicode.IsLower(next)
	})
}
