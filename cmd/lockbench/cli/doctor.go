package cli

import (
	"slices"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/ci"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/runner"
)

func (a *app) doctorCommand() *cobra.Command {
	format, budget := "", 6*time.Second
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Show how far this machine's figures can be trusted",
		Example: `  lockbench doctor
  lockbench doctor --budget 30s --format json`,
		Args: argCount(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			ctx, stop := interruptible()
			defer stop()
			procs := slices.Compact([]string{"1", strconv.Itoa(runner.Host().UsableCPUs)})
			plan, _, err := a.makePlan(&planFlags{impls: []string{"mutex"}, procs: procs, plan: gatePlan})
			if err != nil {
				return err
			}
			turn := a.newTurn(cmd)
			defer turn.end()
			self, err := turn.self(ctx)
			if err != nil {
				return err
			}
			progress := a.startProgress("Measuring mutex against itself for " + units.Duration(budget) + ".")
			diagnosis, err := ci.Diagnose(ctx, self, runner.NewHeader(plan, 1, a.args), budget, progress.trialDone)
			progress.clear()
			switch {
			case err != nil:
				return err
			case format == "json":
				return a.printJSON(diagnosis)
			}
			return diagnosis.WriteTable(a.stdout)
		},
	}
	cmd.Flags().Var(durationFlag(&budget, time.Millisecond, time.Hour), "budget", "time to spend measuring")
	addChoice(cmd, &format, "format", "what to print", "table", "json")
	addNoWaitFlag(cmd)
	return cmd
}
