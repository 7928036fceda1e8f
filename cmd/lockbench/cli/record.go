package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/internal/files/atomicfile"
	"github.com/lockbench/lockbench/internal/program/recording"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/program/session"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/runner"
)

type recordOptions struct {
	packageFlags
	*recordingOutputs
	bench, test, buildOnly string
	locks                  []string
	waitsOnly              bool
	procs                  int
	duration               time.Duration
	out                    *outFlags
	format                 string
}

func (a *app) recordCommand() *cobra.Command {
	var o recordOptions
	cmd := &cobra.Command{
		Use:   "record (--bench REGEX | --test REGEX | --pkg MAIN) [-- ARGS]",
		Short: "Find which lock in your program hurts, and who holds it",
		Long: `Build your program with a probe in package sync, run it, and report the holds and waits of every Mutex and
RWMutex, and of each line that takes one. Your files stay as they are. ARGS go to the program or the test binary.
Stop a server with Ctrl-C.`,
		Example: `  lockbench record --bench Get
  lockbench record --test . --lock Store.mu --format json
  lockbench record --pkg ./server --workload-out model.yaml -- -for 2s
  lockbench record --pkg ./server --build-only ./recorded-server`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 && cmd.ArgsLenAtDash() != 0 {
				return fmt.Errorf("unexpected argument %q; name the package with --pkg, and put the program's own arguments after --", args[0])
			}
			return a.record(cmd, &o, args)
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&o.bench, "bench", "", "record the benchmarks that match this pattern")
	flags.StringVar(&o.test, "test", "", "record the tests that match this pattern")
	o.add(cmd, "the main package (default .), or the packages of the benchmarks or tests (default ./...)")
	flags.Var(listFlag(&o.locks), "lock", "report only these locks, which may be in dependencies or the standard library (default: all)")
	flags.BoolVar(&o.waitsOnly, "waits-only", false, "leave the locks' fast path as it is, and do without counts and short holds")
	flags.Var(countFlag(&o.procs, 1, runner.MaxProcs), "procs", "GOMAXPROCS (default: the program's own)")
	flags.Var(durationFlag(&o.duration, time.Millisecond, 24*time.Hour), "duration", "how long each benchmark runs (default 1s)")
	flags.StringVar(&o.buildOnly, "build-only", "", "run nothing, and write the recording binary here")
	o.out = addOutFlags(cmd, "recording (default: a new one in lockbench-out/)")
	o.out.extension = ".json"
	addChoice(cmd, &o.format, "format", "what to print", "table", "json", "markdown")
	o.recordingOutputs = addRecordingOutputs(cmd)
	addNoWaitFlag(cmd)
	return cmd
}

func (a *app) record(cmd *cobra.Command, o *recordOptions, args []string) error {
	ctx, stop := interruptible()
	defer stop()
	subject := recfile.Subject{Pkg: o.pkg, Bench: o.bench, Test: o.test, Tags: o.tags, Args: args, Procs: o.procs, Duration: o.duration, Binary: o.buildOnly}
	streams := session.Streams{In: os.Stdin, Out: a.stderr, Err: a.stderr} // a test's output is progress
	if o.bench == "" && o.test == "" {
		o.pkg = cmp.Or(o.pkg, ".")
		subject.Pkg, streams.Out = o.pkg, a.stdout
	}
	path, err := o.checkOutputs(cmd, args)
	if err != nil {
		return err
	}
	turn := a.newTurn(cmd)
	defer turn.end()
	scratch, err := turn.folder(ctx)
	if err != nil {
		return err
	}
	a.sayf("Building %s with the probe.", strings.Join(o.patterns(), " "))
	request := session.Request{Subject: subject, Patterns: o.patterns(), Locks: o.locks, Method: recfile.EveryHold}
	if o.waitsOnly {
		request.Method = recfile.WaitsOnly
	}
	if o.buildOnly != "" {
		request.Path = path
		return a.buildRecorder(ctx, o, request, scratch)
	}
	build, err := session.Compile(ctx, request, scratch)
	if err != nil {
		return err
	}
	file, err := build.Record(path, append(benchTimeFlags(o.duration), args...), procsVariable(o.procs), streams)
	if err != nil {
		return err
	}
	return a.presentRecording(recording.Summarize(file), o.format, o.recordingOutputs, "", "Recording: "+path)
}

// checkOutputs returns where the recording goes, before anything has been run that a bad name would waste.
func (o *recordOptions) checkOutputs(cmd *cobra.Command, args []string) (path string, err error) {
	if o.bench == "" {
		err = refuseGiven(cmd, "only --bench takes it; a program runs until it ends or you press Ctrl-C", "duration")
	}
	if o.waitsOnly {
		err = cmp.Or(err, refuseGiven(cmd, "--waits-only gives no counts or holds to make a workload of", "workload-out"))
	}
	if o.buildOnly == "" {
		path, outErr := o.out.choose("recording")
		return path, cmp.Or(err, outErr, o.check(o.out.force), os.MkdirAll(filepath.Dir(path), 0o777))
	}
	err = cmp.Or(err, refuseFlags(cmd, "--build-only runs nothing", "build-only", "bench", "test", "pkg", "tags", "lock", "waits-only", "out", "force", "no-wait"))
	if len(args) > 0 {
		err = errors.New("--build-only runs nothing; give the arguments to the binary")
	}
	if err != nil || o.out.path == "" {
		return "lockbench-recording-%d.json", cmp.Or(err, results.CheckWritable(o.buildOnly, true))
	}
	path, err = filepath.Abs(o.out.path)
	return path, cmp.Or(err, results.CheckWritable(path, o.out.force), results.CheckWritable(o.buildOnly, true))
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

func (a *app) buildRecorder(ctx context.Context, o *recordOptions, request session.Request, scratch string) error {
	build, err := session.Compile(ctx, request, scratch)
	if err != nil {
		return err
	}
	if len(build.Binaries) > 1 {
		return fmt.Errorf("--build-only makes one binary, and %d packages match; name one with --pkg", len(build.Binaries))
	}
	content, err := os.ReadFile(build.Binaries[0].Path)
	if err == nil {
		err = atomicfile.WriteBytes(o.buildOnly, content)
	}
	if err == nil {
		err = os.Chmod(o.buildOnly, 0o755)
	}
	if err != nil {
		return err
	}
	if o.out.path != "" { // which is forced, and which the binary would not replace
		os.Remove(request.Path)
	}
	a.sayf("It records to %s, or to the file that %s names. `lockbench show` reads that.", strings.Replace(request.Path, "%d", "PID", 1), recfile.PathVariable)
	return a.print(o.buildOnly + "\n")
}
