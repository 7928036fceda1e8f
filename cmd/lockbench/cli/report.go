package cli

import (
	"cmp"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/internal/program/recording"
	"github.com/lockbench/lockbench/plots"
)

func (a *app) reportCommand() *cobra.Command {
	var out string
	var report plots.Report
	cmd := &cobra.Command{
		Use:   "report FILE...",
		Short: "Write findings, figures and tables as HTML or Markdown",
		Long: `Write a report with a section for each file: findings in plain sentences, the figures that the run
supports, its tables, the machine, and the command that repeats it. An HTML report is one page that
needs no network. A Markdown report has its figures beside it.`,
		Example: `  lockbench report results.jsonl --out report.html
  lockbench report results.jsonl sweep.jsonl --title "Locks for the session cache" --out report.md`,
		Args: argCount(1, -1),
		RunE: func(_ *cobra.Command, files []string) error {
			out = cmp.Or(out, beside(files[0], ".html"))
			_, err := plots.ReportFormat(out)
			err = cmp.Or(err, refuseOverwritingInput("--out", out, files))
			if err != nil {
				return err
			}
			for _, file := range files {
				section, err := openSection(file)
				if err != nil {
					return err
				}
				report.Sections = append(report.Sections, section)
			}
			warnings, err := report.Save(out)
			a.warn(warnings)
			if err != nil {
				return err
			}
			return a.print(out + "\n")
		},
	}
	cmd.Flags().StringVar(&out, "out", "", "report file, ending in .html or .md (default: HTML beside the first FILE)")
	cmd.Flags().StringVar(&report.Title, "title", "", "title in place of the default")
	return cmd
}

func openSection(file string) (plots.Section, error) {
	if recording.Is(file) {
		recorded, err := openRecording(file)
		if err != nil {
			return plots.Section{}, err
		}
		return plots.NewSectionOfRecording(filepath.Base(file), recorded)
	}
	summary, err := openSummary(file)
	if err != nil {
		return plots.Section{}, err
	}
	return plots.NewSection(filepath.Base(file), summary)
}
