package gotest

import (
	"context"
	"crypto/sha256"
	"debug/buildinfo"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/system/tool"
)

// A Builder compiles test binaries into a folder of its own.
type Builder struct {
	// Unhooked says why the binaries give no CPU time and take no warm-up. It is nil if they do.
	Unhooked error

	plain, hooked command
	dir           string
	goroot        string
	built         int
}

type command struct {
	tool.Tool
	flags []string
}

// NewBuilder readies `go test -c` with some flags, in a new folder within scratch.
func NewBuilder(ctx context.Context, goTool tool.Tool, flags []string, scratch string) (*Builder, error) {
	dir, err := os.MkdirTemp(scratch, "build")
	if err != nil {
		return nil, err
	}
	text, err := goTool.Run(ctx, "env", "-json", "GOROOT", "GOMODCACHE", "GOFLAGS")
	if err != nil {
		return nil, err
	}
	var env goEnv
	err = json.Unmarshal([]byte(text), &env)
	if err != nil {
		return nil, err
	}
	b := &Builder{plain: command{goTool, flags}, dir: dir, goroot: env.GOROOT}
	b.Unhooked = b.hook(env)
	return b, nil
}

type goEnv struct{ GOROOT, GOMODCACHE, GOFLAGS string }

type overlayFile struct{ Replace map[string]string }

func (b *Builder) hook(env goEnv) error {
	goroot, err := outOfModuleCache(env.GOROOT, env.GOMODCACHE, b.dir)
	if err != nil {
		return err
	}
	hook, err := stageHook(goroot, b.dir)
	if err != nil {
		return err
	}
	overlay, err := b.plain.overlay(strings.Fields(env.GOFLAGS))
	if err != nil {
		return err
	}
	maps.Copy(overlay.Replace, hook)
	text, err := json.Marshal(overlay)
	if err != nil {
		return err
	}
	path := filepath.Join(b.dir, "overlay.json")
	b.hooked = command{b.plain.Tool, slices.Concat(b.plain.flags, []string{"-overlay=" + path})}
	if goroot != env.GOROOT {
		b.hooked.Tool = b.hooked.With("GOROOT="+goroot, "GOTOOLCHAIN=local")
		b.hooked.Name = filepath.Join(env.GOROOT, "bin", "go")
	}
	return os.WriteFile(path, text, 0o666)
}

// overlay reads the one that c would use: that of the last such flag.
func (c command) overlay(defaults []string) (overlayFile, error) {
	overlay, flags := overlayFile{map[string]string{}}, slices.Concat(defaults, c.flags)
	for _, flag := range slices.Backward(flags) {
		path, found := strings.CutPrefix(strings.TrimLeft(flag, "-"), "overlay=")
		if !found {
			continue
		}
		if !filepath.IsAbs(path) {
			path = filepath.Join(c.Dir, path)
		}
		text, err := os.ReadFile(path)
		if err != nil {
			return overlay, err
		}
		return overlay, json.Unmarshal(text, &overlay)
	}
	return overlay, nil
}

// A Binary is the compiled tests of one package.
type Binary struct {
	Package
	GoVersion string
	Race      bool
	Digest    string // of the file

	path    string
	goroots []string // the names under which stack traces can show the standard library
}

// Build compiles one package's tests. A compiler's complaints are in the error, as it gave them.
func (b *Builder) Build(ctx context.Context, p Package) (Binary, error) {
	b.built++
	binary := Binary{Package: p, path: filepath.Join(b.dir, fmt.Sprint(b.built, ".test.exe")), goroots: []string{b.goroot, filepath.Join(b.dir, "goroot")}}
	err := b.compile(ctx, p, binary.path)
	if err != nil {
		return binary, err
	}
	info, infoErr := buildinfo.ReadFile(binary.path)
	content, err := os.ReadFile(binary.path)
	err = errors.Join(err, infoErr)
	if err != nil {
		return binary, err
	}
	binary.GoVersion, binary.Race = info.GoVersion, slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
	binary.Digest = fmt.Sprintf("%.6x", sha256.Sum256(content))
	return binary, nil
}

func (b *Builder) compile(ctx context.Context, p Package, out string) error {
	run := func(c command) error {
		_, err := c.Run(ctx, slices.Concat([]string{"test", "-c", "-vet=off", "-buildvcs=false", "-o", out}, c.flags, []string{p.ImportPath})...)
		return err
	}
	if b.Unhooked == nil {
		err := run(b.hooked)
		if err == nil || !strings.Contains(err.Error(), "\n# testing\n") {
			return err
		}
		b.Unhooked = errUnknownTesting
	}
	return run(b.plain)
}
