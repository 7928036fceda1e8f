package basetree

import (
	"context"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"

	"github.com/lockbench/lockbench/ci/internal/git"
	"github.com/lockbench/lockbench/internal/program/shared/gocmd"
	"github.com/lockbench/lockbench/internal/system/tool"
)

// Prepare readies a build of what `go list -deps` lists for args, such as "-test", "--", "./lock". It gets
// those of the files that are in Git LFS, and fails if any would come from the working tree.
func (t *Tree) Prepare(ctx context.Context, args ...string) error {
	for again := true; again; { // a Go file that was a pointer may import more
		again = false
		files, err := inputs(ctx, t.Go, args)
		if err != nil {
			return err
		}
		for _, file := range files {
			if t.isExported(file) {
				filled, err := t.export.Fill(ctx, file)
				if err != nil {
					return err
				}
				again = again || filled
			} else if t.isWorkingFile(ctx, file) {
				return fmt.Errorf("it would take %s from the working tree, and so hide changes to it; "+
					"reach that file by a relative path within the repository, or build the base yourself and use --base-bin", file)
			}
		}
	}
	return t.refuseLost(ctx, args)
}

// refuseLost fails if a published version would stand in for a module in an empty submodule.
func (t *Tree) refuseLost(ctx context.Context, args []string) error {
	if len(t.lost) == 0 {
		return nil
	}
	packages, err := gocmd.Dependencies(ctx, t.Go, args...)
	for _, p := range packages {
		if slices.Contains(t.lost, p.Module.Path) {
			return fmt.Errorf("it would take %s from elsewhere than its submodule; fetch the submodule's commit, or use --base-bin", p.Module.Path)
		}
	}
	return err
}

// FillFolder gets the files in Git LFS within a folder of the base, which need not exist, that a program reads as it runs.
func (t *Tree) FillFolder(ctx context.Context, dir string) error {
	if !exists(dir) {
		return nil
	}
	return filepath.WalkDir(withoutLinks(dir), func(file string, _ fs.DirEntry, err error) error {
		if err == nil {
			_, err = t.export.Fill(ctx, withoutLinks(file))
		}
		return err
	})
}

// isWorkingFile allows for a module cache within the checkout, which is where GitLab can keep one.
func (t *Tree) isWorkingFile(ctx context.Context, file string) bool {
	if _, cached := within(t.moduleCache, file); cached {
		return false
	}
	_, found := t.inCheckout(ctx, file)
	return found
}

// CheckWorkingTree fails if the build that args describe, as for [Tree.Prepare],
// would take a Git LFS pointer in the working tree for content.
func CheckWorkingTree(ctx context.Context, repo git.Repo, args ...string) error {
	files, err := inputs(ctx, WorkingGo(repo), args)
	for _, file := range files {
		if git.IsPointer(ctx, file) {
			return fmt.Errorf("%s is a Git LFS pointer and not the content; run git lfs pull (lfs: true on GitHub)", file)
		}
	}
	return err
}

// inputs returns the files that a build reads and the paths in its #cgo lines, without symbolic links, the standard library aside.
func inputs(ctx context.Context, goTool tool.Tool, args []string) (files []string, err error) {
	packages, err := gocmd.Dependencies(ctx, goTool, args...)
	for _, p := range packages {
		names := p.Files()
		if p.Name == "main" && exists(filepath.Join(p.Dir, "default.pgo")) {
			names = append(names, "default.pgo")
		}
		mapPaths(slices.Concat(p.CgoCPPFLAGS, p.CgoCFLAGS, p.CgoCXXFLAGS, p.CgoFFLAGS, p.CgoLDFLAGS), func(path string) string {
			names = append(names, path)
			return path
		})
		for _, name := range names {
			files = append(files, withoutLinks(gocmd.Absolute(p.Dir, name)))
		}
	}
	if err != nil || !slices.ContainsFunc(packages, func(p gocmd.Package) bool { return len(p.CgoFiles) > 0 }) {
		return files, err
	}
	env, err := gocmd.ReadEnv(ctx, goTool)
	return append(files, libraries(env, packages)...), err
}
