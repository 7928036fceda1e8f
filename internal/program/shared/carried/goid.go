package carried

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/mod/modfile"

	"github.com/lockbench/lockbench/internal/files/embedded"
	"github.com/lockbench/lockbench/internal/program/shared/gocmd"
)

// GoidPath is the module through which a lock learns who its owner is.
const GoidPath = "github.com/petermattis/goid"

// GoidVersion returns the version that lockbench was built with.
func GoidVersion() string {
	requires := ownModFile().Require
	return requires[slices.IndexFunc(requires, func(r *modfile.Require) bool { return r.Mod.Path == GoidPath })].Mod.Version
}

// GoidSums returns that version's lines for a go.sum, each with its newline.
func GoidSums() (lines []string) {
	text, _ := embedded.Sources.ReadFile("go.sum")
	for line := range strings.Lines(string(text)) {
		if strings.HasPrefix(line, GoidPath+" "+GoidVersion()) {
			lines = append(lines, line)
		}
	}
	return lines
}

// FetchGoid returns the sources and licence of goid. The go command takes them from
// the module cache, where `go install` of lockbench left them, or downloads them.
func FetchGoid(ctx context.Context, scratch string) (map[string][]byte, error) {
	dir, err := downloadGoid(ctx, scratch)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		return nil, fmt.Errorf("this lock needs the module %s, which cannot be had: %w\nrun `go mod download %[1]s@%[3]s` once, outside your module, where a proxy can be reached",
			GoidPath, err, GoidVersion())
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	files := map[string][]byte{}
	for _, entry := range entries {
		name := entry.Name()
		if name != "LICENSE" && !strings.HasSuffix(name, assembly) && (!strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go")) {
			continue
		}
		text, err := os.ReadFile(filepath.Join(dir, name))
		if err != nil {
			return nil, err
		}
		maps.Copy(files, splitByArchitecture(name, text))
	}
	return files, nil
}

// downloadGoid works in a module of its own, whose go.sum vouches for goid without a checksum database.
func downloadGoid(ctx context.Context, scratch string) (string, error) {
	dir, err := os.MkdirTemp(scratch, "goid-")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(dir)
	mod := fmt.Appendf(nil, "module fetch\n\ngo 1.17\n\nrequire %s %s\n", GoidPath, GoidVersion())
	err = errors.Join(
		os.WriteFile(filepath.Join(dir, "go.mod"), mod, 0o666),
		os.WriteFile(filepath.Join(dir, "go.sum"), []byte(strings.Join(GoidSums(), "")), 0o666))
	if err != nil {
		return "", err
	}
	// An empty GOFLAGS would let `go env -w` have its say.
	goTool := gocmd.In(dir).With("GOWORK=off", "GOFLAGS=-mod=mod")
	_, err = goTool.Run(ctx, "mod", "download", GoidPath)
	if err != nil {
		return "", err
	}
	return goTool.Run(ctx, "list", "-m", "-f", "{{.Dir}}", GoidPath)
}
