package rewrite_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/program/shared/gocmd"
	"github.com/lockbench/lockbench/internal/testkit/must"
)

// dependent unpacks a module that requires what lockbench does, all of which is in the module cache.
func dependent(t *testing.T, more string) string {
	mod, err := os.ReadFile("../../../go.mod")
	must.Do(err)
	sums, err := os.ReadFile("../../../go.sum")
	must.Do(err)
	kept := regexp.MustCompile(`(?m)^go .*|golang.org/x/sync .*`).FindAll(mod, 2)
	return unpack(t, "dependent.txtar", fmt.Sprintf("-- go.mod --\nmodule example.com/app\n\n%s\n\nrequire %s\n-- go.sum --\n%s%s", kept[0], kept[1], sums, more))
}

func TestLockInADependency(t *testing.T) {
	t.Parallel()
	const workspace = "-- go.work --\ngo 1.26.0\nuse (\n.\n./other\n)\nreplace example.com/local => ./local\n" +
		"-- other/go.mod --\nmodule example.com/other\ngo 1.19\nrequire example.com/local v1.0.0\n" +
		"-- other/other.go --\npackage other\nimport _ \"example.com/local\"\n" +
		"-- local/go.mod --\nmodule example.com/local\n" +
		"-- local/local.go --\npackage local\nimport \"sync\"\nvar mu sync.Mutex\n"
	for _, c := range []struct{ name, more, vendor, patterns, locks string }{
		{"module", "", "", ".", "Weighted.mu"},
		{"vendored", "", "mod", ".", "Weighted.mu"},
		{"workspace", workspace, "", ". ./other", "Weighted.mu local.mu"},
		{"vendored workspace", workspace, "work", ". ./other", "Weighted.mu local.mu"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			dir := dependent(t, c.more)
			if c.vendor != "" {
				run(t, dir, nil, "go", c.vendor, "vendor")
			}
			freeze(t, dir)
			p := load(t, dir, strings.Fields(c.patterns)...)
			change := swap(t, p, "aqs-nonfair", strings.Fields(c.locks))
			out := staged(t, change, dir, []string{"WANT=aqs.Mutex"}, "test", append([]string{"-vet=off", "-v"}, strings.Fields(c.patterns)...)...)

			files := regexp.MustCompile(`file: (.*)`).FindAllStringSubmatch(out, 2)
			dependency, lock := files[0][1], files[1][1]
			if got, want := filepath.Clean(change.Original(dependency)), change.Swapped[0].File; got != want {
				t.Errorf("Original(%s) = %s, want %s", dependency, got, want)
			}
			if !change.IsCarried(lock) || change.IsCarried(dependency) {
				t.Errorf("of %s and %s, only the first is carried", lock, dependency)
			}
			_, err := change.Patch(t.Context())
			wantError(t, err, "of the dependency ")
		})
	}
}

func TestASecondBuildIsCached(t *testing.T) {
	t.Parallel()
	dir := dependent(t, "")
	change := swap(t, load(t, dir, "."), "aqs-nonfair", []string{"Weighted.mu"})
	staged(t, change, dir, nil, "build")
	for _, compiled := range strings.Fields(staged(t, change, dir, nil, "build", "-v")) {
		if compiled != "lockbench.invalid/cpu" && compiled != "lockbench.invalid/goid" {
			t.Errorf("%s, which has no assembly, was compiled again", compiled)
		}
	}
}

func TestACompileErrorNamesTheUsersFile(t *testing.T) {
	t.Parallel()
	dir := unpack(t, "", "-- go.mod --\nmodule m\n-- m.go --\npackage m\nimport (\"sync\"; \"unsafe\")\nvar mu sync.Mutex\nvar pad [8 - unsafe.Sizeof(mu)]byte\n")
	change := swap(t, load(t, dir, "."), "rwmutex", []string{"mu"})
	flags, env, err := change.Stage(t.Context(), t.TempDir())
	must.Do(err)
	_, err = gocmd.In(dir).With(env...).Run(t.Context(), append([]string{"build"}, flags...)...)
	wantError(t, err, "overflows")
	got := change.Restore(fmt.Sprint(err))
	if !strings.Contains(got, "\n"+filepath.Join(dir, "m.go")+":4:") {
		t.Errorf("the message is %s", got)
	}
}

func TestASwapMustReachItsBinary(t *testing.T) {
	t.Parallel()
	dir := unpack(t, "", "-- go.mod --\nmodule m\n-- m.go --\npackage main\nimport \"sync\"\nvar mu sync.Mutex\nfunc main() {}\n-- other/other.go --\npackage other\n")
	change := swap(t, load(t, dir, "./..."), "rwmutex", []string{"mu"})
	path := filepath.Join(t.TempDir(), "program")
	staged(t, change, dir, nil, "build", "-ldflags=-s -w", "-o", path)
	swapped, err := os.ReadFile(path)
	must.Do(err)
	run(t, dir, nil, "go", "build", "-ldflags=-s -w", "-o", path)
	original, err := os.ReadFile(path)
	must.Do(err)

	must.Do(change.CheckLinked("m", swapped))
	must.Do(change.CheckLinked("m/other", original))
	wantError(t, change.CheckLinked("m", original), "without the change to m.go")
}

func TestWithoutGoid(t *testing.T) {
	dir := unpack(t, "", "-- go.mod --\nmodule m\n-- m.go --\npackage m\nimport \"sync\"\nvar mu sync.Mutex\n")
	p := load(t, dir, ".")
	t.Setenv("GOMODCACHE", t.TempDir())
	_, _, err := swap(t, p, "aqs-fair", []string{"mu"}).Stage(t.Context(), t.TempDir())
	wantError(t, err, "go mod download github.com/petermattis/goid@")
	_, _, err = swap(t, p, "spin", []string{"mu"}).Stage(t.Context(), t.TempDir())
	must.Do(err)
}
