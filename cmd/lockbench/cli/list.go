package cli

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/internal/texttable"
	"github.com/lockbench/lockbench/workloads"
)

type listing struct {
	Impls     []listedImpl        `json:"impls"`
	Groups    map[string][]string `json:"groups"`
	Workloads []listed            `json:"workloads"`
}

type listed struct {
	Name        string `json:"name"`
	Kind        string `json:"kind"`
	Description string `json:"description"`
}

type listedImpl struct {
	listed
	Fair        bool     `json:"fair"`
	Reentrant   bool     `json:"reentrant"`
	SharedReads bool     `json:"shared_reads"`
	TryLock     bool     `json:"try_lock"`
	Timed       bool     `json:"timed"`
	SplitByKey  bool     `json:"split_by_key"`
	Waits       string   `json:"waits,omitempty"`
	Params      []string `json:"params,omitempty"`
}

func (a *app) listCommand() *cobra.Command {
	var format, preset string
	var ofProgram bool
	var packages packageFlags
	cmd := &cobra.Command{
		Use:   "list",
		Short: "List the implementations and workloads, or the locks in your code",
		Example: `  lockbench list
  lockbench list --format json
  lockbench list --workload read-heavy     # a workload file to start from
  lockbench list --locks                   # what try can swap`,
		Args: argCount(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if cmd.Flags().Changed("workload") {
				if err := refuseFlags(cmd, "--workload prints the preset's own YAML", "workload"); err != nil {
					return err
				}
				text, err := workloads.PresetFile(preset)
				if err != nil {
					return err
				}
				return a.print(string(text))
			}
			if ofProgram {
				return a.listLocks(packages, format)
			}
			err := refuseGiven(cmd, "only --locks takes it", "pkg", "tags")
			if err != nil {
				return err
			}
			all, err := a.listing()
			if err != nil {
				return err
			}
			if format == "json" {
				return a.printJSON(all)
			}
			return a.print(all.text())
		},
	}
	addChoice(cmd, &format, "format", "what to print", "table", "json")
	cmd.Flags().StringVar(&preset, "workload", "", "print this preset as a workload file")
	complete(cmd, "workload", workloads.Presets(), cobra.ShellCompDirectiveNoFileComp)
	cmd.Flags().BoolVar(&ofProgram, "locks", false, "list the locks that your packages and their dependencies declare")
	packages.add(cmd, "packages for --locks (default ./...)")
	return cmd
}

func (a *app) printJSON(value any) error {
	encoder := json.NewEncoder(a.stdout)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

func (a *app) listing() (listing, error) {
	all := listing{Groups: a.catalogue.Groups()}
	for _, name := range a.catalogue.Names() {
		impl, err := a.catalogue.Lookup(name)
		if err != nil {
			return all, err
		}
		has := impl.Traits.Has
		all.Impls = append(all.Impls, listedImpl{
			listed{name, string(impl.Kind()), impl.Summary},
			has(impls.Fair), has(impls.Reentrant), has(impls.SharedReads), has(impls.TryLock), has(impls.Timed), has(impls.SplitByKey),
			describeWaiting(impl.Traits), impl.Params(),
		})
	}
	for _, name := range workloads.Presets() {
		workload, err := workloads.Load(name)
		if err != nil {
			return all, err
		}
		all.Workloads = append(all.Workloads, listed{name, workload.Kind, workload.Description})
	}
	return all, nil
}

func describeWaiting(traits impls.Trait) string {
	switch {
	case traits.Has(impls.Retries):
		return "retries"
	case traits.Has(impls.Spins | impls.Parks):
		return "spins, parks"
	case traits.Has(impls.Spins):
		return "spins"
	case traits.Has(impls.Parks):
		return "parks"
	}
	return ""
}

func (l listing) text() string {
	yes := map[bool]string{true: "yes", false: "no"}
	locks := texttable.Table{Columns: texttable.Columns("LOCK", "FAIR", "REENTRANT", "WAITS", "WHAT IT IS, AND WHEN IT SUITS")}
	others := texttable.Table{Columns: texttable.Columns("STRUCTURE", "KIND", "WHAT IT IS, AND WHEN IT SUITS")}
	for _, impl := range l.Impls {
		if impl.Kind == string(impls.KindLock) {
			locks.Add(impl.Name, yes[impl.Fair], yes[impl.Reentrant], impl.Waits, impl.Description)
		} else {
			others.Add(impl.Name, impl.Kind, impl.Description)
		}
	}
	locks.Notes = []string{"With parameters: striped:lock=spin:stripes=64 (also striped-rw), monitor:bias=off, noop:lock=local."}
	groups := texttable.Table{Columns: texttable.Columns("GROUP", "MEMBERS (of which a workload takes those of its kind)")}
	for _, name := range slices.Sorted(maps.Keys(l.Groups)) {
		members := strings.Join(l.Groups[name], " ")
		if len(l.Groups[name]) == len(l.Impls) {
			members = "everything above"
		}
		groups.Add(name, members)
	}
	presets := texttable.Table{Columns: texttable.Columns("WORKLOAD", "KIND", "WHAT IT IS")}
	for _, workload := range l.Workloads {
		presets.Add(workload.Name, workload.Kind, workload.Description)
	}
	return strings.Join([]string{locks.Text(), others.Text(), groups.Text(), presets.Text()}, "\n")
}
