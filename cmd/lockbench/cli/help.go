package cli

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/lockbench/lockbench/workloads"
)

// addJob adds commands that --help lists together.
func addJob(root *cobra.Command, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title + ":"})
	for _, cmd := range commands {
		cmd.GroupID = title
		root.AddCommand(cmd)
	}
}

// A topic is flags that --help lists together.
type topic struct{ title, flags string }

// topics are in the order of the help. A flag is under the first that names it.
func topics() []topic {
	var params []string
	for _, param := range workloads.Params() {
		params = append(params, param.Name)
	}
	return []topic{
		{"The base", "base-ref fetch base-bin baseline"},
		{"What to measure", "workload impl procs lock read-only slo"},
		{"Go benchmarks", "bench pkg tags patience changed-only measure-unchanged"},
		{"The verdict", "budget metric threshold thresholds relative-to strict"},
		{"Workers and their sections", "workers read-ratio hold think keys read-hold write-hold lines batch depth timeout background"},
		{"Distributions and arrivals", "hold-dist write-hold-dist think-dist hold-mode think-mode key-dist rate arrival"},
		{"Maps, queues, pools and barriers", strings.Join(params, " ")},
		{"Trials", "trials duration warmup seed sample shard resume dry-run no-wait"},
	}
}

// listFlagsByTopic changes the help of the commands that measure, whose flags are too many for one list.
func listFlagsByTopic(root *cobra.Command) {
	for _, cmd := range root.Commands() {
		if cmd.Flags().Lookup("shard") != nil {
			cmd.SetUsageFunc(func(cmd *cobra.Command) error {
				cmd.Printf("Usage:\n  %s\n\nExamples:\n%s\n%s", cmd.UseLine(), cmd.Example, flagsByTopic(cmd))
				return nil
			})
		}
	}
}

func flagsByTopic(cmd *cobra.Command) (text string) {
	const width = 110
	all := append(topics(), topic{title: "Output"})
	sets := make([]pflag.FlagSet, len(all))
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		at := slices.IndexFunc(all, func(t topic) bool { return slices.Contains(strings.Fields(t.flags), flag.Name) })
		// Without a verdict, --metric chooses what the table shows.
		if at < 0 || flag.Name == "metric" && cmd.Flags().Lookup("budget") == nil {
			at = len(all) - 1
		}
		sets[at].AddFlag(flag)
	})
	for i := range sets {
		if sets[i].HasFlags() {
			text += "\n" + all[i].title + ":\n" + sets[i].FlagUsagesWrapped(width)
		}
	}
	return text
}
