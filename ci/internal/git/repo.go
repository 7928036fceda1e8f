// Package git reads commits out of a user's repository. It may add fetched objects to it, and changes
// no file of the checkout, no index and no ref.
package git

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/system/tool"
)

// A Repo is a repository with a checkout.
type Repo struct {
	// Root is the top of the checkout, and Prefix leads from there to the folder it was opened in.
	Root, Prefix string
	gitDir       string
}

// Open finds the repository around the absolute path dir. Root keeps the symbolic links
// of dir where it can, as the go command does.
func Open(ctx context.Context, dir string) (Repo, error) {
	repo, err := discover(ctx, dir)
	// A hook's GIT_DIR makes git take any folder for the top, so it counts only if it names another repository.
	if gitDir := os.Getenv("GIT_DIR"); gitDir != "" {
		named, namedErr := discover(ctx, dir, "GIT_DIR="+gitDir, "GIT_WORK_TREE="+cmp.Or(os.Getenv("GIT_WORK_TREE"), "."))
		if namedErr == nil && (err != nil || !sameFile(named.gitDir, repo.gitDir)) {
			repo, err = named, nil
		}
	}
	if root, found := strings.CutSuffix(dir, repo.Prefix); found && sameFile(root, repo.Root) {
		repo.Root = filepath.Clean(root)
	}
	return repo, err
}

func discover(ctx context.Context, dir string, env ...string) (Repo, error) {
	out, err := tool.Tool{Name: "git", Dir: dir, Env: env}.Run(ctx, "rev-parse", "--show-toplevel", "--absolute-git-dir", "--show-prefix")
	root, rest, _ := strings.Cut(out, "\n")
	gitDir, prefix, _ := strings.Cut(rest, "\n")
	return Repo{Root: filepath.Clean(root), Prefix: filepath.FromSlash(strings.TrimSuffix(prefix, "/")), gitDir: gitDir}, err
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// noHooks keeps the user's hooks from running, and Git LFS from installing its own.
var noHooks = []string{"-c", "core.hooksPath=" + os.DevNull}

func (r Repo) git() tool.Tool {
	return tool.Tool{Name: "git", Dir: r.Root, Env: []string{"GIT_DIR=" + r.gitDir, "GIT_WORK_TREE=" + r.Root, "GIT_OPTIONAL_LOCKS=0"}}
}

func (r Repo) run(ctx context.Context, args ...string) (string, error) {
	return r.git().Run(ctx, slices.Concat(noHooks, args)...)
}

// Resolve returns the commit that ref names, without fetching.
func (r Repo) Resolve(ctx context.Context, ref string) (string, error) {
	commit, err := r.run(ctx, "rev-parse", "--verify", "--quiet", "--end-of-options", ref+"^{commit}")
	switch {
	case err == nil || ctx.Err() != nil:
		return commit, err
	case r.isShallow(ctx):
		return "", fmt.Errorf("this shallow clone lacks %q; add --fetch, or clone in full (fetch-depth: 0 on GitHub, GIT_DEPTH: 0 on GitLab)", ref)
	}
	return "", fmt.Errorf("git knows no commit %q; check the name, or add --fetch", ref)
}

func (r Repo) has(ctx context.Context, commit string) bool {
	_, err := r.run(ctx, "cat-file", "-e", commit+"^{commit}")
	return err == nil
}

// Contains reports whether commit is HEAD or, as far as the clone's history goes, an ancestor of it.
func (r Repo) Contains(ctx context.Context, commit string) bool {
	_, err := r.run(ctx, "merge-base", "--is-ancestor", "--end-of-options", commit, "HEAD")
	return err == nil
}

func (r Repo) isShallow(ctx context.Context) bool {
	shallow, _ := r.run(ctx, "rev-parse", "--is-shallow-repository")
	return shallow == "true"
}

// IsDirty reports whether a tracked file differs from HEAD.
func (r Repo) IsDirty(ctx context.Context) bool {
	changes, _ := r.run(ctx, "status", "--porcelain", "--untracked-files=no")
	return changes != ""
}

// Tracks reports whether the index has path, which is relative to Root, or anything under it.
func (r Repo) Tracks(ctx context.Context, path string) bool {
	files, _ := r.run(ctx, "--literal-pathspecs", "ls-files", "--", path)
	return files != ""
}

// Parents returns the parents of a commit, even where a shallow clone ends.
func (r Repo) Parents(ctx context.Context, commit string) (parents []string, err error) {
	text, err := r.run(ctx, "cat-file", "commit", commit)
	header, _, _ := strings.Cut(text, "\n\n")
	for line := range strings.SplitSeq(header, "\n") {
		if parent, found := strings.CutPrefix(line, "parent "); found {
			parents = append(parents, parent)
		}
	}
	return parents, err
}
