package cli_test

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/internal/released/must"
	"github.com/lockbench/lockbench/workloads"
)

var (
	// A block of YAML whose first line is "# name.yaml" is a file that commands may use.
	documentedFile    = regexp.MustCompile("(?s)```yaml\n(# (\\S+\\.yaml)\n.*?)```")
	documentedCommand = regexp.MustCompile(`(?m)^ *(?:\$ |go run \./cmd/)?(lockbench [a-z][^#|>\n]*)`)
	tabledCommand     = regexp.MustCompile("\\| `(lockbench [^`]*)` \\|\n")
	commandBlock      = regexp.MustCompile("(?s)```(?:sh|console)\n.*?```")
)

func manual() (text string) {
	for _, page := range append(must.Get(filepath.Glob(repository+"/docs/*.md")), repository+"/README.md") {
		text += string(must.Get(os.ReadFile(page)))
	}
	return text
}

// addExampleModule makes dir the module and the repository that the manual has its reader make.
func addExampleModule(t *testing.T, dir string) {
	must.Do(os.CopyFS(dir, os.DirFS(repository+"/examples/cache")))
	for _, step := range []string{
		"go mod init github.com/lockbench/lockbench/examples/cache", "git init -q", "git add go.mod cache.go cache_test.go", "git -c user.name=test -c user.email=test@example.com commit -qm base",
	} {
		cmd := command(t, dir, strings.Fields(step)...)
		cmd.Env = os.Environ()
		must.Get(cmd.Output())
	}
}

func TestTheManualNamesEverything(t *testing.T) {
	text, names := manual(), slices.Concat(must.Get(impls.NewCatalogue()).Names(), workloads.Presets())
	for _, param := range workloads.Params() {
		names = append(names, param.Name)
	}
	for _, name := range names {
		if !strings.Contains(text, "`"+name+"`") {
			t.Errorf("the manual lacks `%s`", name)
		}
	}
}
