package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/cmd/lockbench/internal/gate"
	"github.com/lockbench/lockbench/internal/text/units"
)

// describeGateWindows puts in the help of ci the defaults of --duration and --warmup, which depend on the subject.
func describeGateWindows(cmd *cobra.Command) {
	duration, warmup := cmd.Flags().Lookup("duration"), cmd.Flags().Lookup("warmup")
	duration.Usage = fmt.Sprintf("measured window of one trial (default: %s, or longer for slow or rare events; "+
		"with --bench %s, or a third of that for a benchmark that only computes; with --baseline the file's)",
		units.Duration(gatePlan.Duration), units.Duration(gate.BenchmarkWindow))
	warmup.Usage += fmt.Sprintf(" (default: %s; with --bench %s, shortened with the window; with --baseline the file's)",
		units.Duration(gatePlan.Warmup), units.Duration(gate.BenchmarkWarmup))
	duration.DefValue, warmup.DefValue = "", "" // or the help would add the first of them as the only one
}
