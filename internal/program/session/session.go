// Package session builds a user's program with the probe in it, and runs it.
package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/program/gocmd"
	"github.com/lockbench/lockbench/internal/program/gotest"
	"github.com/lockbench/lockbench/internal/program/locks"
	"github.com/lockbench/lockbench/internal/program/probe"
	"github.com/lockbench/lockbench/internal/program/recording"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/program/rewrite"
	"github.com/lockbench/lockbench/internal/program/suite"
	"github.com/lockbench/lockbench/internal/system/process"
)

// A Build is the binaries of one recording: a main package, or the tests of some packages.
type Build struct {
	Binaries []Binary
	Limit    time.Duration // after which a binary is killed; 0 for none
	change   *rewrite.Change
	subject  recfile.Subject
	scratch  string
}

// A Binary runs in its Dir, or in the current folder if that is empty.
type Binary struct{ Path, Dir, Package string }

// Compile builds a subject in scratch with the chosen locks recorded. Run by itself, it writes to fallbackPath.
func Compile(ctx context.Context, program *locks.Program, chosen []locks.Lock, subject recfile.Subject, fallbackPath, scratch string) (*Build, error) {
	scratch, err := os.MkdirTemp(scratch, "record")
	if err != nil {
		return nil, err
	}
	b := &Build{subject: subject, scratch: scratch}
	b.Binaries, err = b.plan(ctx, program.Source.Query.Patterns)
	if err != nil {
		return nil, err
	}
	b.change, err = rewrite.Probe(program, chosen, subject, fallbackPath)
	if err != nil {
		return nil, err
	}
	flags, env, err := b.change.Stage(ctx, filepath.Join(scratch, "stage"))
	if err != nil {
		return nil, err
	}
	verb := []string{"build"}
	if b.isOfTests() {
		verb = []string{"test", "-c", "-vet=off"}
	}
	for i := range b.Binaries {
		binary := &b.Binaries[i]
		binary.Path = filepath.Join(scratch, fmt.Sprint(i), filepath.Base(binary.Package)+process.ExecutableSuffix)
		_, err := gocmd.In("").With(env...).Run(ctx, slices.Concat(verb, []string{"-buildvcs=false", "-o", binary.Path}, flags, gocmd.TagFlags(subject.Tags), []string{binary.Package})...)
		if err != nil {
			return nil, errors.Join(ctx.Err(), errors.New("the program does not build with the probe; leave out the lock at fault by naming the others with --lock:\n"+b.change.Restore(err.Error())))
		}
	}
	return b, nil
}

func (b *Build) isOfTests() bool { return b.subject.Bench != "" || b.subject.Test != "" }

// plan finds the packages to build.
func (b *Build) plan(ctx context.Context, patterns []string) (binaries []Binary, err error) {
	source, err := suite.WorkingTree(ctx, b.scratch)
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
	if len(binaries) == 0 {
		return nil, fmt.Errorf("nothing in %s matches %q; these exist:\n  %s", where, b.subject.Bench+b.subject.Test, strings.Join(existing, "\n  "))
	}
	return binaries, nil
}

// Streams are a program's standard streams.
type Streams struct {
	In       io.Reader
	Out, Err io.Writer
}

// Record runs the binaries in turn, until one is ended by a signal, and leaves their recording at path.
// The signals that this process gets meanwhile are theirs.
func (b *Build) Record(path string, args, env []string, streams Streams) (*recfile.File, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	if b.isOfTests() {
		args = slices.Concat([]string{"-test.run=" + cmp.Or(b.subject.Test, "^$"), "-test.bench=" + b.subject.Bench}, args)
	}
	var all *recfile.File
	for i, binary := range b.Binaries {
		part := path // so that something is left if this process is killed
		if i > 0 {
			part = filepath.Join(b.scratch, fmt.Sprint(i, ".json"))
		}
		os.Remove(part)
		ctx, cancel := context.WithTimeout(context.Background(), cmp.Or(b.Limit, math.MaxInt64))
		cmd := exec.CommandContext(ctx, binary.Path, args...)
		cmd.Dir, cmd.Stdin, cmd.Stdout, cmd.Stderr = binary.Dir, streams.In, streams.Out, streams.Err
		cmd.Env = slices.Concat(cmd.Environ(), env, []string{probe.PathVariable + "=" + part})
		signalled, err := process.Attend(cmd)
		cancel()
		if err != nil {
			return nil, fmt.Errorf("cannot start %s: %w", binary.Package, err)
		}
		os.Remove(part + probe.DraftSuffix)
		file, err := recording.Open(part)
		switch {
		case errors.Is(err, os.ErrNotExist):
			return nil, fmt.Errorf("%s ended (%s) before it had recorded anything", binary.Package, cmd.ProcessState)
		case err != nil:
			return nil, err
		}
		if file.Ending != probe.Panicked {
			file.Ending = cmd.ProcessState.String()
		}
		b.restorePaths(file)
		if all == nil {
			all = file
		} else {
			recording.Append(all, file)
		}
		err = recording.Save(path, all)
		if err != nil || signalled {
			return all, err
		}
	}
	return all, nil
}

// restorePaths names the module cache again, in place of the copies that were built.
func (b *Build) restorePaths(file *recfile.File) {
	for _, lock := range file.Locks {
		for i := range lock.Sites {
			site := &lock.Sites[i]
			site.File = b.change.Original(site.File)
			for j := range site.LongestStack {
				site.LongestStack[j].File = b.change.Original(site.LongestStack[j].File)
			}
		}
	}
}
