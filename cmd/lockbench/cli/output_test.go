package cli

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/lockbench/lockbench/internal/testkit/must"
)

func TestOnlyTheFolderThatLockbenchChoosesIgnoresItself(t *testing.T) {
	for name, c := range map[string]struct {
		outs []string // of successive commands
		want string
	}{
		"by default":         {[]string{"", ""}, "*\n"},
		"named":              {[]string{"lockbench-out/run.jsonl"}, ""},
		"named, then chosen": {[]string{"lockbench-out/run.jsonl", ""}, ""},
	} {
		t.Run(name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			var path string
			for _, out := range c.outs {
				path = must.Get((&outFlags{path: out, extension: ".jsonl"}).choose("run"))
			}
			got, err := os.ReadFile(filepath.Join(filepath.Dir(path), ".gitignore"))
			if string(got) != c.want || os.IsNotExist(err) != (c.want == "") {
				t.Errorf(".gitignore has %q, want %q; error %v", got, c.want, err)
			}
		})
	}
}
