package gocmd

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/testkit/must"
)

func tree(t *testing.T, files map[string]string) string {
	dir := t.TempDir()
	for name, text := range files {
		must.Do(os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o777))
		must.Do(os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666))
	}
	return dir
}

func TestAQuotedFlagIsOneWordAndTheLastWins(t *testing.T) {
	env := Env{GOFLAGS: `-mod=mod '-ldflags=-X a=b -mod=vendor' --tags=a "-modfile=my dir/go.mod"`}
	for name, want := range map[string]string{"mod": "mod", "ldflags": "-X a=b -mod=vendor", "tags": "b", "modfile": "my dir/go.mod", "overlay": ""} {
		if got := env.Flag(name, "-tags=b"); got != want {
			t.Errorf("-%s is %q, want %q", name, got, want)
		}
	}
}

func FuzzWords(f *testing.F) {
	f.Add(`-a 'b c' "it's" '' d"e`)
	f.Fuzz(func(t *testing.T, text string) {
		words := SplitWords(text)
		if slices.ContainsFunc(words, func(w string) bool { return strings.Contains(w, `"`) && strings.Contains(w, `'`) }) {
			t.Skip("no quoting can hold both")
		}
		if again := SplitWords(JoinWords(words)); !slices.Equal(words, again) {
			t.Errorf("%q became %q", words, again)
		}
	})
}

func TestVendorFollowsTheGoCommand(t *testing.T) {
	for _, c := range []struct {
		goLine, list, flags string
		workspace, want     bool
	}{
		{"1.21", "# m v1", "", false, true}, {"1.13", "# m v1", "", false, false}, {"1.13", "# m v1", "-mod=vendor", false, true},
		{"1.21", "# m v1", "-mod=mod", false, false}, {"1.22", "## workspace", "", true, true}, {"1.22", "# m v1", "", true, false},
	} {
		dir := tree(t, map[string]string{"go.mod": "go " + c.goLine, "vendor/modules.txt": c.list})
		if got := (Env{GOFLAGS: c.flags}).Vendor(filepath.Join(dir, "go.mod"), c.workspace); got != "" != c.want {
			t.Errorf("%+v: %q", c, got)
		}
	}
}

func TestCoverTakesInTheWorkspaceAndNamesTheRest(t *testing.T) {
	dir := tree(t, map[string]string{
		"go.work": "use (\n./a\n./a/in\n./b\n)", "a/go.mod": "", "a/in/go.mod": "", "a/out/go.mod": "", "a/testdata/go.mod": "", "b/go.mod": "",
	})
	for _, c := range []struct{ from, module, patterns, covered, leftOut string }{
		{".", "", "./...", "./a/... ./a/in/... ./b/...", "./a/out"},
		{"a", "a/go.mod", "./...", "./... ./in/...", "./out ../b"},
		{".", "", "./b/... example.com/x/...", "./b/... example.com/x/...", ""},
	} {
		env := Env{Dir: filepath.Join(dir, c.from), GOWORK: filepath.Join(dir, "go.work")}
		if c.module != "" {
			env.GOMOD = filepath.Join(dir, c.module)
		}
		covered, leftOut := env.Cover(strings.Fields(c.patterns))
		if strings.Join(covered, " ") != c.covered || strings.Join(leftOut, " ") != c.leftOut {
			t.Errorf("%+v: %q and %q", c, covered, leftOut)
		}
	}
}
