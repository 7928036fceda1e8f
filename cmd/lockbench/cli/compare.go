package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/ci"
	"github.com/lockbench/lockbench/cmd/lockbench/internal/gate"
	"github.com/lockbench/lockbench/internal/files/atomicfile"
	"github.com/lockbench/lockbench/internal/text/units"
)

// policyFlags say what counts as a regression.
type policyFlags struct {
	metrics          []string
	threshold        float64
	file, relativeTo string
}

func addPolicyFlags(cmd *cobra.Command) *policyFlags {
	f, flags := &policyFlags{}, cmd.Flags()
	flags.Var(parsedFlag[float64]{&f.threshold, "ratio", ci.ParseThreshold, units.Number}, "threshold",
		"change that counts (default for throughput: 5% interleaved, 15% stored)")
	flags.StringVar(&f.file, "thresholds", "", "YAML file of thresholds per metric and per cell")
	flags.StringVar(&f.relativeTo, "relative-to", "", "judge ratios to this implementation, as across machines")
	return f
}

// policy is for subjects that report some units of their own.
func (f *policyFlags) policy(reported []string) (ci.Policy, error) {
	policy, err := ci.NewPolicyWithUnits(reported, f.metrics, f.threshold, f.file)
	policy.RelativeTo = f.relativeTo
	return policy, err
}

// verdictFlags say how to judge and how to report. compare and ci share them.
type verdictFlags struct {
	*policyFlags
	format, junit string
	strict        bool
}

func addVerdictFlags(cmd *cobra.Command) *verdictFlags {
	f := &verdictFlags{policyFlags: addPolicyFlags(cmd)}
	cmd.Flags().Var(listFlag(&f.metrics), "metric", "what gates (default throughput): "+strings.Join(ci.Metrics(), ", ")+", or a unit of b.ReportMetric")
	complete(cmd, "metric", ci.Metrics(), cobra.ShellCompDirectiveNoFileComp)
	cmd.Flags().BoolVar(&f.strict, "strict", false, "exit 4 if any cell could not be judged")
	addChoice(cmd, &f.format, "format", "what to print", "table", "json", "markdown", "junit")
	cmd.Flags().StringVar(&f.junit, "junit", "", "also write JUnit XML to this file")
	return f
}

func (a *app) compareCommand() *cobra.Command {
	var f *verdictFlags
	cmd := &cobra.Command{
		Use:   "compare BASE NEW",
		Short: "Judge two saved runs",
		Long: `Judge each cell of two saved runs: faster, same, slower or inconclusive. Only trials taken in a
matching machine state are compared. Where both versions can be built, "ci --base-ref" sees more.`,
		Example: `  lockbench compare before.jsonl after.jsonl
  lockbench compare before.jsonl after.jsonl --metric throughput,p99-wait --format markdown
  lockbench compare laptop.jsonl server.jsonl --relative-to mutex`,
		Args: argCount(2, 2),
		RunE: func(_ *cobra.Command, args []string) error {
			if err := refuseOverwritingInput("--junit", f.junit, args); err != nil {
				return err
			}
			comparison, err := gate.CompareFiles(args[0], args[1], f.policy)
			if err != nil {
				return err
			}
			for _, cell := range comparison.Cells {
				if cell.Verdict == ci.Failed {
					a.sayEvidence(cell.Cell, cell.Reason, cell.Evidence)
				}
			}
			return a.presentVerdicts(comparison, f)
		},
	}
	f = addVerdictFlags(cmd)
	return cmd
}

// addToStepSummary does nothing outside a GitHub job.
func (a *app) addToStepSummary(write func(io.Writer) error) {
	path := os.Getenv("GITHUB_STEP_SUMMARY")
	if path == "" {
		return
	}
	err := appendTo(path, write)
	if err != nil {
		a.warn([]string{fmt.Sprintf("cannot write the step summary: %v", err)})
	}
}

// presentVerdicts reports a comparison and returns its exit code. Trouble with
// the output hides no regression: it decides the code only if all else is well.
func (a *app) presentVerdicts(c *ci.Comparison, f *verdictFlags) error {
	c.Strict = f.strict
	if f.format == "json" || f.format == "junit" {
		a.warn(c.Warnings)
	}
	var err error
	a.addToStepSummary(c.WriteMarkdown)
	if f.junit != "" {
		err = atomicfile.Write(f.junit, c.WriteJUnit)
	}
	err = errors.Join(err, map[string]func(io.Writer) error{
		"table": c.WriteTable, "markdown": c.WriteMarkdown, "junit": c.WriteJUnit,
		"json": func(io.Writer) error { return a.printJSON(c) },
	}[f.format](a.stdout))
	var code exitCode
	switch {
	case c.Count(ci.Failed) > 0:
		code = exitBrokenImpl
	case c.Count(ci.Slower) > 0:
		code = exitRegression
	case c.Unjudged(f.strict):
		code = exitNoVerdict
	default:
		return err
	}
	if err != nil {
		a.sayf("lockbench: %v", err)
	}
	return code
}

func appendTo(path string, write func(io.Writer) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	return errors.Join(write(file), file.Close())
}
