package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/internal/files/atomicfile"
	"github.com/lockbench/lockbench/internal/program/recording"
	"github.com/lockbench/lockbench/internal/text/names"
	"github.com/lockbench/lockbench/internal/text/shell"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/internal/texttable"
	"github.com/lockbench/lockbench/results"
)

// recordingOutputs are the files that can be made of a recording.
type recordingOutputs struct{ workload, profile string }

func addRecordingOutputs(cmd *cobra.Command) *recordingOutputs {
	o := &recordingOutputs{}
	cmd.Flags().StringVar(&o.workload, "workload-out", "", "write a workload file that stands for the recording's costliest lock")
	cmd.Flags().StringVar(&o.profile, "pprof", "", "write the recording as a profile for go tool pprof")
	return o
}

// check keeps a workload file, which may have been edited, unless it is forced.
func (o *recordingOutputs) check(force bool) (err error) {
	if o.workload != "" {
		err = results.CheckWritable(o.workload, force)
	}
	if o.profile != "" {
		err = cmp.Or(err, results.CheckWritable(o.profile, true))
	}
	return err
}

func openRecording(path string) (*recording.Summary, error) {
	file, err := recording.Open(path)
	if err != nil {
		return nil, err
	}
	if others := recording.Siblings(path); len(others) > 0 {
		file.Notes = append(file.Notes, "Later runs or children of the program are not in these figures. They wrote "+units.ListFirst(others, 3)+", beside this file.")
	}
	recording.AttachSource(file)
	return recording.Summarize(file), nil
}

// findRecorded returns the lock with a name or a tail of one, or the costliest for "".
func findRecorded(summary *recording.Summary, name string) (*recording.Lock, error) {
	var all []string
	var matches []*recording.Lock
	for _, lock := range summary.Locks {
		all = append(all, lock.Name)
		if slices.ContainsFunc(strings.Split(lock.Name, ","), func(full string) bool { return strings.HasSuffix("."+full, "."+name) }) {
			matches = append(matches, lock)
		}
	}
	switch {
	case len(all) == 0:
		return nil, errors.New("no recorded lock was taken, so there is no workload to write")
	case name == "":
		return summary.Locks[0], nil
	case slices.Contains(all, name):
		return summary.Locks[slices.Index(all, name)], nil
	case len(matches) == 1 || len(matches) > 1 && matches[0].Origin == "" && matches[1].Origin != "":
		return matches[0], nil
	case len(matches) > 1:
		return nil, fmt.Errorf("%d locks are called %q; choose from %s", len(matches), name, strings.Join(all, ", "))
	}
	return nil, names.Unknown("recorded lock", name, all)
}

// presentRecording saves before it prints, so that a closed pipe costs nothing.
func (a *app) presentRecording(summary *recording.Summary, format string, outputs *recordingOutputs, lockName string, saved ...string) error {
	if report := summary.Orders(); report != nil {
		if *outputs != (recordingOutputs{}) {
			return errors.New("a recording of deadlocks has no times; make one with `lockbench record`")
		}
		return a.presentHazards(report, format, saved)
	}
	var saveErr error
	if outputs.profile != "" {
		saveErr = atomicfile.Write(outputs.profile, summary.WriteProfile)
		saved = append(saved, "Profile:   "+shell.Command("go", "tool", "pprof", "-lines", "-top", outputs.profile))
	}
	if outputs.workload != "" && saveErr == nil {
		var lock *recording.Lock
		lock, saveErr = findRecorded(summary, lockName)
		if saveErr == nil && !lock.CanModel() {
			saveErr = fmt.Errorf("the recording has no counts or holds of %s to make a workload of; record without --waits-only", lock.Name)
		}
		if saveErr == nil {
			saveErr = atomicfile.WriteBytes(outputs.workload, []byte(summary.Workload(lock)))
		}
		saved = append(saved, "Replay:    "+shell.Command("lockbench", "run", "--workload", outputs.workload))
	}
	if saveErr != nil && len(saved) > 0 {
		saved = saved[:len(saved)-1]
	}
	var err error
	switch format {
	case "table":
		text := summary.Text()
		if len(saved) > 0 {
			text += "\n" + texttable.PlainLines(strings.Join(saved, "\n")) + "\n"
		}
		return errors.Join(a.print(text), saveErr)
	case "json":
		err = a.printJSON(summary)
	case "markdown":
		err = a.print(summary.Markdown())
	default:
		return fmt.Errorf("a recording has no %s form; use --format table, json or markdown, or --pprof", format)
	}
	for _, line := range saved {
		a.sayf("%s", line)
	}
	return errors.Join(err, saveErr)
}
