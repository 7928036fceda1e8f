package sameness

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/program/shared/gocmd"
	"github.com/lockbench/lockbench/internal/program/shared/gotest"
)

// Trees are the top folders of the two sides. What lies outside them is the same for both.
type Trees struct{ New, Base string }

// SameInputs reports whether the base has all that a test binary of those sources took from the new tree. The
// testdata in the package's folder dir counts whole, since a longer run may read more of it than a short one did.
func (t Trees) SameInputs(dir string, sources Sources, in gotest.Inputs) bool {
	if in.Unknown || sources.UsesCgo {
		return false
	}
	opened := slices.Concat(in.Opened, below(filepath.Join(dir, "testdata"), map[string]bool{}), t.unseen(dir, sources))
	return !slices.ContainsFunc(opened, func(path string) bool { return !t.same(path, true) }) &&
		!slices.ContainsFunc(in.Checked, func(path string) bool { return !t.same(path, false) })
}

// below returns path and all that is in it. It follows links, and enters each folder once.
func below(path string, entered map[string]bool) []string {
	paths := []string{path}
	resolved, err := filepath.EvalSymlinks(path)
	if err != nil || entered[resolved] {
		return paths
	}
	entered[resolved] = true
	for _, name := range namesIn(path) {
		paths = append(paths, below(filepath.Join(path, name), entered)...)
	}
	return paths
}

// unseen returns what a benchmark may read in its folder without a trace: the target of a link, and any file
// through a system call. Files that the base lacks are left out, since they are mostly outputs, such as ours.
func (t Trees) unseen(dir string, sources Sources) (paths []string) {
	other, _ := t.inBase(dir)
	entries, _ := os.ReadDir(other) // a base without the folder has other sources
	for _, entry := range entries {
		isData := entry.Type().IsRegular() && !slices.Contains([]string{".go", ".md"}, filepath.Ext(entry.Name()))
		if entry.Type()&fs.ModeSymlink != 0 || sources.CallsSystem && isData && entry.Name() != ".git" {
			paths = append(paths, filepath.Join(dir, entry.Name()))
		}
	}
	return paths
}

// same compares a file, or a folder and, if it was opened, the names in it.
func (t Trees) same(path string, opened bool) bool {
	other, inside := t.inBase(path)
	if !inside {
		return true
	}
	ownTarget, _ := os.Readlink(path) // most are no links
	theirTarget, _ := os.Readlink(other)
	own, ownErr := os.Stat(path)
	theirs, theirErr := os.Stat(other)
	const executable = 0o100 // the one bit of a mode that git keeps
	switch {
	case ownTarget != theirTarget:
		return false
	case ownErr != nil || theirErr != nil:
		return errors.Is(ownErr, fs.ErrNotExist) && errors.Is(theirErr, fs.ErrNotExist)
	case own.IsDir() && theirs.IsDir():
		return !opened || slices.Equal(namesIn(path), namesIn(other))
	case !own.Mode().IsRegular() || !theirs.Mode().IsRegular() || own.Size() != theirs.Size() || (own.Mode()^theirs.Mode())&executable != 0:
		return false
	}
	ownSum, ownErr := sumOf(path)
	theirSum, theirErr := sumOf(other)
	return ownErr == nil && theirErr == nil && ownSum == theirSum
}

// inBase returns what the base has in the place of path. It allows for a tree that is
// reached through a symbolic link, which a process's current folder does not show.
func (t Trees) inBase(path string) (other string, inside bool) {
	resolved, _ := filepath.EvalSymlinks(t.New)
	for _, root := range []string{t.New, resolved} {
		rest, found := strings.CutPrefix(path, root+string(filepath.Separator))
		switch {
		case root == "":
		case found: // left as it is, for the system to follow its links
			return t.Base + string(filepath.Separator) + rest, true
		case gocmd.Within(root, filepath.Clean(path)):
			rest, _ = filepath.Rel(root, path)
			return filepath.Join(t.Base, rest), true
		}
	}
	return "", false
}

func namesIn(dir string) (names []string) {
	entries, _ := os.ReadDir(dir) // as much as the benchmark can read
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}
