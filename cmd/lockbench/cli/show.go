package cli

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/internal/program/recording"
)

func (a *app) showCommand() *cobra.Command {
	var format, metric, lock string
	var force bool
	var outputs *recordingOutputs
	cmd := &cobra.Command{
		Use:   "show FILE",
		Short: "Print or export a saved run or recording",
		Example: `  lockbench show results.jsonl
  lockbench show results.jsonl --format csv
  lockbench show results.jsonl --format benchfmt     # for benchstat
  lockbench show results.jsonl --format hlog         # for HdrHistogram's tools`,
		Args: argCount(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if recording.Is(args[0]) {
				summary, err := openRecording(args[0])
				err = cmp.Or(err, refuseOverwritingInput("--pprof", outputs.profile, args), refuseOverwritingInput("--workload-out", outputs.workload, args), outputs.check(force))
				if err != nil {
					return err
				}
				return a.presentRecording(summary, format, outputs, lock)
			}
			err := refuseGiven(cmd, "only a file from record takes it", "workload-out", "pprof", "lock")
			if err != nil {
				return err
			}
			summary, err := openSummary(args[0])
			if err != nil {
				return err
			}
			for _, cell := range summary.Failures() {
				a.sayEvidence(cell.Cell, string(cell.Status), cell.Evidence)
			}
			summary.ShowWait = metric == "wait"
			return a.printSummary(summary, format)
		},
	}
	addChoice(cmd, &format, "format", "what to print", append(summaryFormats[:len(summaryFormats):len(summaryFormats)], "hlog")...)
	addTimesFlag(cmd, &metric)
	outputs = addRecordingOutputs(cmd)
	cmd.Flags().StringVar(&lock, "lock", "", "the lock for --workload-out, in place of the costliest")
	cmd.Flags().BoolVar(&force, "force", false, "overwrite an existing workload file")
	return cmd
}
