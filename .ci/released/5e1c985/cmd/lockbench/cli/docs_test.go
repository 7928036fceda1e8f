package cli_test

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/workloads"
)

var (
	// A block of YAML whose first line is "# name.yaml" is a file that commands may use.
	documentedFile    = regexp.MustCompile("(?s)```yaml\n(# (\\S+\\.yaml)\n.*?)```")
	documentedCommand = regexp.MustCompile(`(?m)^ *(?:\$ |go run \./cmd/)?(lockbench [a-z][^#|>\n]*)`)
	commandBlock      = regexp.MustCompile("(?s)```(?:sh|console)\n.*?```")
)

func manual() (text string) {
	for _, page := range append(must(filepath.Glob(repository+"/docs/*.md")), repository+"/README.md") {
		text += string(must(os.ReadFile(page)))
	}
	return text
}

func TestTheManualNamesEverything(t *testing.T) {
	text, names := manual(), slices.Concat(must(impls.NewCatalogue()).Names(), workloads.Presets())
	for _, param := range workloads.Params() {
		names = append(names, param.Name)
	}
	for _, name := range names {
		if !strings.Contains(text, "`"+name+"`") {
			t.Errorf("the manual lacks `%s`", name)
		}
	}
}
