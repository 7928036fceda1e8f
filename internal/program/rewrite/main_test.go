package rewrite_test

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/tools/txtar"

	"github.com/lockbench/lockbench/internal/program/rewrite"
	"github.com/lockbench/lockbench/internal/program/shared/locks"
	"github.com/lockbench/lockbench/internal/testkit/must"
)

func TestMain(m *testing.M) {
	for name, value := range map[string]string{"GOPROXY": "off", "GOFLAGS": "-buildvcs=false", "GOWORK": ""} {
		err := os.Setenv(name, value)
		if err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got the error %v, want one with %q", err, part)
		}
	}
}

// unpack writes an archive from testdata, and any more files, to a new folder with an awkward name.
func unpack(t *testing.T, archive, more string) string {
	t.Helper()
	text := []byte(more)
	if archive != "" {
		stored, err := os.ReadFile(filepath.Join("testdata", archive))
		must.Do(err)
		text = slices.Concat(stored, text)
	}
	files, err := txtar.FS(txtar.Parse(text))
	must.Do(err)
	dir := filepath.Join(t.TempDir(), "my code")
	must.Do(os.CopyFS(dir, files))
	return dir
}

func load(t *testing.T, dir string, patterns ...string) *locks.Program {
	t.Helper()
	p, err := locks.Load(t.Context(), locks.Query{Dir: dir, Patterns: patterns})
	must.Do(err)
	return p
}

func trySwap(t *testing.T, p *locks.Program, candidate string, names []string, readOnly ...string) (*rewrite.Change, error) {
	t.Helper()
	var chosen []locks.Lock
	for _, name := range names {
		lock, err := p.Find(name)
		must.Do(err)
		chosen = append(chosen, lock)
	}
	c, err := rewrite.Lookup(candidate)
	must.Do(err)
	return rewrite.Swap(p, chosen, c, readOnly)
}

func swap(t *testing.T, p *locks.Program, candidate string, names []string, readOnly ...string) *rewrite.Change {
	t.Helper()
	change, err := trySwap(t, p, candidate, names, readOnly...)
	must.Do(err)
	return change
}

func run(t *testing.T, dir string, env []string, command ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), command[0], command[1:]...)
	cmd.Dir = dir
	cmd.Env = append(cmd.Environ(), env...)
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %v\n%s", command, err, out)
	}
	return string(out)
}

// staged runs a verb of the go command on the changed program.
func staged(t *testing.T, change *rewrite.Change, dir string, env []string, verb string, args ...string) string {
	t.Helper()
	flags, stagedEnv, err := change.Stage(t.Context(), filepath.Join(t.TempDir(), "scratch space"))
	must.Do(err)
	return run(t, dir, slices.Concat(stagedEnv, env), slices.Concat([]string{"go", verb}, flags, args)...)
}

func apply(t *testing.T, change *rewrite.Change, dir string) string {
	t.Helper()
	patch, err := change.Patch(t.Context())
	must.Do(err)
	file := filepath.Join(t.TempDir(), "patch")
	must.Do(os.WriteFile(file, patch, 0o666))
	run(t, dir, nil, "git", "apply", file)
	return string(patch)
}

// freeze fails the test if anything in dir is different at its end.
func freeze(t *testing.T, dir string) {
	read := func() map[string]string {
		files := map[string]string{}
		must.Do(filepath.WalkDir(dir, func(path string, _ fs.DirEntry, err error) error {
			text, _ := os.ReadFile(path) // a folder counts by its name
			files[path] = string(text)
			return err
		}))
		return files
	}
	before := read()
	t.Cleanup(func() {
		difference := cmp.Diff(before, read())
		if difference != "" {
			t.Errorf("the checkout changed:\n%s", difference)
		}
	})
}
