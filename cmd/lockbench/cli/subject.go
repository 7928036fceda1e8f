package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/internal/files/atomicfile"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/program/recording/session"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/runner"
)

// subjectFlags say what record and deadlocks build and run.
type subjectFlags struct {
	packageFlags
	bench, test, buildOnly string
	procs                  int
	duration               time.Duration
	out                    *outFlags
}

func (f *subjectFlags) add(cmd *cobra.Command, verb string) {
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&f.bench, "bench", "", verb+" the benchmarks that match this pattern")
	flags.StringVar(&f.test, "test", "", verb+" the tests that match this pattern")
	f.packageFlags.add(cmd, "the main package, or the packages of the benchmarks or tests (default ./...)")
	flags.Var(countFlag(&f.procs, 1, runner.MaxProcs), "procs", "GOMAXPROCS (default: the program's own)")
	flags.Var(durationFlag(&f.duration, time.Millisecond, 24*time.Hour), "duration", "how long each benchmark runs (default 1s)")
	flags.StringVar(&f.buildOnly, "build-only", "", "run nothing, and write the recording binary here")
	f.out = addOutFlags(cmd, "recording (default: a new one in lockbench-out/)")
	f.out.extension = ".json"
	addNoWaitFlag(cmd)
}

func (f *subjectFlags) isOfTests() bool { return f.bench != "" || f.test != "" }

// choosePath returns where the recording goes, before anything has been run that a bad name would waste.
// forBuild are the command's own flags that go with --build-only.
func (f *subjectFlags) choosePath(cmd *cobra.Command, args []string, stem string, forBuild ...string) (path string, err error) {
	if f.bench == "" {
		err = refuseGiven(cmd, "only --bench takes it; a program runs until it ends or you press Ctrl-C", "duration")
	}
	if f.buildOnly == "" {
		path, outErr := f.out.choose(stem)
		return path, cmp.Or(err, outErr, os.MkdirAll(filepath.Dir(path), 0o777))
	}
	err = cmp.Or(err, refuseFlags(cmd, "--build-only runs nothing", append(forBuild, "build-only", "bench", "test", "pkg", "tags", "out", "force", "no-wait")...))
	if len(args) > 0 {
		err = errors.New("--build-only runs nothing; give the arguments to the binary")
	}
	if err != nil || f.out.path == "" {
		return "lockbench-" + stem + "-%d.json", cmp.Or(err, results.CheckWritable(f.buildOnly, true))
	}
	path, err = filepath.Abs(f.out.path)
	return path, cmp.Or(err, results.CheckWritable(path, f.out.force), results.CheckWritable(f.buildOnly, true))
}

// A takeRequest is one recording: the request but for its subject, where it goes, and the program's arguments.
type takeRequest struct {
	session.Request
	path           string
	ownFlags, args []string // lockbench's, and the user's
}

// take builds the subject and runs it. With --build-only it returns no file.
func (a *app) take(cmd *cobra.Command, f *subjectFlags, r takeRequest) (*recfile.File, error) {
	ctx, stop := interruptible()
	defer stop()
	streams := session.Streams{In: os.Stdin, Out: a.stderr, Err: a.stderr} // a test's output is progress
	if !f.isOfTests() {
		f.pkg, streams.Out = cmp.Or(f.pkg, "."), a.stdout
	}
	r.Patterns = f.patterns()
	r.Subject = recfile.Subject{Pkg: f.pkg, Bench: f.bench, Test: f.test, Tags: f.tags, Args: r.args, Procs: f.procs, Duration: f.duration, Binary: f.buildOnly}
	turn := a.newTurn(cmd)
	defer turn.end()
	scratch, err := turn.folder(ctx)
	if err != nil {
		return nil, err
	}
	a.sayf("Building %s with the probe.", strings.Join(r.Patterns, " "))
	if f.buildOnly != "" {
		r.Path = r.path
		return nil, a.buildRecorder(ctx, f, r.Request, scratch)
	}
	build, err := session.Compile(ctx, r.Request, scratch)
	if err != nil {
		return nil, err
	}
	return build.Record(r.path, slices.Concat(r.ownFlags, benchTimeFlags(f.duration), r.args), procsVariable(f.procs), streams)
}

func benchTimeFlags(duration time.Duration) []string {
	if duration == 0 {
		return nil
	}
	return []string{"-test.benchtime=" + duration.String()}
}

func procsVariable(procs int) []string {
	if procs == 0 {
		return nil
	}
	return []string{"GOMAXPROCS=" + strconv.Itoa(procs)}
}

func (a *app) buildRecorder(ctx context.Context, f *subjectFlags, request session.Request, scratch string) error {
	build, err := session.Compile(ctx, request, scratch)
	if err != nil {
		return err
	}
	if len(build.Binaries) > 1 {
		return fmt.Errorf("--build-only makes one binary, and %d packages match; name one with --pkg", len(build.Binaries))
	}
	content, err := os.ReadFile(build.Binaries[0].Path)
	if err == nil {
		err = atomicfile.WriteBytes(f.buildOnly, content)
	}
	if err == nil {
		err = os.Chmod(f.buildOnly, 0o755)
	}
	if err != nil {
		return err
	}
	if f.out.path != "" { // which is forced, and which the binary would not replace
		os.Remove(request.Path)
	}
	a.sayf("It records to %s, or to the file that %s names. `lockbench show` reads that.", strings.Replace(request.Path, "%d", "PID", 1), recfile.PathVariable)
	return a.print(f.buildOnly + "\n")
}
