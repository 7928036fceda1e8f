package ci

import (
	"cmp"
	"context"
	"fmt"
	"go/version"
	"path/filepath"
	"slices"

	"github.com/lockbench/lockbench/ci/internal/basetree"
	"github.com/lockbench/lockbench/internal/program/shared/gocmd"
	"github.com/lockbench/lockbench/internal/program/shared/gotest"
	"github.com/lockbench/lockbench/internal/program/suite"
	"github.com/lockbench/lockbench/internal/system/tool"
)

// Sources are the two versions of a user's Go benchmarks, and their commits.
//
// Deprecated: Its fields have internal types, so only the lockbench command can use it.
type Sources struct {
	Base, New             suite.Source
	BaseCommit, NewCommit string
	// Explain adds to an error in building the base what else is known of its cause.
	Explain func(error) error
	// Notes qualify any verdict on the two, and IfChanged one that finds a change.
	Notes, IfChanged []string
	// Remove, which is never nil, removes the base's files where they are not within the scratch folder.
	Remove func()
}

// OpenSources is [Build] for the lockbench command's own building of benchmarks.
//
// Deprecated: It takes an internal type, so only the lockbench command can use it. Use [Build].
func OpenSources(ctx context.Context, ref string, request suite.Request, scratch string) (s Sources, err error) {
	s.Remove = func() {}
	repo, err := openCheckout(ctx)
	if err != nil {
		return s, err
	}
	s.BaseCommit, s.NewCommit, err = commitsOf(ctx, repo, ref)
	if err != nil {
		return s, err
	}
	root, remove, alike := basetree.Twin(repo.Root, scratch)
	s.Remove = remove
	tree, err := basetree.Export(ctx, repo, s.BaseCommit, root, scratch)
	if err != nil {
		return s, fmt.Errorf("cannot use the base %s (%.12s): %w", ref, s.BaseCommit, err)
	}
	if !alike {
		s.IfChanged = []string{"The base ran at a longer path than the checkout's. That matters to a benchmark that names its source files or resolves its folder; " +
			"to rule it out, check out into a deeper folder."}
	}
	s.New.Go, s.Base.Go, s.Explain = basetree.WorkingGo(repo), tree.Go, tree.Explain
	s.New.Root, s.Base.Root = repo.Root, tree.Root()
	s.Notes, err = toolchainNotes(ctx, s.Base.Go, s.New.Go)
	if err != nil {
		return s, err
	}
	for _, pattern := range request.Packages {
		s.Base.Packages = append(s.Base.Packages, tree.Package(ctx, pattern))
	}
	s.New.Prepare = func(ctx context.Context, tags string, packages []gotest.Package) ([]string, error) {
		err := basetree.CheckWorkingTree(ctx, repo, testArgs(tags, packages)...)
		if err != nil {
			return nil, err
		}
		return basetree.Uncached(ctx, repo, s.New.Go, scratch, testArgs(tags, packages)...)
	}
	s.Base.Prepare = func(ctx context.Context, tags string, packages []gotest.Package) ([]string, error) {
		err := tree.Prepare(ctx, testArgs(tags, packages)...)
		for _, p := range packages {
			if err == nil {
				err = tree.FillFolder(ctx, filepath.Join(p.Dir, "testdata"))
			}
		}
		if err != nil {
			return nil, err
		}
		return basetree.Uncached(ctx, repo, tree.Go, scratch, testArgs(tags, packages)...)
	}
	return s, nil
}

// toolchainNotes says so if the two sides ask for different versions of Go and get the same.
func toolchainNotes(ctx context.Context, base, changed tool.Tool) ([]string, error) {
	var asked, used [2]string
	for side, goTool := range []tool.Tool{base, changed} {
		env, err := gocmd.ReadEnv(ctx, goTool)
		if err != nil {
			return nil, err
		}
		goLine, toolchain := gocmd.GoLines(cmp.Or(env.Workspace(), env.Module()))
		asked[side], used[side] = goLine, env.Version()
		if version.Compare(toolchain, goLine) > 0 {
			asked[side] = toolchain
		}
	}
	if asked[0] == asked[1] || asked[0] == "" || asked[1] == "" || used[0] != used[1] {
		return nil, nil
	}
	older := asked[0]
	if version.Compare(older, asked[1]) > 0 {
		older = asked[1]
	}
	if older == version.Lang(older) {
		older += ".0"
	}
	return []string{fmt.Sprintf("The base asks for %s and the new side for %s, but both were built with %s, so a change of toolchain is not measured. "+
		"To build each with its own, set GOTOOLCHAIN=%s+auto.", asked[0], asked[1], used[1], older)}, nil
}

// testArgs describe the build of some packages' tests to `go list`.
func testArgs(tags string, packages []gotest.Package) []string {
	args := slices.Concat(gocmd.TagFlags(tags), []string{"-test", "--"})
	for _, p := range packages {
		args = append(args, p.ImportPath)
	}
	return args
}
