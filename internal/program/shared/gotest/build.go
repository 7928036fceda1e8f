package gotest

import (
	"context"
	"crypto/sha256"
	"debug/buildinfo"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/lockbench/lockbench/internal/program/shared/gocmd"
	"github.com/lockbench/lockbench/internal/program/shared/layout"
	"github.com/lockbench/lockbench/internal/system/tool"
)

// A Builder compiles test binaries into a folder of its own.
type Builder struct {
	// Unhooked says why the binaries give no CPU time and take no warm-up. It is nil if they do.
	Unhooked error

	plain, hooked command
	env           gocmd.Env
	dir           string
	built         int
}

type command struct {
	tool.Tool
	flags []string
}

// NewBuilder readies `go test -c` with some flags, in a new folder within scratch.
func NewBuilder(ctx context.Context, goTool tool.Tool, flags []string, scratch string) (*Builder, error) {
	// Not MkdirTemp, whose names differ in length: a program's path moves its stack.
	b := &Builder{plain: command{goTool, flags}}
	err := os.ErrExist
	for n := 0; errors.Is(err, os.ErrExist); n++ {
		b.dir = filepath.Join(scratch, fmt.Sprintf("build%04d", n))
		err = os.Mkdir(b.dir, 0o777)
	}
	if err != nil {
		return nil, err
	}
	b.env, err = gocmd.ReadEnv(ctx, goTool)
	if err != nil {
		return nil, err
	}
	b.Unhooked = b.hook()
	return b, nil
}

func (b *Builder) hook() error {
	goroot, goTool, err := b.env.OverlayableRoot(b.plain.Tool, b.dir)
	if err != nil {
		return err
	}
	hook, err := stageHook(goroot, b.dir)
	if err != nil {
		return err
	}
	overlay, err := b.env.Overlay(b.plain.flags)
	if err != nil {
		return err
	}
	maps.Copy(overlay, hook)
	flag, err := overlay.Save(b.dir)
	b.hooked = command{goTool, slices.Concat(b.plain.flags, []string{flag})}
	return err
}

// A Binary is the compiled tests of one package.
type Binary struct {
	Package
	GoVersion string
	Race      bool
	Digest    string // of the file
	Hooked    bool
	Layouts   *layout.Recipe

	path   string
	layout int // of path; 0 for the first build
	env    gocmd.Env
}

// Build compiles the tests of some packages, several at a time. A compiler's complaints are in the error, as it gave them.
func (b *Builder) Build(ctx context.Context, packages ...Package) ([]Binary, error) {
	binaries := make([]Binary, len(packages))
	var rest errgroup.Group
	rest.SetLimit(runtime.GOMAXPROCS(0))
	for i, p := range packages {
		b.built++
		binary := &binaries[i]
		*binary = Binary{Package: p, path: filepath.Join(b.dir, fmt.Sprintf("%05d.test.exe", b.built))}
		binary.env = b.env
		if i > 0 {
			rest.Go(func() error { return b.compile(ctx, binary) })
			continue
		}
		// The first goes alone. It compiles what all of them share, and shows whether the hook fits.
		err := b.compile(ctx, binary)
		if err != nil && b.Unhooked == nil && blamesHook(err) {
			b.Unhooked = errUnknownTesting
			err = b.compile(ctx, binary)
		}
		if err != nil {
			return nil, err
		}
	}
	return binaries, rest.Wait()
}

func (b *Builder) compile(ctx context.Context, binary *Binary) (err error) {
	c := b.plain
	binary.Hooked = b.Unhooked == nil
	if binary.Hooked {
		c = b.hooked
	}
	binary.Layouts, err = layout.Build(ctx, c.Tool, b.env, b.dir, []string{"test", "-c", "-vet=off"},
		slices.Concat([]string{"-o", binary.path}, c.flags, []string{binary.ImportPath}))
	if err != nil {
		return err
	}
	info, infoErr := buildinfo.ReadFile(binary.path)
	content, err := os.ReadFile(binary.path)
	err = errors.Join(err, infoErr)
	if err != nil {
		return err
	}
	binary.GoVersion, binary.Race = info.GoVersion, slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
	binary.Digest = fmt.Sprintf("%.6x", sha256.Sum256(content))
	return nil
}

// InLayout returns b linked in a layout, counted from 1. Where that cannot be done it returns b, whose Layout is 0.
func (b Binary) InLayout(ctx context.Context, number int) (_ Binary, err error) {
	if b.Layouts.Cannot == "" {
		b.layout = number
		b.path, err = b.Layouts.Linked(ctx, number)
	}
	return b, err
}

// Layout returns the number that InLayout gave b.
func (b Binary) Layout() int { return b.layout }

// Content returns the file.
func (b Binary) Content() ([]byte, error) { return os.ReadFile(b.path) }
