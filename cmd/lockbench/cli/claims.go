package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/cmd/lockbench/internal/claims"
	"github.com/lockbench/lockbench/internal/text/names"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/internal/texttable"
	"github.com/lockbench/lockbench/plots"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/runner"
)

type claimsOptions struct {
	chosen      []string
	trials      int
	duration    time.Duration
	seed        int64
	out, format string
}

type claimsOutput struct {
	results.Origin
	Claims   []claims.Result `json:"claims"`
	Warnings []string        `json:"warnings"`
}

func claimNames() (all []string) {
	for _, claim := range claims.All() {
		all = append(all, claim.Name)
	}
	return all
}

func (a *app) claimsCommand() *cobra.Command {
	o := claimsOptions{trials: 15, duration: 60 * time.Millisecond}
	cmd := &cobra.Command{
		Use:   "claims",
		Short: "Test common beliefs about locks on this machine",
		Long: `Test textbook beliefs on this machine. Each has experiments whose criteria are fixed beforehand.
A belief holds or fails if all its experiments do, and depends if they disagree.`,
		Example: `  lockbench claims
  lockbench claims --claim striping,bias --format json
  lockbench claims --claim spinning --out claims.html`,
		Args: argCount(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error { return a.testClaims(cmd, &o) },
	}
	flags := cmd.Flags()
	flags.Var(listFlag(&o.chosen), "claim", "test only these: "+strings.Join(claimNames(), ", "))
	complete(cmd, "claim", claimNames(), cobra.ShellCompDirectiveNoFileComp)
	flags.Var(countFlag(&o.trials, 1, 1000), "trials", "trials of each cell")
	flags.Var(durationFlag(&o.duration, time.Millisecond, time.Minute), "duration", "measured window of one trial")
	flags.Var(seedFlag(&o.seed), "seed", "seed of the operations and the order of trials (default random)")
	flags.StringVar(&o.out, "out", "", "also write a report, ending in .html or .md")
	addChoice(cmd, &o.format, "format", "what to print", "table", "json")
	addNoWaitFlag(cmd)
	return cmd
}

func (a *app) testClaims(cmd *cobra.Command, o *claimsOptions) error {
	ctx, stop := interruptible()
	defer stop()
	for _, name := range o.chosen {
		if !slices.Contains(claimNames(), name) {
			return names.Unknown("claim", name, claimNames())
		}
	}
	if o.out != "" {
		if _, err := plots.ReportFormat(o.out); err != nil {
			return err
		}
		err := results.CheckWritable(o.out, true)
		if err != nil {
			return err
		}
	}
	turn := a.newTurn(cmd)
	defer turn.end()
	self, err := turn.self(ctx)
	if err != nil {
		return err
	}
	chosen := slices.DeleteFunc(claims.All(), func(c claims.Claim) bool { return len(o.chosen) > 0 && !slices.Contains(o.chosen, c.Name) })
	all := &results.Run{Header: runner.NewHeader(results.Plan{}, chooseSeed(cmd, o.seed), a.args), Ended: true}
	output := claimsOutput{Origin: all.Origin}
	for i, claim := range chosen {
		a.sayf("Testing %d of %d: %s", i+1, len(chosen), claim.Name)
		var findings []claims.Finding
		for _, experiment := range claim.Experiments {
			window := units.Duration(cmp.Or(experiment.Duration, o.duration))
			flags := fmt.Sprintf("%s --procs %d --trials %d --duration %s", experiment.Flags, all.Host.UsableCPUs, o.trials, window)
			summary, err := a.runExperiment(ctx, self, all.Header, strings.Fields(flags))
			if err != nil {
				return err
			}
			findings = append(findings, experiment.Judge(summary, "lockbench run "+flags))
			all.Trials = append(all.Trials, summary.Run.Trials...)
		}
		output.Claims = append(output.Claims, claim.Conclude(findings))
	}
	output.Warnings = append([]string{}, all.Warnings()...)
	if all.Host.UsableCPUs < 2 {
		output.Warnings = append(output.Warnings, "With one usable CPU nothing runs in parallel, which most of these beliefs assume.")
	}
	err = a.presentClaims(output, o)
	if slices.ContainsFunc(all.Trials, func(t results.Trial) bool { return t.Status != results.OK }) {
		return cmp.Or[error](err, exitBrokenImpl)
	}
	return err
}

// runExperiment parses flags as run does, so the command that is shown is the one that ran.
func (a *app) runExperiment(ctx context.Context, self runner.Binary, header results.Header, flags []string) (*results.Summary, error) {
	parser := &cobra.Command{}
	f := a.addPlanFlags(parser, runPlan, "")
	err := parser.ParseFlags(flags)
	if err != nil {
		return nil, err
	}
	header.Plan, _, err = a.makePlan(f)
	if err != nil {
		return nil, err
	}
	out := &results.Writer{Run: &results.Run{Header: header}}
	err = runner.Complete(ctx, self, out, func(trial *results.Trial, _ int) {
		if trial.Status != results.OK {
			a.sayEvidence(trial.Cell, string(trial.Status), trial.Evidence)
		}
	})
	if err != nil {
		return nil, err
	}
	return results.Summarize(out.Run)
}

func (a *app) presentClaims(output claimsOutput, o *claimsOptions) (err error) {
	section := plots.Section{
		Machine: []texttable.Table{plots.MachineTable(output.Origin)}, Warnings: output.Warnings,
		Commands: []string{plots.ReproducingCommand(output.Origin)},
	}
	text := texttable.Wrap(output.Host.Hardware()+", "+output.Build.GoVersion, "  ") + "\n"
	for _, result := range output.Claims {
		table := result.Table()
		section.Findings, section.Tables = append(section.Findings, result.Headline()), append(section.Tables, table)
		commands := table.Notes[len(table.Notes)-len(result.Experiments):] // a command must not be wrapped
		table.Notes = table.Notes[:len(table.Notes)-len(commands)]
		text += "\n" + table.Text() + "$ " + strings.Join(commands, "\n$ ") + "\n"
	}
	if o.out != "" {
		_, err = plots.Report{Title: "Beliefs about locks, tested", Sections: []plots.Section{section}}.Save(o.out)
	}
	a.warn(output.Warnings)
	if o.format == "json" {
		return errors.Join(err, a.printJSON(output))
	}
	return errors.Join(err, a.print(text))
}
