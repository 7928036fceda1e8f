package ci_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

// sandboxFunctions are what the scripts of a sandbox may use.
const sandboxFunctions = `
commit() { git add -A; git commit -q --allow-empty -m "$1"; }
module() { mkdir -p "$1"; printf 'module example.com/%s\n\ngo 1.26\n' "$2" >"$1/go.mod"; }
# library DIR NAME TEXT: a module whose constant is TEXT.
library() { module "$1" "$2"; printf 'package %s\n\nconst Text = "%s"\n' "$2" "$3" >"$1/text.go"; }
# program DIR NAME...: a module that prints the constants of libraries.
program() {
	dir=$1; shift; module "$dir" app; imports=; texts=
	for name; do imports="$imports import \"example.com/$name\";"; texts="$texts$name.Text,"; done
	echo "package main; $imports func main() { print($texts) }" >"$dir/main.go"
}
replace() { printf 'require example.com/%s v0.0.0\nreplace example.com/%s => %s\n' "$2" "$2" "$3" >>"$1/go.mod"; }
work() { file=$1; shift; echo 'go 1.26' >"$file"; printf 'use %s\n' "$@" >>"$file"; }
`

// A sandbox is a folder, $TOP to its scripts, in which git and go ignore the user's settings.
type sandbox struct {
	t   *testing.T
	top string
}

func newSandbox(t *testing.T) sandbox {
	if _, err := exec.LookPath("git"); err != nil || runtime.GOOS == "windows" {
		t.Skip("needs git and sh")
	}
	s := sandbox{t, t.TempDir()}
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "GIT") || strings.HasPrefix(name, "CI_") {
			t.Setenv(name, "") // so that it is restored
			err := os.Unsetenv(name)
			if err != nil {
				t.Fatal(err)
			}
		}
	}
	s.setenv("TOP=$TOP", "GIT_CONFIG_NOSYSTEM=1", "GIT_CONFIG_GLOBAL=$TOP/gitconfig", "GOWORK=", "GOFLAGS=-ldflags=-s", "GOPROXY=off")
	s.sh(`printf '[user]\nname=test\nemail=test@example.com\n[init]\ndefaultBranch=main\ntemplateDir=\n[maintenance]\nauto=false\n[protocol "file"]\nallow=always\n' >gitconfig; git init -q repo`)
	return s
}

func (s sandbox) expand(text string) string { return strings.ReplaceAll(text, "$TOP", s.top) }

func (s sandbox) setenv(variables ...string) {
	for _, variable := range variables {
		name, value, _ := strings.Cut(variable, "=")
		s.t.Setenv(name, s.expand(value))
	}
}

func (s sandbox) enter(dir string) { s.t.Chdir(filepath.Join(s.top, dir)) }

// sh runs a script in $TOP, and returns its output.
func (s sandbox) sh(script string) string {
	s.t.Helper()
	cmd := exec.Command("sh", "-ec", sandboxFunctions+script)
	cmd.Dir = s.top
	out, err := cmd.CombinedOutput()
	if err != nil {
		s.t.Fatalf("%s\n%v\n%s", script, err, out)
	}
	return strings.TrimSpace(string(out))
}

// keepsFiles returns a check that no file has changed, in a checkout or in its
// repository, but for the stores of objects and the record of where history ends.
func (s sandbox) keepsFiles() func() {
	const list = `find . \( -name objects -o -name lfs -o -name shallow \) -prune -o -type f -exec cksum {} + | sort`
	before := s.sh(list)
	return func() {
		s.t.Helper()
		after := s.sh(list)
		if after != before {
			s.t.Errorf("the user's files were\n%s\nand are\n%s", before, after)
		}
	}
}
