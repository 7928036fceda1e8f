// Package gocmd is the one place that knows the go command: how to run it, its settings, the syntax of GOFLAGS,
// when it builds from a vendor folder, its overlays and its workspaces. Whatever builds a user's program, for
// measuring, recording or as the base of a gate, asks here. That comes before any trial, and what it hands back
// is a command to run, with its flags.
package gocmd

import (
	"context"
	"encoding/json"
	"fmt"
	"go/version"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"golang.org/x/mod/modfile"

	"github.com/lockbench/lockbench/internal/system/tool"
)

// In returns the go command that runs in dir, or in the current folder if that is empty.
func In(dir string) tool.Tool { return tool.Tool{Name: "go", Dir: dir} }

// An Env is the go command's settings, as it sees them from one folder.
type Env struct {
	Dir string `json:"-"` // absolute

	GOROOT, GOVERSION, GOARCH, GOTOOLCHAIN, GOFLAGS, GOMODCACHE, GOCACHE string
	// GOMOD is empty or the null device outside a module. GOWORK is empty or "off" outside a workspace.
	GOMOD, GOWORK string

	CPPFlags string `json:"CGO_CPPFLAGS"`
	CFlags   string `json:"CGO_CFLAGS"`
	CXXFlags string `json:"CGO_CXXFLAGS"`
	FFlags   string `json:"CGO_FFLAGS"`
	LDFlags  string `json:"CGO_LDFLAGS"`
}

// ReadEnv asks the go command.
func ReadEnv(ctx context.Context, goTool tool.Tool) (env Env, err error) {
	text, err := goTool.Run(ctx, append([]string{"env", "-json"}, jsonNames[Env]()...)...)
	if err != nil {
		return env, err
	}
	err = json.Unmarshal([]byte(text), &env)
	if err != nil {
		return env, fmt.Errorf("go env: %w", err)
	}
	env.Dir, err = filepath.Abs(goTool.Dir)
	return env, err
}

func jsonNames[T any]() (names []string) {
	for field := range reflect.TypeFor[T]().Fields() {
		switch name := field.Tag.Get("json"); name {
		case "":
			names = append(names, field.Name)
		case "-":
		default:
			names = append(names, name)
		}
	}
	return names
}

// Version returns that of the toolchain, as in "go1.26.0".
func (e Env) Version() string {
	name, _, _ := strings.Cut(e.GOVERSION, " ")
	name, _, _ = strings.Cut(name, "-X:")
	return name
}

// AtLeast reports whether the toolchain is a release such as "go1.25" or a later one. A development build counts as later.
func (e Env) AtLeast(release string) bool {
	return !version.IsValid(e.Version()) || version.Compare(version.Lang(e.Version()), release) >= 0
}

// Flag returns the value that a flag has after GOFLAGS and some more flags, or "".
func (e Env) Flag(name string, more ...string) (value string) {
	for _, flag := range slices.Concat(SplitWords(e.GOFLAGS), more) {
		if rest, found := strings.CutPrefix(strings.TrimLeft(flag, "-"), name+"="); found {
			value = rest
		}
	}
	return value
}

// WithoutDebugging returns the flags that leave out debugging information, as go run does, which saves much of a link's time.
func (e Env) WithoutDebugging() []string {
	own := e.Flag("ldflags")
	if own != "" && !strings.HasPrefix(own, "-") { // it is for some packages only
		return nil
	}
	return []string{"-ldflags=" + own + " -s -w"}
}

// WithFlag returns GOFLAGS as NAME=value, with one flag more.
func (e Env) WithFlag(flag string) string {
	return "GOFLAGS=" + JoinWords(append(SplitWords(e.GOFLAGS), flag))
}

// Workspace returns the go.work file, or "" outside a workspace.
func (e Env) Workspace() string {
	if e.GOWORK == "off" {
		return ""
	}
	return e.GOWORK
}

// Module returns the go.mod file around the folder, or "" outside a module.
func (e Env) Module() string {
	if e.GOMOD == os.DevNull {
		return ""
	}
	return e.GOMOD
}

// Vendor returns the folder from which the module or workspace of a go.mod or go.work file takes its
// dependencies, or "" if it takes them from the module cache. Replace directives are then not followed.
func (e Env) Vendor(file string, workspace bool) string {
	folder, mode, since := filepath.Join(filepath.Dir(file), "vendor"), e.Flag("mod"), "go1.14"
	if workspace {
		since = "go1.22"
	}
	if mode == "vendor" {
		return folder
	}
	list, err := os.ReadFile(filepath.Join(folder, "modules.txt"))
	if mode != "" || err != nil || strings.HasPrefix(string(list), "## workspace") != workspace {
		return ""
	}
	if line, _ := GoLines(file); version.Compare(line, since) < 0 {
		return ""
	}
	return folder
}

// GoLines returns the versions that a go.mod or go.work file asks for, as in "go1.26.0". One that it lacks is "".
func GoLines(file string) (goLine, toolchain string) {
	text, _ := os.ReadFile(file) // the go command reports a file that it cannot read or parse
	parsed, err := modfile.ParseLax(file, text, nil)
	if err != nil {
		return "", ""
	}
	if parsed.Go != nil {
		goLine = "go" + parsed.Go.Version
	}
	for _, statement := range parsed.Syntax.Stmt { // of which a lax reading keeps only the syntax
		if line, ok := statement.(*modfile.Line); ok && len(line.Token) == 2 && line.Token[0] == "toolchain" {
			toolchain = line.Token[1]
		}
	}
	return goLine, toolchain
}

// Absolute returns what path means from dir.
func Absolute(dir, path string) string {
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(dir, path)
}

// Within reports whether path is dir or lies below it, going by their names.
func Within(dir, path string) bool {
	relative, err := filepath.Rel(dir, path)
	return err == nil && filepath.IsLocal(relative)
}
