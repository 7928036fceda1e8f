package basetree

import (
	"cmp"
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/mod/modfile"

	"github.com/lockbench/lockbench/internal/system/tool"
)

// A goEnv is what the go command says of its settings.
type goEnv struct {
	GOWORK, GOFLAGS, GOMODCACHE string

	CPPFlags string `json:"CGO_CPPFLAGS"`
	CFlags   string `json:"CGO_CFLAGS"`
	CXXFlags string `json:"CGO_CXXFLAGS"`
	FFlags   string `json:"CGO_FFLAGS"`
	LDFlags  string `json:"CGO_LDFLAGS"`
}

func readGoEnv(ctx context.Context, goTool tool.Tool) (env goEnv, err error) {
	text, err := goTool.Run(ctx, "env", "-json", "GOWORK", "GOFLAGS", "GOMODCACHE",
		"CGO_CPPFLAGS", "CGO_CFLAGS", "CGO_CXXFLAGS", "CGO_FFLAGS", "CGO_LDFLAGS")
	if err == nil {
		err = json.Unmarshal([]byte(text), &env)
	}
	return env, err
}

// flag returns the value of a flag in GOFLAGS.
func (e goEnv) flag(name string) (value string) {
	for flag := range strings.FieldsSeq(e.GOFLAGS) {
		if rest, found := strings.CutPrefix(strings.TrimLeft(flag, "-"), name+"="); found {
			value = rest
		}
	}
	return value
}

// usesVendor reports whether the module or workspace in dir is built from its vendor folder. Its replace
// directives are then not followed, and must stay as vendor/modules.txt has them.
func (e goEnv) usesVendor(dir string, workspace bool) bool {
	list, err := os.ReadFile(filepath.Join(dir, "vendor", "modules.txt"))
	return err == nil && cmp.Or(e.flag("mod"), "vendor") == "vendor" && strings.HasPrefix(string(list), "## workspace") == workspace
}

// redirectModules makes every folder that the base's go.work and go.mod files name lead to its counterpart.
func (t *Tree) redirectModules(ctx context.Context, env goEnv) error {
	source := t.chooseWorkspace(ctx, env)
	if source != "" {
		return t.redirectWorkspace(ctx, env, source)
	}
	t.Go = t.Go.With("GOWORK=off") // or a go.work above the export would count
	file := t.nearest("go.mod")
	if file == "" {
		return nil
	}
	dir := filepath.Dir(file)
	if other := env.flag("modfile"); other != "" {
		other = t.redirect(ctx, WorkingGo(t.repo).Dir, t.Go.Dir, other)
		t.Go = t.Go.With("GOFLAGS=" + env.GOFLAGS + ` "-modfile=` + other + `"`)
		file = absolute(t.Go.Dir, other)
	}
	if env.usesVendor(dir, false) || !t.isExported(file) {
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
