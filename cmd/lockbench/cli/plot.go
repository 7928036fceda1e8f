package cli

import (
	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/plots"
	"github.com/lockbench/lockbench/results"
)

func (a *app) plotCommand() *cobra.Command {
	var (
		kind, out, theme string
		options          plots.Options
	)
	cmd := &cobra.Command{
		Use:     "plot FILE",
		Short:   "Draw a saved run as SVG, PNG or PDF",
		Example: `  lockbench plot results.jsonl --kind throughput --out throughput.png`,
		Args:    argCount(1, 1),
		RunE: func(_ *cobra.Command, args []string) error {
			options.Dark = theme == "dark"
			if out == "" {
				out = beside(args[0], "-"+kind+".svg")
			}
			if err := refuseOverwritingInput("--out", out, args); err != nil {
				return err
			}
			summary, err := openSummary(args[0])
			if err == nil {
				err = a.savePlot(kind, summary, options, out)
			}
			if err != nil {
				return err
			}
			return a.print(out + "\n")
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	addChoice(cmd, &kind, "kind", "what to draw", plots.Kinds()...)
	flags.StringVar(&out, "out", "", "picture file, ending in .svg, .png or .pdf (default: an SVG beside FILE)")
	a.addImplFlag(cmd, &options.Impls, "draw only these implementations")
	flags.Var(listFlag(&options.Where), "where", "draw only cells with these values, as in procs=2,hold=1us")
	flags.StringVar(&options.X, "x", "", "swept parameter on the x axis (throughput, winner)")
	flags.StringVar(&options.Title, "title", "", "title in place of the default")
	flags.Var(countFlag(&options.Width, 100, 10_000), "width", "width in CSS pixels (default: fits the content)")
	flags.Var(countFlag(&options.Height, 100, 20_000), "height", "height in CSS pixels (default: fits the content)")
	flags.BoolVar(&options.Log, "log", false, "logarithmic throughput axis")
	addChoice(cmd, &theme, "theme", "colours", "light", "dark")
	return cmd
}

func (a *app) savePlot(kind string, summary *results.Summary, options plots.Options, path string) error {
	figure, err := plots.New(kind, summary, options)
	if err != nil {
		return err
	}
	warnings, err := figure.Save(path)
	a.warn(warnings)
	return err
}
