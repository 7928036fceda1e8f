package basetree

import (
	"context"
	"os"
	"path/filepath"

	"golang.org/x/mod/modfile"

	"github.com/lockbench/lockbench/internal/program/shared/gocmd"
)

// redirectModules makes every folder that the base's go.work and go.mod files name lead to its counterpart.
func (t *Tree) redirectModules(ctx context.Context, env gocmd.Env) error {
	source := t.chooseWorkspace(ctx, env)
	if source != "" {
		return t.redirectWorkspace(ctx, env, source)
	}
	t.Go = t.Go.With("GOWORK=off") // or a go.work above the export would count
	file := t.nearest("go.mod")
	if file == "" {
		return nil
	}
	dir, vendored := filepath.Dir(file), env.Vendor(file, false) != "" // whose replace directives must stay as they are
	if other := env.Flag("modfile"); other != "" {
		other = t.redirect(ctx, WorkingGo(t.repo).Dir, t.Go.Dir, other)
		t.Go = t.Go.With(env.WithFlag("-modfile=" + other))
		file = gocmd.Absolute(t.Go.Dir, other)
	}
	if vendored || !t.isExported(file) {
		return nil
	}
	return t.redirectReplacements(ctx, file, dir)
}

// nearest returns the exported file of a name that the go command would find first, or "".
func (t *Tree) nearest(name string) string {
	for folder := filepath.Clean(t.repo.Prefix); ; folder = filepath.Dir(folder) {
		if file := filepath.Join(t.root, folder, name); exists(file) {
			return file
		}
		if folder == "." {
			return ""
		}
	}
}

func readModule(file string) (*modfile.File, error) {
	text, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	// Versions stay as they are written: the go command resolves those that name a branch.
	return modfile.Parse(file, text, func(_, version string) (string, error) { return version, nil })
}

// redirectReplacements rewrites the go.mod file of the exported module in dir.
func (t *Tree) redirectReplacements(ctx context.Context, file, dir string) error {
	module, err := readModule(file)
	if err != nil {
		return err
	}
	for _, replace := range module.Replace {
		if isFolderPath(replace.New.Path) {
			setFolder(replace.Syntax, t.redirect(ctx, t.original(dir), dir, replace.New.Path))
		}
	}
	return os.WriteFile(file, modfile.Format(module.Syntax), 0o666)
}

// setFolder changes the folder that a use or replace directive ends in, and no other directive.
func setFolder(directive *modfile.Line, folder string) {
	directive.Token[len(directive.Token)-1] = modfile.AutoQuote(folder)
}
