package ci

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/lockbench/lockbench/ci/internal/basetree"
	"github.com/lockbench/lockbench/ci/internal/git"
	"github.com/lockbench/lockbench/ci/internal/service"
	"github.com/lockbench/lockbench/internal/program/shared/gocmd"
	"github.com/lockbench/lockbench/internal/program/shared/layout"
	"github.com/lockbench/lockbench/internal/system/process"
	"github.com/lockbench/lockbench/internal/system/tool"
)

// Builds are the two binaries of an interleaved gate, and their commits.
type Builds struct{ Base, New, BaseCommit, NewCommit string }

// Build compiles the main package pkg as it is at ref and as it is in the
// working tree around the current folder. It writes within scratch, and may fetch
// a submodule's commit or a Git LFS file that the base needs. The checkout, its
// index and its list of worktrees stay as they are. While scratch is there, [runner.Binary.Relinkable] can link both again.
func Build(ctx context.Context, ref, pkg, scratch string) (Builds, error) {
	scratch, err := filepath.Abs(scratch)
	if err != nil {
		return Builds{}, err
	}
	b := Builds{Base: filepath.Join(scratch, "old"+process.ExecutableSuffix), New: filepath.Join(scratch, "new"+process.ExecutableSuffix)}
	repo, err := openCheckout(ctx)
	if err != nil {
		return b, err
	}
	b.BaseCommit, b.NewCommit, err = commitsOf(ctx, repo, ref)
	if err != nil {
		return b, err
	}
	err = buildWorkingTree(ctx, repo, pkg, b.New)
	if err != nil {
		return b, fmt.Errorf("the working tree does not build; fix it, or name the main package with --pkg:\n%w", err)
	}
	err = buildBase(ctx, repo, b.BaseCommit, pkg, scratch, b.Base)
	if err != nil {
		return b, fmt.Errorf("the base %s (%.12s) does not build; choose a --base-ref where %s builds:\n%w", ref, b.BaseCommit, pkg, err)
	}
	return b, nil
}

// FetchBase returns the commit that ref names, for [Build], and fetches it if the clone around the
// current folder lacks it. An empty ref, or a hash of zeros, stands for the base of the change that
// a job of GitHub Actions or GitLab CI is testing. No ref changes, and a full clone stays full.
func FetchBase(ctx context.Context, ref string) (string, error) {
	repo, err := openCheckout(ctx)
	if err != nil {
		return "", err
	}
	if ref == "" || service.IsNull(ref) {
		return service.Base(ctx, repo, os.Getenv)
	}
	return repo.Fetch(ctx, ref)
}

func openCheckout(ctx context.Context) (git.Repo, error) {
	dir, err := os.Getwd()
	if err != nil {
		return git.Repo{}, err
	}
	repo, err := git.Open(ctx, dir)
	if err != nil {
		return repo, fmt.Errorf("--base-ref needs a git checkout; run it in one, or use --base-bin:\n%w", err)
	}
	return repo, nil
}

func commitsOf(ctx context.Context, repo git.Repo, ref string) (base, changed string, err error) {
	base, err = repo.Resolve(ctx, ref)
	if err != nil {
		return "", "", err
	}
	changed, err = repo.Resolve(ctx, "HEAD")
	if err == nil && repo.IsDirty(ctx) {
		changed += "+dirty"
	}
	return base, changed, err
}

func buildWorkingTree(ctx context.Context, repo git.Repo, pkg, out string) error {
	err := basetree.CheckWorkingTree(ctx, repo, "--", pkg)
	if err != nil {
		return err
	}
	return compile(ctx, repo, basetree.WorkingGo(repo), pkg, out)
}

func buildBase(ctx context.Context, repo git.Repo, commit, pkg, scratch, out string) error {
	tree, err := basetree.Export(ctx, repo, commit, filepath.Join(scratch, "tree"), scratch)
	if err != nil {
		return err
	}
	pkg = tree.Package(ctx, pkg)
	err = tree.Prepare(ctx, "--", pkg)
	if err == nil {
		err = compile(ctx, repo, tree.Go, pkg, out)
	}
	return tree.Explain(err)
}

func compile(ctx context.Context, repo git.Repo, goTool tool.Tool, pkg, out string) error {
	name, err := goTool.Run(ctx, "list", "-find", "-buildvcs=false", "-f", "{{.Name}}", "--", pkg)
	if err != nil {
		return err
	}
	if name != "main" {
		return fmt.Errorf("%s is not one main package", pkg)
	}
	uncached, err := basetree.Uncached(ctx, repo, goTool, filepath.Dir(out), "--", pkg)
	if err != nil {
		return err
	}
	env, err := gocmd.ReadEnv(ctx, goTool)
	if err != nil {
		return err
	}
	recipe, err := layout.Build(ctx, goTool, env, filepath.Dir(out), []string{"build"}, slices.Concat([]string{"-o", out}, uncached, []string{"--", pkg}))
	if err != nil {
		return err
	}
	return recipe.SaveBeside(out)
}
