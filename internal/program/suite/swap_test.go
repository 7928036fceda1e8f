package suite_test

import (
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/tools/txtar"

	"github.com/lockbench/lockbench/internal/program/rewrite"
	"github.com/lockbench/lockbench/internal/program/shared/locks"
	"github.com/lockbench/lockbench/internal/program/suite"
	"github.com/lockbench/lockbench/internal/testkit/must"
)

// unpack returns a query for one package of a module that has no benchmarks.
func unpack(t *testing.T, goFlags string) locks.Query {
	t.Helper()
	t.Setenv("GOPROXY", "off")
	t.Setenv("GOWORK", "")
	t.Setenv("GOFLAGS", "-buildvcs=false "+goFlags)
	archive, err := txtar.ParseFile("testdata/module.txtar")
	must.Do(err)
	files, err := txtar.FS(archive)
	must.Do(err)
	dir := t.TempDir()
	must.Do(os.CopyFS(dir, files))
	return locks.Query{Dir: dir, Patterns: []string{"./core"}}
}

func TestAPatchCoversTheWholeModuleAndNamesWhatItCannotSee(t *testing.T) {
	candidate, err := rewrite.Lookup(rewrite.ReadLock)
	must.Do(err)
	patch, err := suite.Swaps{Locks: []string{"Queue.mu"}}.Patch(t.Context(), unpack(t, "-cover"), candidate)
	must.Do(err)
	diff := string(patch.Diff)
	if !strings.Contains(diff, "+func main() { core.New(new(sync.RWMutex)).Len() }") || strings.Contains(diff, "other.go") {
		t.Errorf("the wrong files change:\n%s", diff)
	}
	want := []string{
		"read-lock is a sync.RWMutex with RLock in Queue.Len (core.go:13).",
		"The lock's type is part of your exported API, in New (core.go:10). Other modules that rely on it may no longer build.",
		"Build constraints hide core/debug.go and tagged/tagged.go, which the patch neither edits nor was checked with. Read them, and build for those tags and systems.",
		"The patch neither edits nor was checked with broken/broken.go and cmd/main_test.go, whose packages do not compile as they are.",
	}
	if difference := cmp.Diff(want, append(patch.Remarks, patch.Warnings...)); difference != "" {
		t.Error(difference)
	}
}

func TestCoverageIsRefused(t *testing.T) {
	for flags, refused := range map[string]bool{"-cover": true, "--coverprofile=c.out": true, "-cover=false": false} {
		program, err := locks.Load(t.Context(), unpack(t, flags))
		must.Do(err)
		_, err = suite.Swaps{Locks: []string{"Queue.mu"}}.Choose(program)
		if (err != nil) != refused || refused && !strings.Contains(err.Error(), "GOFLAGS has "+flags) {
			t.Errorf("with %s the error is %v", flags, err)
		}
	}
}
