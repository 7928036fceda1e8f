// Package session builds a user's program with the probe in it, and runs it.
package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/program/recording/synchook"
	"github.com/lockbench/lockbench/internal/program/shared/carried"
	"github.com/lockbench/lockbench/internal/program/shared/gocmd"
	"github.com/lockbench/lockbench/internal/program/shared/gotest"
	"github.com/lockbench/lockbench/internal/program/shared/locks"
	"github.com/lockbench/lockbench/internal/program/shared/modules"
	"github.com/lockbench/lockbench/internal/program/suite"
	"github.com/lockbench/lockbench/internal/system/process"
)

// A Request says what to record, from the current folder.
type Request struct {
	recfile.Subject
	Patterns []string
	Locks    []string // none for all
	Method   recfile.Method
	// Path is set for a binary that is to run by itself. It writes there; see recfile.Outline.
	Path string
}

// A Build is the binaries of one recording: a main package, or the tests of some packages.
type Build struct {
	Binaries []Binary
	Limit    time.Duration // after which a binary is killed; 0 for none
	program  *locks.Program
	subject  recfile.Subject
	scratch  string
}

// A Binary runs in its Dir, or in the current folder if that is empty.
type Binary struct{ Path, Dir, Package string }

// Compile builds in scratch.
func Compile(ctx context.Context, request Request, scratch string) (*Build, error) {
	scratch, err := os.MkdirTemp(scratch, "record")
	if err != nil {
		return nil, err
	}
	b := &Build{subject: request.Subject, scratch: scratch}
	b.Binaries, err = b.plan(ctx, request.Patterns)
	if err != nil {
		return nil, err
	}
	query := locks.Query{Dir: ".", Tags: request.Tags, WithoutTests: !b.isOfTests()}
	for _, binary := range b.Binaries {
		query.Patterns = append(query.Patterns, binary.Package)
	}
	b.program, err = locks.Load(ctx, query)
	if err != nil {
		return nil, err
	}
	setup := b.program.Source.Setup
	err = carried.CheckToolchain(setup.Version())
	if err != nil {
		return nil, fmt.Errorf("the probe %w", err)
	}
	outline := recfile.Outline{
		Subject: request.Subject, Method: request.Method, Path: cmp.Or(request.Path, b.childPath("%d")), Standalone: request.Path != "",
	}
	outline.Source, outline.Only, err = b.program.Outline(request.Locks)
	if err != nil {
		return nil, fmt.Errorf("--lock: %w", err)
	}
	err = b.compile(ctx, outline)
	if errors.Is(err, synchook.ErrUnknownGo) && request.Method == recfile.Orders {
		return nil, fmt.Errorf("%s cannot be searched for deadlocks: %w; update lockbench, or run it with GOTOOLCHAIN=%s", setup.Version(), err, runtime.Version())
	}
	if errors.Is(err, synchook.ErrUnknownGo) {
		outline.Method = recfile.GoProfiles
		outline.Notes = []string{fmt.Sprintf("%s does not take the probe: %v. A later lockbench may know it.", setup.Version(), synchook.ErrUnknownGo)}
		err = b.compile(ctx, outline)
	}
	return b, err
}

func (b *Build) isOfTests() bool { return b.subject.Bench != "" || b.subject.Test != "" }

// childPath names the file of a process that the program has started.
func (b *Build) childPath(number string) string {
	return filepath.Join(b.scratch, "child-"+number+".json")
}

func (b *Build) compile(ctx context.Context, outline recfile.Outline) error {
	setup, dir := b.program.Source.Setup, filepath.Join(b.scratch, string(outline.Method))
	stage, err := setup.NewStage(dir)
	if err != nil {
		return err
	}
	goroot, goTool, err := setup.OverlayableRoot(gocmd.In(""), dir)
	if err != nil {
		return fmt.Errorf("cannot add the probe to %s: %w", setup.Version(), err)
	}
	files, err := synchook.Files(goroot, outline)
	if err != nil {
		return err
	}
	for name, text := range files {
		err = errors.Join(err, stage.Put(name, text))
	}
	verb := []string{"test", "-c", "-vet=off"}
	if !b.isOfTests() {
		verb, err = []string{"build"}, errors.Join(err, b.startInMain(stage))
	}
	flags, env, finishErr := stage.Finish()
	if !outline.Standalone {
		flags = append(flags, setup.WithoutDebugging()...)
	}
	if err != nil || finishErr != nil {
		return errors.Join(err, finishErr)
	}
	for i := range b.Binaries {
		binary := &b.Binaries[i]
		binary.Path = filepath.Join(b.scratch, fmt.Sprint(i), filepath.Base(binary.Package)+process.ExecutableSuffix)
		args := slices.Concat(verb, []string{"-buildvcs=false", "-o", binary.Path}, flags, synchook.Flags(), gocmd.TagFlags(b.subject.Tags), []string{binary.Package})
		_, err := goTool.With(env...).Run(ctx, args...)
		switch {
		case err == nil:
		case ctx.Err() != nil:
			return ctx.Err()
		case synchook.IsToBlame(err.Error()):
			return fmt.Errorf("%w:\n%w", synchook.ErrUnknownGo, err)
		default:
			return fmt.Errorf("%s does not build:\n%w", binary.Package, err)
		}
	}
	return nil
}

// startInMain adds a file to the main package. The module cache cannot be overlaid, so a module there is copied first.
func (b *Build) startInMain(stage *modules.Stage) (err error) {
	all := b.program.Source.Packages
	main := all[len(all)-1]
	dir := main.Dir
	if module := main.Module; b.program.Source.Setup.Cached(dir) {
		dir, err = stage.Copy(modules.Dependency{Path: module.Path, Version: module.Version, Dir: module.Dir, GoMod: module.GoMod, OnDisk: true})
		dir = filepath.Join(dir, strings.TrimPrefix(main.Dir, module.Dir))
	}
	return cmp.Or(err, stage.Put(filepath.Join(dir, "lockbench_start.go"), synchook.Importer("main")))
}

// plan finds the packages to build.
func (b *Build) plan(ctx context.Context, patterns []string) (binaries []Binary, err error) {
	source, err := suite.WorkingTree(ctx, b.scratch)
	if err != nil {
		return nil, err
	}
	env, err := gocmd.ReadEnv(ctx, source.Go)
	if err != nil {
		return nil, err
	}
	flags, where := slices.Concat(source.Flags, gocmd.TagFlags(b.subject.Tags)), strings.Join(patterns, " ")
	if !b.isOfTests() {
		text, err := source.Go.Run(ctx, slices.Concat([]string{"list", "-buildvcs=false", "-f", `{{if eq .Name "main"}}{{.ImportPath}}{{end}}`}, flags, []string{"--"}, patterns)...)
		mains := strings.Fields(text)
		if err == nil && len(mains) != 1 {
			err = fmt.Errorf("%s has %d main packages; name one with --pkg, or record tests with --bench or --test", where, len(mains))
		}
		return []Binary{{Package: strings.Join(mains, "")}}, err
	}
	patterns, _ = env.Cover(patterns)
	var existing []string
	for _, kind := range []struct {
		pattern  string
		prefixes []string
	}{{b.subject.Bench, []string{"Benchmark"}}, {b.subject.Test, []string{"Test", "Example", "Fuzz"}}} {
		if kind.pattern == "" {
			continue
		}
		pattern, err := gotest.ParsePattern(kind.pattern)
		if err != nil {
			return nil, err
		}
		packages, _, err := gotest.List(ctx, source.Go, flags, patterns, kind.prefixes...)
		if err != nil {
			return nil, err
		}
		for _, p := range packages {
			existing = append(existing, p.Functions...)
			if binary := (Binary{Dir: p.Dir, Package: p.ImportPath}); slices.ContainsFunc(p.Functions, pattern.Enters) && !slices.Contains(binaries, binary) {
				binaries = append(binaries, binary)
			}
		}
	}
	if len(existing) == 0 {
		return nil, fmt.Errorf("nothing in %s matches %q, since it has no such functions; to run a program, name its main package with --pkg", where, b.subject.Bench+b.subject.Test)
	}
	if len(binaries) == 0 {
		return nil, fmt.Errorf("nothing in %s matches %q; these exist:\n  %s", where, b.subject.Bench+b.subject.Test, strings.Join(existing, "\n  "))
	}
	return binaries, nil
}

// NamesOneMain reports whether a pattern names a main package and nothing else. If it is wrong, Compile says how.
func NamesOneMain(ctx context.Context, pattern, tags string) bool {
	text, err := gocmd.In("").Run(ctx, slices.Concat([]string{"list", "-e", "-buildvcs=false", "-f", "{{.Name}}"}, gocmd.TagFlags(tags), []string{"--", pattern})...)
	return err == nil && strings.TrimSpace(text) == "main" && !strings.Contains(pattern, "...")
}
