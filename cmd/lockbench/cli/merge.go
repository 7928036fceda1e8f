package cli

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

func (a *app) mergeCommand() *cobra.Command {
	var out *outFlags
	cmd := &cobra.Command{
		Use:   "merge FILE... --out FILE",
		Short: "Join shards or repeated runs",
		Long: `Join shards or repeated runs into one result file. Each trial keeps its host, missing and doubled
shards are named, and different hardware is never pooled into one figure.`,
		Example: `  lockbench merge shard-1.jsonl shard-2.jsonl --out merged.jsonl`,
		Args:    argCount(1, -1),
		RunE: func(_ *cobra.Command, files []string) error {
			if out.path == "" {
				return errors.New("name the merged file, as in --out merged.jsonl")
			}
			path, err := out.choose("")
			err = cmp.Or(refuseOverwritingInput("--out", out.path, files), err)
			if err != nil {
				return err
			}
			parts := make([]results.Part, len(files))
			for i, file := range files {
				parts[i].Name = file
				parts[i].Run, err = results.Open(file)
				if err != nil {
					return err
				}
			}
			merged, warnings, err := results.Merge(parts)
			if err == nil {
				err = results.Save(path, merged)
			}
			a.warn(warnings)
			if err != nil {
				return err
			}
			return a.print(fmt.Sprintf("%s: %s of %s, from %s\n", path, units.Plural(len(merged.Trials), "trial"),
				units.Plural(len(merged.ByCell()), "cell"), units.Plural(len(merged.Merged), "run")))
		},
	}
	out = addOutFlags(cmd, "merged result file")
	return cmd
}
