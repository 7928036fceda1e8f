// Package basetree exports a commit and runs the go command in it, so that whatever
// would come from the user's checkout comes from that commit.
package basetree

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/lockbench/lockbench/ci/internal/git"
	"github.com/lockbench/lockbench/internal/program/shared/gocmd"
	"github.com/lockbench/lockbench/internal/system/tool"
)

// A Tree is a commit, ready to be built. To build from it, pass the package through
// [Tree.Package], call [Tree.Prepare], and run Go with the flags from [Uncached].
type Tree struct {
	// Go runs in the counterpart of the folder that the repository was opened in.
	Go tool.Tool

	repo    git.Repo
	root    string // of the export, without symbolic links
	scratch string
	export  *git.Export

	moduleCache string
	// lost are the paths of workspace modules that the base may have in a submodule that is empty.
	lost []string
}

// WorkingGo is the go command in the working tree: the other side of [Tree.Go].
func WorkingGo(repo git.Repo) tool.Tool {
	return gocmd.In(filepath.Join(repo.Root, repo.Prefix))
}

// Export writes commit into the folder root, which must be empty or new. Other files go into scratch, which is absolute.
func Export(ctx context.Context, repo git.Repo, commit, root, scratch string) (*Tree, error) {
	root, err := filepath.Abs(root)
	if err != nil {
		return nil, err
	}
	t := &Tree{repo: repo, root: withoutLinks(root), scratch: scratch}
	t.Go = gocmd.In(filepath.Join(t.root, repo.Prefix))
	t.export, err = repo.Export(ctx, commit, t.root)
	if err != nil {
		return nil, err
	}
	err = t.redirectSymlinks(ctx)
	if err != nil {
		return nil, err
	}
	if !exists(t.Go.Dir) {
		return nil, fmt.Errorf("it has no folder %s, so there is nothing to compare with; gate this code once it is in the base", filepath.Clean(repo.Prefix))
	}
	env, err := gocmd.ReadEnv(ctx, WorkingGo(repo))
	if err != nil {
		return nil, err
	}
	t.moduleCache = env.GOMODCACHE
	t.redirectCSettings(ctx, env)
	err = t.redirectModules(ctx, env)
	return t, t.Explain(err)
}

// Root returns the top of the export.
func (t *Tree) Root() string { return t.root }

// Explain adds to the error of a build, if there is one, the submodules that the export lacks.
func (t *Tree) Explain(err error) error {
	if err == nil {
		return nil
	}
	for _, empty := range t.export.Empty {
		way, _ := within(t.root, empty.Dir)
		err = fmt.Errorf("%w\nthe base's submodule %s is empty: %w", err, way, empty.Cause)
	}
	return err
}

// Package returns what the base calls a package, or a pattern, of the working tree.
func (t *Tree) Package(ctx context.Context, pkg string) string {
	if !isFolderPath(pkg) {
		return pkg
	}
	return t.redirect(ctx, WorkingGo(t.repo).Dir, t.Go.Dir, pkg)
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
