package basetree

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/testkit/must"
)

func TestATwinIsAsLongAndAsDeepAsTheCheckout(t *testing.T) {
	temp := withoutLinks(t.TempDir())
	scratch := filepath.Join(temp, "lockbench-123456789")
	must.Do(os.Mkdir(scratch, 0o777))
	depth := func(path string) int { return strings.Count(path, string(filepath.Separator)) }
	for _, name := range []string{"repo", "a/b/c/service", "home/runner/work/some-service/some-service", strings.Repeat("long", 40) + "/x"} {
		checkout := filepath.Join(temp, name)
		root, remove, alike := Twin(checkout, scratch)
		if !alike || len(root) != len(checkout) || depth(root) != depth(checkout) || !exists(filepath.Dir(root)) {
			t.Errorf("%s got %s", checkout, root)
		}
		remove()
		if left := must.Get(os.ReadDir(temp)); len(left) != 1 {
			t.Errorf("%s left %v", checkout, left)
		}
	}
	if root, _, alike := Twin(string(filepath.Separator)+"src", scratch); alike || filepath.Dir(root) != scratch {
		t.Errorf("a checkout at the top got %s", root)
	}
}
