package ci

import (
	"context"
	"path/filepath"
	"slices"

	"github.com/lockbench/lockbench/ci/internal/basetree"
	"github.com/lockbench/lockbench/internal/program/gotest"
	"github.com/lockbench/lockbench/internal/program/suite"
)

// Sources are the two versions of a user's Go benchmarks, and their commits.
type Sources struct {
	Base, New             suite.Source
	BaseCommit, NewCommit string
	// Explain adds to an error in building the base what else is known of its cause.
	Explain func(error) error
}

// OpenSources is [Build] for the lockbench command's own building of benchmarks.
func OpenSources(ctx context.Context, ref string, request suite.Request, scratch string) (s Sources, err error) {
	repo, err := openCheckout(ctx)
	if err != nil {
		return s, err
	}
	s.BaseCommit, s.NewCommit, err = commitsOf(ctx, repo, ref)
	if err != nil {
		return s, err
	}
	tree, err := basetree.Export(ctx, repo, s.BaseCommit, scratch)
	if err != nil {
		return s, err
	}
	s.New.Go, s.Base.Go, s.Explain = basetree.WorkingGo(repo), tree.Go, tree.Explain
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

// testArgs describe the build of some packages' tests to `go list`.
func testArgs(tags string, packages []gotest.Package) []string {
	args := slices.Concat(gotest.TagFlags(tags), []string{"-test", "--"})
	for _, p := range packages {
		args = append(args, p.ImportPath)
	}
	return args
}
