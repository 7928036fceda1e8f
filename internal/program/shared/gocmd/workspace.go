package gocmd

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/mod/modfile"
)

// Cover extends each pattern such as ./... to the workspace's modules below its folder, which the go command
// would pass over in silence. It also returns the folders of the modules that one might think covered and
// that are not: those below a pattern's folder outside the workspace, and for ./... the rest of the workspace.
func (e Env) Cover(patterns []string) (covered, leftOut []string) {
	members := e.members()
	for _, pattern := range patterns {
		prefix, wild := strings.CutSuffix(filepath.ToSlash(pattern), "/...")
		if !wild || !modfile.IsDirectoryPath(prefix) || strings.Contains(prefix, "...") {
			covered = append(covered, pattern)
			continue
		}
		top := Absolute(e.Dir, prefix)
		below := slices.DeleteFunc(slices.Clone(members), func(member string) bool { return member == top || !Within(top, member) })
		if len(below) == 0 || slices.ContainsFunc(members, func(member string) bool { return Within(member, top) }) {
			covered = append(covered, pattern)
		}
		for _, member := range below {
			covered = append(covered, e.name(member)+"/...")
		}
		leftOut = append(leftOut, slices.DeleteFunc(modulesBelow(top), func(dir string) bool { return slices.Contains(members, dir) })...)
		if len(patterns) == 1 && top == e.Dir {
			leftOut = append(leftOut, slices.DeleteFunc(slices.Clone(members), func(member string) bool {
				return Within(top, member) || e.Module() != "" && member == filepath.Dir(e.Module())
			})...)
		}
	}
	slices.Sort(leftOut)
	leftOut = slices.Compact(leftOut)
	for i, dir := range leftOut {
		leftOut[i] = e.name(dir)
	}
	return covered, leftOut
}

// name writes a folder as the go command takes it.
func (e Env) name(dir string) string {
	relative, err := filepath.Rel(e.Dir, dir)
	if err != nil {
		return dir
	}
	if relative = filepath.ToSlash(relative); !modfile.IsDirectoryPath(relative) {
		return "./" + relative
	}
	return relative
}

// MainModules returns the folders of the workspace's modules, or else that of the module.
func (e Env) MainModules() []string {
	if e.Workspace() != "" {
		return e.members()
	}
	return []string{filepath.Dir(e.Module())}
}

// members returns the folders of the workspace's modules.
func (e Env) members() (dirs []string) {
	text, _ := os.ReadFile(e.Workspace()) // the go command reports a file that it cannot read or parse
	work, err := modfile.ParseWork(e.Workspace(), text, nil)
	if err != nil {
		return nil
	}
	for _, use := range work.Use {
		dirs = append(dirs, Absolute(filepath.Dir(e.Workspace()), use.Path))
	}
	return dirs
}

func modulesBelow(top string) (dirs []string) {
	_ = filepath.WalkDir(top, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || path == top:
		case entry.IsDir() && IsIgnored(entry.Name()):
			return fs.SkipDir
		case entry.Name() == "go.mod" && filepath.Dir(path) != top:
			dirs = append(dirs, filepath.Dir(path))
		}
		return nil //nolint:nilerr // a folder that cannot be read has nothing to measure
	})
	return dirs
}

// IsIgnored reports whether a pattern with ... passes over folders of that name.
func IsIgnored(name string) bool {
	return name == "vendor" || name == "testdata" || strings.HasPrefix(name, ".") || strings.HasPrefix(name, "_")
}
