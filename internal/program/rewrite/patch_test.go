package rewrite_test

import (
	"go/format"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/lockbench/lockbench/internal/testkit/must"
)

func TestPatchOfEveryForm(t *testing.T) {
	t.Parallel()
	dir := unpack(t, "forms.txtar", "")
	p := load(t, dir, "./...")
	patch := apply(t, swap(t, p, "aqs-rw-nonfair", allButKept(p), "View"), dir)
	run(t, dir, []string{"WANT=aqs.RWMutex", "SHARED=yes", "PATCHED=yes"}, "go", "test", "-timeout=1m", "./forms")
	for _, match := range regexp.MustCompile(`(?m)^\+\+\+ b/(.*\.go)$`).FindAllStringSubmatch(patch, -1) {
		text, err := os.ReadFile(filepath.Join(dir, match[1]))
		must.Do(err)
		formatted, err := format.Source(text)
		must.Do(err)
		if difference := cmp.Diff(string(text), string(formatted)); difference != "" {
			t.Errorf("gofmt would change %s:\n%s", match[1], difference)
		}
	}
}

func TestPatchReadsLikeAnEditByHand(t *testing.T) {
	t.Parallel()
	dir := unpack(t, "", `-- go.mod --
module example.com/m

go 1.26
-- cache/cache.go --
package cache

import (
	"fmt"
	"sync"
)

type Store struct {
	a, mu sync.RWMutex // guards n
	n     int
}

func (s *Store) Print() {
	s.mu.RLock()
	defer s.mu.RUnlock()
	fmt.Println(s.n)
}
`)
	run(t, dir, nil, "git", "init", "-q")
	dir = filepath.Join(dir, "cache") // below the top of both the module and the repository
	patch := apply(t, swap(t, load(t, dir, "."), "spin", []string{"mu"}), dir)
	run(t, dir, nil, "go", "build")
	got, err := os.ReadFile(filepath.Join(dir, "cache.go"))
	must.Do(err)
	const want = `package cache

import (
	"fmt"
	"sync"

	"example.com/m/cache/internal/lockbench/spin"
)

type Store struct {
	a  sync.RWMutex
	mu spin.Mutex // guards n
	n  int
}

func (s *Store) Print() {
	s.mu.Lock()
	defer s.mu.Unlock()
	fmt.Println(s.n)
}
`
	if difference := cmp.Diff(want, string(got)); difference != "" {
		t.Error(difference)
	}
	if strings.Contains(patch, "goid") || strings.Contains(patch, "go1.26") {
		t.Errorf("the patch carries more than a spin lock needs:\n%s", patch)
	}
}

func TestPatchOfAVendoringModule(t *testing.T) {
	t.Parallel()
	dir := dependent(t, "")
	run(t, dir, nil, "go", "mod", "vendor")
	change := swap(t, load(t, dir, "."), "rw-biased", []string{"app.mu"})
	warnings, err := change.Review(t.Context())
	must.Do(err)
	if len(warnings) > 0 {
		t.Errorf("warnings: %q", warnings)
	}
	apply(t, change, dir)
	run(t, dir, nil, "go", "vet", "./...")
}
