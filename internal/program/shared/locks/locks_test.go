package locks_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/tools/txtar"

	"github.com/lockbench/lockbench/internal/program/shared/locks"
)

func unpack(t *testing.T) string {
	t.Setenv("GOPROXY", "off")
	archive, err := txtar.ParseFile("testdata/names.txtar")
	if err != nil {
		t.Fatal(err)
	}
	files, err := txtar.FS(archive)
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	err = os.CopyFS(dir, files)
	if err != nil {
		t.Fatal(err)
	}
	return dir
}

func TestNames(t *testing.T) {
	p, err := locks.Load(t.Context(), locks.Query{Dir: unpack(t), Patterns: []string{"./cache"}, Tags: "extra"})
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, lock := range p.Locks() {
		got = append(got, fmt.Sprintln(lock.Name, lock.Type, lock.Position, lock.Dependency))
	}
	const want = `cache.Store.RWMutex RWMutex cache.go:12 false
cache.Store.Sweep.entry.mu Mutex cache.go:33 false
cache.Store.Sweep.local Mutex cache.go:28 false
cache.Store.Sweep.local#2 RWMutex cache.go:32 false
cache.Store.Sweep.made Mutex cache.go:25 false
cache.Store.byKey Mutex cache.go:13 false
cache.Store.stats.mu Mutex cache.go:14 false
cache.inside Mutex cache_test.go:5 false
cache.other Mutex cache.go:5 true
cache.shards RWMutex cache.go:20 false
cache.state.Mutex Mutex cache.go:22 false
cache.tagged Mutex tagged.go:7 false
cache_test.outside Mutex outside_test.go:5 false
example.com/dep/cache.mu Mutex cache.go:5 true
example.com/m/cache.mu Mutex cache.go:9 false
`
	if difference := cmp.Diff(want, strings.Join(got, "")); difference != "" {
		t.Error(difference)
	}

	for name, want := range map[string]string{
		"cache.Store.byKey":               "cache.Store.byKey",
		"example.com/m/cache.Store.byKey": "cache.Store.byKey",
		"Store.byKey":                     "cache.Store.byKey",
		"byKey":                           "cache.Store.byKey",
		"dep/cache.mu":                    "example.com/dep/cache.mu",
		"cache.mu":                        `2 locks are called "cache.mu"; choose from example.com/dep/cache.mu (cache.go:5), example.com/m/cache.mu (cache.go:9)`,
		"Store.bykye":                     `unknown lock "Store.bykye"; did you mean "Store.byKey"?`,
		"cache.Stroe.byKey":               `unknown lock "cache.Stroe.byKey"; did you mean "cache.Store.byKey"?`,
	} {
		lock, err := p.Find(name)
		got := lock.Name
		if err != nil {
			got = err.Error()
		}
		if got != want {
			t.Errorf("Find(%q) gives %s, want %s", name, got, want)
		}
	}
}

func TestLoadSaysWhatIsWrong(t *testing.T) {
	dir := unpack(t)
	for _, c := range []struct{ dir, pattern, want string }{
		{dir, "./broken", `broken.go:3:13: cannot use "one"`},
		{dir, "./absent", "directory not found"},
		{dir, "example.com/m/absent/...", "no Go package"},
		{t.TempDir(), ".", "is in no Go module"},
	} {
		_, err := locks.Load(t.Context(), locks.Query{Dir: c.dir, Patterns: []string{c.pattern}})
		if err == nil || strings.Count(err.Error(), c.want) != 1 {
			t.Errorf("%s: got %v, want %q once", c.pattern, err, c.want)
		}
	}
}
