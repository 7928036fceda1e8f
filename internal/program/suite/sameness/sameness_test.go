package sameness

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/lockbench/lockbench/internal/program/shared/gocmd"
	"github.com/lockbench/lockbench/internal/program/shared/gotest"
	"github.com/lockbench/lockbench/internal/testkit/must"
)

// tree writes a module, with one file changed or added.
func tree(t *testing.T, edited, text string) string {
	dir := t.TempDir()
	files := map[string]string{
		"go.mod": "module m\ngo 1.22", "README": "", "config.json": "1", "lib/lib.go": "package lib", "other/other.go": "package other",
		"a/a_test.go": "package a\nimport (_ \"m/lib\"; _ \"embed\")\n//go:embed table.txt\nvar table string", "a/table.txt": "1", "a/testdata/deep/x": "1",
	}
	files[edited] = text
	for name, text := range files {
		must.Do(os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o777))
		must.Do(os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666))
	}
	return dir
}

func TestOnlyWhatGoesIntoTheBinaryChangesItsDigest(t *testing.T) {
	digest := func(dir string) string {
		return must.Get(ReadSources(t.Context(), gocmd.In(dir), nil, []string{"m/a"}))["m/a"].Digest
	}
	base := digest(tree(t, "README", ""))
	for edit, same := range map[[2]string]bool{
		{"README", "new"}: true, {"other/other.go", "package other // new"}: true, {"lib/lib_test.go", "package lib"}: true,
		{"lib/lib.go", "package lib\nvar X int"}: false, {"a/table.txt", "2"}: false, {"go.mod", "module m\ngo 1.21"}: false, {"lib/x.s", ""}: false,
	} {
		if got := digest(tree(t, edit[0], edit[1])); base == "" || (got == base) != same {
			t.Errorf("%q: %q against %q", edit, got, base)
		}
	}
}

func TestOnlyWhatARunTakesCountsAsItsInput(t *testing.T) {
	base := tree(t, "README", "")
	for edited, same := range map[string]bool{
		"README": true, "a/notes.md": true, "config.json": false, "a/testdata/deep/x": false, "a/testdata/added": false, "lib/added": false, "optional": false,
	} {
		dir := tree(t, edited, "2")
		in := gotest.Inputs{
			Opened:  []string{filepath.Join(dir, "config.json"), filepath.Join(dir, "lib"), os.DevNull},
			Checked: []string{filepath.Join(dir, "a"), filepath.Join(dir, "optional")},
		}
		if got := (Trees{dir, base}).SameInputs(filepath.Join(dir, "a"), Sources{}, in); got != same {
			t.Errorf("with %s edited, the same is %v", edited, got)
		}
	}
	if (Trees{base, base}).SameInputs(base, Sources{}, gotest.Inputs{Unknown: true}) {
		t.Error("doubt passes for sameness")
	}
}

func TestInputsThatAPathsTextDoesNotShow(t *testing.T) {
	linked := func(edited, link, target string) string {
		dir := tree(t, edited, "2")
		err := os.Symlink(target, filepath.Join(dir, link))
		if err != nil {
			t.Skip(err)
		}
		return dir
	}
	for name, c := range map[string]struct {
		changed, base, opened string
		sources               Sources
		same                  bool
	}{
		"nothing":                     {linked("README", "a/l", "../lib"), linked("other/x", "a/l", "../lib"), "a/l/../config.json", Sources{CallsSystem: true}, true},
		"the parent of a link":        {linked("config.json", "a/l", "../lib"), linked("README", "a/l", "../lib"), "a/l/../config.json", Sources{}, false},
		"the target of a link":        {linked("README", "a/l", "1"), linked("README", "a/l", "2"), "go.mod", Sources{}, false},
		"a linked folder in testdata": {linked("lib/lib.go", "a/testdata/l", "../../lib"), linked("README", "a/testdata/l", "../../lib"), "go.mod", Sources{}, false},
		"a system call":               {tree(t, "a/table.txt", "2"), tree(t, "README", ""), "go.mod", Sources{CallsSystem: true}, false},
	} {
		in := gotest.Inputs{Opened: []string{c.changed + "/" + c.opened}}
		if got := (Trees{c.changed, c.base}).SameInputs(filepath.Join(c.changed, "a"), c.sources, in); got != c.same {
			t.Errorf("%s: the same is %v", name, got)
		}
	}
}
