package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/ci"
	"github.com/lockbench/lockbench/cmd/lockbench/internal/gate"
	"github.com/lockbench/lockbench/internal/program/recording"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/plots"
	"github.com/lockbench/lockbench/results"
)

func (a *app) plotCommand() *cobra.Command {
	var (
		kind, out, theme string
		options          plots.Options
	)
	var policy *policyFlags
	cmd := &cobra.Command{
		Use:   "plot FILE [NEW]",
		Short: "Draw a saved run as SVG, PNG or PDF",
		Long: `Draw a saved run. Parameters that vary but are not on an axis become panels.

  throughput  across GOMAXPROCS, or the parameter that --x names
  bar         throughput, ranked; the default for one GOMAXPROCS value, and for a file from try
  latency     percentiles of latency (--metric wait for waits), reads and writes apart
  fairness    each worker's share, and the longest stall
  tradeoff    throughput against --metric p99-latency, p99-wait or cpu, with the Pareto front
  winner      which implementation wins over two swept parameters (--x, --y)
  timeline    each trial in time order, beside a gauge of the round trip between cores
  load        latency against offered rate, for a run with --rate or --slo
  compare     the change from FILE to NEW in each cell, against the threshold

A recording has kinds of its own:

  caused      the wait that each place that takes a lock causes
  sites       the holds and waits of each such place
  stall       the hold that made others wait most: what its holder did, and who waited
  order       which lock was taken under which, from lockbench deadlocks`,
		Example: `  lockbench plot results.jsonl --kind throughput --out throughput.png
  lockbench plot results.jsonl --relative-to mutex --highlight spin --out ratios.svg
  lockbench plot results.jsonl --kind latency --where procs=2 --theme dark --out latency.svg
  lockbench plot sweep.jsonl --kind throughput --x hold --log --out hold.pdf
  lockbench plot before.jsonl after.jsonl --kind compare --out change.svg`,
		Args: argCount(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			if recording.Is(args[0]) && !cmd.Flags().Changed("kind") {
				kind = defaultKindOfRecording(args[0])
			}
			options.Dark, out = theme == "dark", cmp.Or(out, beside(args[len(args)-1], "-"+kind+".svg"))
			if err := refuseOverwritingInput("--out", out, args); err != nil {
				return err
			}
			if kind == "throughput" && !cmd.Flags().Changed("kind") {
				kind = ""
			}
			figure, err := a.makeFigure(kind, args, options, policy)
			if err == nil {
				err = a.saveFigure(figure, out)
			}
			if err != nil {
				return err
			}
			return a.print(out + "\n")
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	addChoice(cmd, &kind, "kind", "what to draw", slices.Concat(plots.Kinds(), []string{"compare"}, plots.RecordingKinds())...)
	flags.StringVar(&out, "out", "", "picture file, ending in .svg, .png or .pdf (default: an SVG beside FILE)")
	a.addImplFlag(cmd, &options.Impls, "draw only these implementations or groups")
	flags.Var(listFlag(&options.Highlight), "highlight", "draw these in colour and the rest in grey (default: all of a few, or mutex and the leaders)")
	a.completeImpls(cmd, "highlight")
	flags.Var(listFlag(&options.Where), "where", "draw only cells with these values, as in procs=2,hold=1us")
	flags.StringVar(&options.X, "x", "", "swept parameter on the x axis (throughput, winner)")
	flags.StringVar(&options.Y, "y", "", "swept parameter on the y axis (winner)")
	flags.StringVar(&options.Metric, "metric", "", "what to draw (latency, tradeoff, compare)")
	flags.StringVar(&options.Title, "title", "", "title in place of the default")
	flags.Var(countFlag(&options.Width, 100, 10_000), "width", "width in CSS pixels (default: fits the content)")
	flags.Var(countFlag(&options.Height, 100, 20_000), "height", "height in CSS pixels (default: fits the content)")
	flags.BoolVar(&options.Log, "log", false, "logarithmic throughput axis; times always have one")
	addChoice(cmd, &theme, "theme", "colours", "light", "dark")
	policy = addPolicyFlags(cmd)
	flags.Lookup("relative-to").Usage = "draw ratios to this implementation (throughput, bar, compare)"
	return cmd
}

func defaultKindOfRecording(path string) string {
	file, err := recording.Open(path) // makeFigure reports what is wrong with it
	if err == nil && file.Method == recfile.Orders {
		return "order"
	}
	return plots.RecordingKinds()[0]
}

func (a *app) makeFigure(kind string, files []string, options plots.Options, policy *policyFlags) (*plots.Figure, error) {
	switch {
	case kind == "compare" && len(files) == 2:
		return a.comparisonFigure(files[0], files[1], options, policy)
	case kind == "compare":
		return nil, errors.New("the compare plot takes two files: lockbench plot BASE NEW --kind compare")
	case len(files) == 2:
		return nil, fmt.Errorf("the %s plot takes one file; join runs with `lockbench merge`, or use --kind compare", cmp.Or(kind, "throughput"))
	case policy.threshold != 0 || policy.file != "":
		return nil, errors.New("--threshold and --thresholds are for --kind compare; leave them out")
	}
	options.RelativeTo = policy.relativeTo
	if recording.Is(files[0]) {
		recorded, err := openRecording(files[0])
		if err != nil {
			return nil, err
		}
		return plots.NewOfRecording(kind, recorded, options)
	}
	if slices.Contains(plots.RecordingKinds(), kind) {
		return nil, fmt.Errorf("the %s plot is of a file from `lockbench record`, and %s is not one", kind, files[0])
	}
	summary, err := openSummary(files[0])
	if err != nil {
		return nil, err
	}
	options, err = a.withGroups(options, results.CellsOf(summary.Cells))
	if err != nil {
		return nil, err
	}
	return plots.New(kind, summary, options)
}

// withGroups puts in the place of each group's name those of its members that cells have.
func (a *app) withGroups(options plots.Options, cells []results.Cell) (plots.Options, error) {
	var present []string
	for _, cell := range cells {
		name, _, _ := strings.Cut(cell.Impl, ":")
		present = append(present, name)
	}
	groups := a.catalogue.Groups()
	groups["all"] = present // the file may be of another program
	for _, list := range []*[]string{&options.Impls, &options.Highlight} {
		var expanded []string
		for _, spec := range *list {
			members, isGroup := groups[strings.ToLower(spec)]
			if !isGroup || slices.Contains(present, spec) {
				expanded = append(expanded, spec)
				continue
			}
			members = slices.DeleteFunc(slices.Clone(members), func(member string) bool { return !slices.Contains(present, member) })
			if len(members) == 0 {
				return options, fmt.Errorf("this file has no member of the group %s; `lockbench show FILE` names what it has", spec)
			}
			expanded = append(expanded, members...)
		}
		*list = expanded
	}
	return options, nil
}

func (a *app) comparisonFigure(basePath, newPath string, options plots.Options, policy *policyFlags) (*plots.Figure, error) {
	metric := cmp.Or(options.Metric, results.Throughput.Name)
	policy.metrics, options.Metric = []string{metric}, ""
	comparison, err := gate.CompareFiles(basePath, newPath, policy.policy)
	if err != nil {
		return nil, err
	}
	var changes []plots.Change
	var cells []results.Cell
	var trials []int
	for _, cell := range comparison.Cells {
		change := plots.Change{Cell: cell.Cell, Verdict: string(cell.Verdict)}
		if at := slices.IndexFunc(cell.Metrics, func(f ci.Finding) bool { return f.Metric == metric && f.Group == "" }); at >= 0 {
			f := cell.Metrics[at]
			change.Verdict, change.Change, change.Low, change.High = string(f.Verdict), f.Change, f.Low, f.High
			change.BandLow, change.BandHigh = f.Band()
		} else if len(cell.Metrics) > 0 {
			continue
		}
		changes, cells, trials = append(changes, change), append(cells, cell.Cell), append(trials, cell.BaseTrials, cell.NewTrials)
	}
	options, err = a.withGroups(options, cells)
	if err != nil {
		return nil, err
	}
	basis := comparison.Basis()
	if len(trials) > 0 {
		basis += fmt.Sprintf(" %s a side.", units.PluralRange(slices.Min(trials), slices.Max(trials), "trial"))
	}
	if alone := len(comparison.OnlyBase) + len(comparison.OnlyNew); alone > 0 {
		basis += " Not drawn: " + units.Plural(alone, "cell") + " on one side only."
	}
	return plots.NewComparison(changes, metric, basis, comparison.New, options)
}

func (a *app) saveFigure(figure *plots.Figure, path string) error {
	warnings, err := figure.Save(path)
	a.warn(warnings)
	return err
}
