package modules

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/mod/modfile"

	"github.com/lockbench/lockbench/internal/program/shared/gocmd"
)

// writeModFile writes the main module's go.mod with the grafts, and its go.sum beside it.
func (s *Stage) writeModFile(to string) error {
	from := s.setup.modFile
	text, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	file, err := modfile.Parse(from, text, nil)
	if err != nil {
		return err
	}
	for _, g := range s.grafts {
		required := slices.ContainsFunc(file.Require, func(r *modfile.Require) bool { return r.Mod.Path == g.path })
		if g.added && !required {
			file.AddNewRequire(g.path, g.version, false)
		}
		err = file.AddReplace(g.path, g.version, g.dir, "")
		if err != nil {
			return err
		}
	}
	file.Cleanup()
	err = write(to, modfile.Format(file.Syntax))
	if err != nil {
		return err
	}
	return copySums(strings.TrimSuffix(to, ".mod")+".sum", strings.TrimSuffix(from, ".mod")+".sum")
}

// writeWorkFile writes the workspace's go.work with the grafts, and its go.work.sum beside it.
func (s *Stage) writeWorkFile(to string) error {
	from := s.setup.Workspace()
	text, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	file, err := modfile.ParseWork(from, text, nil)
	if err != nil {
		return err
	}
	var uses []*modfile.Use
	for _, use := range file.Use {
		uses = append(uses, &modfile.Use{Path: gocmd.Absolute(filepath.Dir(from), use.Path)})
	}
	var replacements []graft
	for _, r := range file.Replace {
		if r.New.Version == "" {
			replacements = append(replacements, graft{path: r.Old.Path, version: r.Old.Version, dir: gocmd.Absolute(filepath.Dir(from), r.New.Path)})
		}
	}
	for _, g := range slices.Concat(replacements, s.grafts) {
		if g.added && !g.vendored {
			uses = append(uses, &modfile.Use{Path: g.dir})
			continue
		}
		err = file.AddReplace(g.path, g.version, g.dir, "")
		if err != nil {
			return err
		}
	}
	file.SetUse(uses)
	file.Cleanup()
	err = write(to, modfile.Format(file.Syntax))
	if err != nil {
		return err
	}
	return copySums(to+".sum", from+".sum")
}

func copySums(to, from string) error {
	err := copyFile(to, from)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

func goMod(path, goVersion string) []byte {
	return fmt.Appendf(nil, "module %s\n\ngo %s\n", path, goVersion)
}
