package basetree

import (
	"context"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/mod/modfile"

	"github.com/lockbench/lockbench/internal/program/shared/gocmd"
)

// isFolderPath tells a path in the file system from an import path.
func isFolderPath(path string) bool { return modfile.IsDirectoryPath(path) }

// withoutLinks resolves the symbolic links in as much of a path as exists.
func withoutLinks(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	if parent := filepath.Dir(path); parent != path {
		return filepath.Join(withoutLinks(parent), filepath.Base(path))
	}
	return path
}

// within returns the way from root down to path. It compares folders and not names, since one folder can have many.
func within(root, path string) (way string, found bool) {
	top, err := os.Stat(root)
	if err != nil {
		return "", false
	}
	for way = "."; ; path = filepath.Dir(path) {
		if info, err := os.Stat(path); err == nil && os.SameFile(info, top) {
			return way, true
		}
		if filepath.Dir(path) == path {
			return "", false
		}
		way = filepath.Join(filepath.Base(path), way)
	}
}

// inCheckout returns the way from the top of the checkout to what path leads to, if that is part of it.
// Another repository that was merely cloned into it is not.
func (t *Tree) inCheckout(ctx context.Context, path string) (way string, found bool) {
	way, found = within(t.repo.Root, withoutLinks(path))
	if !found || way == "." {
		return way, found
	}
	folder := ""
	for name := range strings.SplitSeq(way, string(filepath.Separator)) {
		folder = filepath.Join(folder, name)
		if exists(filepath.Join(t.repo.Root, folder, ".git")) {
			return way, exists(filepath.Join(t.root, folder)) || t.repo.Tracks(ctx, folder)
		}
	}
	return way, true
}

// counterpart returns where the base finds what the working tree finds at
// an absolute path: in the export if it is in the checkout, else in the same place.
func (t *Tree) counterpart(ctx context.Context, path string) string {
	if way, found := within(t.repo.Root, path); found && exists(filepath.Join(t.root, way)) {
		return filepath.Join(t.root, way)
	}
	if way, found := t.inCheckout(ctx, path); found {
		return filepath.Join(t.root, way)
	}
	return path
}

// redirect takes a path that is meant from the user's folder meantFrom, and returns one that leads from
// usedFrom to its counterpart: the same path if that does, else an absolute one.
func (t *Tree) redirect(ctx context.Context, meantFrom, usedFrom, path string) string {
	if target := t.counterpart(ctx, gocmd.Absolute(meantFrom, path)); target != gocmd.Absolute(usedFrom, path) {
		return target
	}
	return path
}

// original is the inverse of counterpart.
func (t *Tree) original(path string) string {
	if way, found := within(t.root, path); found {
		return filepath.Join(t.repo.Root, way)
	}
	return path
}

// isExported reports whether path leads into the export. Nothing else may be rewritten.
func (t *Tree) isExported(path string) bool {
	_, found := within(t.root, withoutLinks(path))
	return found
}

// redirectSymlinks mends the exported links that leave the export.
func (t *Tree) redirectSymlinks(ctx context.Context) error {
	checkout := withoutLinks(t.repo.Root)
	for _, link := range t.export.Symlinks {
		target, err := os.Readlink(link)
		if err != nil {
			continue // with core.symlinks off, it is a plain file
		}
		folder, _ := within(t.root, filepath.Dir(link))
		if !filepath.IsAbs(target) && filepath.IsLocal(filepath.Join(folder, target)) {
			continue
		}
		target = t.counterpart(ctx, gocmd.Absolute(filepath.Join(checkout, folder), target))
		err = os.Remove(link)
		if err != nil {
			return err
		}
		err = os.Symlink(target, link)
		if err != nil {
			return err
		}
	}
	return nil
}
