package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/internal/files/imagefile"
	"github.com/lockbench/lockbench/internal/program/recording"
	"github.com/lockbench/lockbench/internal/program/recording/hazards"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/program/recording/session"
	"github.com/lockbench/lockbench/internal/texttable"
	"github.com/lockbench/lockbench/plots"
	"github.com/lockbench/lockbench/results"
)

type deadlocksOptions struct {
	subjectFlags
	format, ignore, graph string
}

func (a *app) deadlocksCommand() *cobra.Command {
	var o deadlocksOptions
	cmd := &cobra.Command{
		Use:   "deadlocks [--test REGEX | --bench REGEX | --pkg MAIN | FILE...] [flags] [-- ARGS]",
		Short: "Find the deadlocks that your locks allow, in a run that need not hang",
		Long: `Run your tests, or a program, with a probe in package sync, and report the deadlocks that happened and the
orders of locks that could make one. Your files stay as they are. With no subject it runs all tests. ARGS go to the
program or the test binary. Stop a server with Ctrl-C. With FILEs it judges earlier recordings together, and runs nothing.

Exit status: 3 if there is a hazard, else 0, whether or not the tests pass.`,
		Example: `  lockbench deadlocks
  lockbench deadlocks --pkg ./bank --graph order.svg
  lockbench deadlocks --pkg ./bank --ignore known.txt`,
		RunE: func(cmd *cobra.Command, args []string) error { return a.deadlocks(cmd, &o, args) },
	}
	o.add(cmd, "run")
	flags := cmd.Flags()
	flags.StringVar(&o.ignore, "ignore", "", "file of accepted hazards: a line for each, with the names of its locks")
	flags.StringVar(&o.graph, "graph", "", "draw the order of the locks, to a file ending in .svg, .png or .pdf")
	addChoice(cmd, &o.format, "format", "what to print", "table", "json", "markdown")
	return cmd
}

func (a *app) deadlocks(cmd *cobra.Command, o *deadlocksOptions, args []string) error {
	rules, err := o.checkFiles()
	if err != nil {
		return err
	}
	var file *recfile.File
	var saved []string
	if len(args) > 0 && cmd.ArgsLenAtDash() != 0 {
		file, err = openOrders(cmd, args)
	} else {
		file, saved, err = a.takeOrders(cmd, o, args)
	}
	if file == nil || err != nil {
		return err
	}
	summary := recording.Summarize(file)
	report := summary.Orders()
	report.Ignore(rules)
	if o.graph != "" {
		err = a.saveGraph(summary, o.graph)
	}
	if o.graph != "" && err == nil {
		saved = append(saved, "Graph:     "+o.graph)
	}
	err = errors.Join(a.presentHazards(report, o.format, saved), err)
	a.tellGitHub(report)
	if len(report.Hazards) == 0 {
		return err
	}
	if err != nil { // which hides no hazard
		a.warn([]string{err.Error()})
	}
	return exitBrokenImpl
}

// checkFiles returns the rules, before anything has been run that a bad file would waste.
func (o *deadlocksOptions) checkFiles() (rules []hazards.Rule, err error) {
	if o.graph != "" {
		_, err = imagefile.Format(o.graph)
		err = cmp.Or(err, results.CheckWritable(o.graph, true))
	}
	if o.ignore == "" || err != nil {
		return nil, err
	}
	rules, err = hazards.ReadRules(o.ignore)
	if err != nil {
		return nil, fmt.Errorf("--ignore: %w", err)
	}
	return rules, nil
}

func (a *app) takeOrders(cmd *cobra.Command, o *deadlocksOptions, args []string) (file *recfile.File, saved []string, err error) {
	if !o.isOfTests() && (o.pkg == "" && o.buildOnly == "" || !session.NamesOneMain(cmd.Context(), cmp.Or(o.pkg, "."), o.tags)) {
		o.test = "."
	}
	request := takeRequest{Request: session.Request{Method: recfile.Orders}, args: args}
	if o.test != "" { // as go test does
		request.ownFlags = []string{"-test.timeout=10m"}
	}
	request.path, err = o.choosePath(cmd, args, "deadlocks")
	if err == nil {
		file, err = a.take(cmd, &o.subjectFlags, request)
	}
	return file, []string{"Recording: " + request.path}, err
}

// openOrders joins some recordings, so that a cycle may have a step from each.
func openOrders(cmd *cobra.Command, paths []string) (all *recfile.File, err error) {
	for _, path := range paths {
		if !recording.Is(path) {
			return nil, fmt.Errorf("%s is no recording; name packages with --pkg, and put the program's own arguments after --", path)
		}
		file, err := recording.Open(path)
		switch {
		case err != nil:
			return nil, err
		case file.Method != recfile.Orders:
			return nil, fmt.Errorf("%s is from `lockbench record`, and has no orders; `lockbench show` reads it", path)
		case all == nil:
			all = file
		default:
			recording.Append(all, file)
		}
	}
	return all, refuseFlags(cmd, "with a recording, nothing is run", "format", "ignore", "graph")
}

func (a *app) saveGraph(summary *recording.Summary, path string) error {
	figure, err := plots.NewOfRecording("order", summary, plots.Options{})
	if err != nil {
		return err
	}
	return a.saveFigure(figure, path)
}

func (a *app) presentHazards(report *hazards.Report, format string, saved []string) (err error) {
	switch format {
	case "table":
		text := report.Text()
		if len(saved) > 0 {
			text += "\n" + texttable.PlainLines(strings.Join(saved, "\n")) + "\n"
		}
		return a.print(text)
	case "json":
		err = a.printJSON(report)
	case "markdown":
		err = a.print(report.Markdown())
	default:
		return fmt.Errorf("a recording of deadlocks has no %s form; use --format table, json or markdown", format)
	}
	a.sayLines(saved)
	return err
}

// tellGitHub marks the lines of the hazards, and adds to the job's summary. A job reads commands on either stream.
func (a *app) tellGitHub(report *hazards.Report) {
	if os.Getenv("GITHUB_ACTIONS") == "true" {
		_, _ = io.WriteString(a.stderr, report.Annotations(os.Getenv("GITHUB_WORKSPACE"))) // the report itself has been printed
	}
	a.addToStepSummary(func(w io.Writer) error {
		_, err := io.WriteString(w, report.Markdown())
		return err
	})
}
