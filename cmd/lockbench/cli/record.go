package cli

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/internal/program/recording"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/program/recording/session"
)

type recordOptions struct {
	subjectFlags
	*recordingOutputs
	locks     []string
	waitsOnly bool
	format    string
}

func (a *app) recordCommand() *cobra.Command {
	var o recordOptions
	cmd := &cobra.Command{
		Use:   "record (--bench REGEX | --test REGEX | --pkg MAIN) [flags] [-- ARGS]",
		Short: "Find which lock in your program hurts, and who holds it",
		Long: `Build your program with a probe in package sync, run it, and report the holds and waits of every Mutex and
RWMutex, and of each line that takes one. Your files stay as they are. ARGS go to the program or the test binary.
Stop a server with Ctrl-C.`,
		Example: `  lockbench record --bench .
  lockbench record --test . --lock Store.mu --format json
  lockbench record --pkg ./orders --out recording.json
  lockbench record --pkg ./orders --build-only ./recorded-server`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 && cmd.ArgsLenAtDash() != 0 {
				return fmt.Errorf("unexpected argument %q; name the package with --pkg, and put the program's own arguments after --", args[0])
			}
			return a.record(cmd, &o, args)
		},
	}
	flags := cmd.Flags()
	o.add(cmd, "record")
	flags.Lookup("pkg").Usage = "the main package (default .), or the packages of the benchmarks or tests (default ./...)"
	flags.Var(listFlag(&o.locks), "lock", "report only these locks, which may be in dependencies or the standard library (default: all)")
	flags.BoolVar(&o.waitsOnly, "waits-only", false, "leave the locks' fast path as it is, and do without counts and short holds")
	addChoice(cmd, &o.format, "format", "what to print", "table", "json", "markdown")
	o.recordingOutputs = addRecordingOutputs(cmd)
	return cmd
}

func (a *app) record(cmd *cobra.Command, o *recordOptions, args []string) error {
	request := takeRequest{Request: session.Request{Locks: o.locks, Method: recfile.EveryHold}, args: args}
	var err error
	if o.waitsOnly {
		request.Method, err = recfile.WaitsOnly, refuseGiven(cmd, "--waits-only gives no counts or holds to make a workload of", "workload-out")
	}
	if err != nil {
		return err
	}
	request.path, err = o.choosePath(cmd, args, "recording", "lock", "waits-only")
	err = cmp.Or(err, o.check(o.out.force))
	if err != nil {
		return err
	}
	file, err := a.take(cmd, &o.subjectFlags, request)
	if file == nil || err != nil {
		return err
	}
	return a.presentRecording(recording.Summarize(file), o.format, o.recordingOutputs, "", "Recording: "+request.path)
}
