package basetree

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/mod/modfile"

	"github.com/lockbench/lockbench/internal/program/shared/gocmd"
)

// chooseWorkspace returns the go.work file for the base, or "" for none. One that is under
// version control is the base's own; any other is the user's setting, and holds for both sides.
func (t *Tree) chooseWorkspace(ctx context.Context, env gocmd.Env) string {
	switch env.GOWORK {
	case "off":
		return ""
	case "":
		return t.nearest("go.work")
	}
	if own := t.counterpart(ctx, env.GOWORK); exists(own) {
		return own
	}
	if way, found := t.inCheckout(ctx, env.GOWORK); found && t.repo.Tracks(ctx, way) {
		return t.nearest("go.work")
	}
	return env.GOWORK
}

// redirectWorkspace gives Go a redirected copy of the go.work file source, and redirects its modules.
func (t *Tree) redirectWorkspace(ctx context.Context, env gocmd.Env, source string) error {
	text, err := os.ReadFile(source)
	if err != nil {
		return err
	}
	work, err := modfile.ParseWork(source, text, nil)
	if err != nil {
		return err
	}
	file, borrowed := source, !t.isExported(source)
	if borrowed {
		file = filepath.Join(t.scratch, "base.work")
		err := copySums(source, file)
		if err != nil {
			return err
		}
	}
	meantFrom, usedFrom := t.original(filepath.Dir(source)), filepath.Dir(file)
	// locate returns "" for a module in the user's file that is newer than the base.
	locate := func(folder string) (string, error) {
		if borrowed {
			return t.findModule(ctx, gocmd.Absolute(meantFrom, folder))
		}
		return t.redirect(ctx, meantFrom, usedFrom, folder), nil
	}

	var modules []string
	for _, use := range work.Use {
		folder, lookErr := locate(use.Path)
		if folder == "" || borrowed && slices.Contains(modules, folder) {
			err = errors.Join(err, lookErr, work.DropUse(use.Path))
			continue
		}
		setFolder(use.Syntax, folder)
		modules = append(modules, gocmd.Absolute(usedFrom, folder))
	}
	if borrowed || env.Vendor(file, true) == "" {
		for _, replace := range work.Replace {
			if !isFolderPath(replace.New.Path) {
				continue
			}
			folder, lookErr := locate(replace.New.Path)
			if folder == "" {
				err = errors.Join(err, lookErr, work.DropReplace(replace.Old.Path, replace.Old.Version))
				continue
			}
			setFolder(replace.Syntax, folder)
		}
		err = errors.Join(err, t.redirectMembers(ctx, work, modules))
	}
	if err != nil {
		return err
	}
	work.Cleanup()
	t.Go = t.Go.With("GOWORK=" + file)
	return os.WriteFile(file, modfile.Format(work.Syntax), 0o666)
}

func copySums(fromWork, toWork string) error {
	sums, err := os.ReadFile(fromWork + ".sum")
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	return os.WriteFile(toWork+".sum", sums, 0o666)
}

// redirectMembers redirects the replace directives of a workspace's modules. The go.mod of
// one outside the export is the user's, so work overrides it instead.
func (t *Tree) redirectMembers(ctx context.Context, work *modfile.WorkFile, dirs []string) error {
	var members []string
	var overrides []*modfile.Replace
	for _, dir := range dirs {
		file := filepath.Join(dir, "go.mod")
		module, err := readModule(file)
		if err != nil {
			return err
		}
		if module.Module != nil {
			members = append(members, module.Module.Mod.Path)
		}
		if t.isExported(file) {
			err := t.redirectReplacements(ctx, file, dir)
			if err != nil {
				return err
			}
			continue
		}
		for _, replace := range module.Replace {
			if !isFolderPath(replace.New.Path) {
				continue
			}
			folder := t.redirect(ctx, dir, dir, replace.New.Path)
			if folder != replace.New.Path {
				replace.New.Path = folder
				overrides = append(overrides, replace)
			}
		}
	}
	for _, override := range overrides {
		old := override.Old
		settled := slices.ContainsFunc(work.Replace, func(r *modfile.Replace) bool { return r.Old.Path == old.Path })
		if settled || old.Version == "" && slices.Contains(members, old.Path) { // go.work may not replace a member wholly
			continue
		}
		err := work.AddReplace(old.Path, old.Version, override.New.Path, "")
		if err != nil {
			return err
		}
	}
	return nil
}
