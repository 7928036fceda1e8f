package git

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// An Export is a commit written out as files. Its paths are absolute.
type Export struct {
	Symlinks []string
	Empty    []EmptySubmodule
	lfs      map[string]lfsFile
}

// An EmptySubmodule is one whose commit could not be had. That matters only to a build that needs it.
type EmptySubmodule struct {
	Dir   string
	Cause error
}

// plainCheckout writes every file, asks no daemon, and leaves Git LFS pointers as they are.
var plainCheckout = []string{
	"-c", "core.splitIndex=false", "-c", "core.sparseCheckout=false", "-c", "core.fsmonitor=", "-c", "submodule.recurse=false",
	"-c", "filter.lfs.process=", "-c", "filter.lfs.smudge=", "-c", "filter.lfs.required=false",
}

// Export writes a commit's files, and those of its submodules that can be had, to the folder into,
// through an index of its own beside that. Unlike git archive it leaves nothing out.
func (r Repo) Export(ctx context.Context, commit, into string) (*Export, error) {
	e := &Export{lfs: map[string]lfsFile{}}
	return e, e.add(ctx, r, commit, into, into+".index")
}

func (e *Export) add(ctx context.Context, repo Repo, commit, into, index string) error {
	err := os.MkdirAll(into, 0o777)
	if err != nil {
		return err
	}
	defer os.Remove(index)
	// With the export as the checkout, the attributes are the commit's.
	git := Repo{Root: into, gitDir: repo.gitDir}.git().With("GIT_INDEX_FILE=" + index)
	run := func(args ...string) (string, error) {
		return git.Run(ctx, slices.Concat(noHooks, plainCheckout, args)...)
	}
	_, err = run("read-tree", commit)
	if err != nil {
		return err
	}
	_, err = run("checkout-index", "--all", "--force")
	if err != nil {
		return err
	}
	large, err := run("--no-literal-pathspecs", "ls-files", "-z", ":(attr:filter=lfs)")
	if err != nil {
		return err
	}
	for path := range strings.FieldsFuncSeq(large, isNUL) {
		e.lfs[filepath.Join(into, path)] = lfsFile{repo, path}
	}
	entries, err := run("ls-files", "--stage", "-z")
	if err != nil {
		return err
	}
	for entry := range strings.FieldsFuncSeq(entries, isNUL) {
		about, path, _ := strings.Cut(entry, "\t")
		switch fields := strings.Fields(about); fields[0] {
		case "120000":
			e.Symlinks = append(e.Symlinks, filepath.Join(into, path))
		case "160000":
			err := e.addSubmodule(ctx, repo, path, fields[1], into, index+"+")
			if err != nil {
				return fmt.Errorf("submodule %s: %w", path, err)
			}
		}
	}
	return nil
}

func isNUL(r rune) bool { return r == 0 }

func (e *Export) addSubmodule(ctx context.Context, parent Repo, path, commit, into, index string) error {
	target := filepath.Join(into, path)
	module, err := parent.findSubmodule(ctx, path, commit, into)
	if err != nil {
		e.Empty = append(e.Empty, EmptySubmodule{target, err})
		return ctx.Err()
	}
	return e.add(ctx, module, commit, target, index)
}
