package cli

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/internal/text/names"
	"github.com/lockbench/lockbench/results"
)

// outFlags say where a result file goes.
type outFlags struct {
	path      string
	force     bool
	extension string // of a default name
}

func addOutFlags(cmd *cobra.Command, help string) *outFlags {
	f := &outFlags{extension: ".jsonl"}
	cmd.Flags().StringVar(&f.path, "out", "", help)
	cmd.Flags().BoolVar(&f.force, "force", false, "overwrite an existing result file")
	return f
}

// choose settles the path, by default a new one named after stem, and tries it.
func (f *outFlags) choose(stem string) (string, error) {
	if f.path != "" {
		if os.IsPathSeparator(f.path[len(f.path)-1]) {
			return "", fmt.Errorf("--out %s is a folder; name a file, such as %[1]srun%s", f.path, f.extension)
		}
		return f.path, results.CheckWritable(f.path, f.force)
	}
	err := makeDefaultFolder()
	if err != nil {
		return "", fmt.Errorf("%w; name a file elsewhere with --out", err)
	}
	letters := []rune(names.Clean(stem, "-"))
	stem = filepath.Join(defaultFolder, string(letters[:min(len(letters), 40)])+time.Now().Format("-20060102-150405"))
	path := stem + f.extension
	for n := 2; ; n++ {
		if _, err := os.Lstat(path); err != nil {
			return path, results.CheckWritable(path, false)
		}
		path = fmt.Sprintf("%s-%d%s", stem, n, f.extension)
	}
}

// defaultFolder takes the files of every command that is given no --out.
const defaultFolder = "lockbench-out"

// makeDefaultFolder makes a folder that git ignores. One that is there already may be the user's own, and stays as it is.
func makeDefaultFolder() error {
	err := os.Mkdir(defaultFolder, 0o777)
	if errors.Is(err, fs.ErrExist) {
		return nil
	}
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(defaultFolder, ".gitignore"), []byte("*\n"), 0o666)
}

// beside returns the path of a file that goes with a result file. It is never that file itself.
func beside(resultPath, suffix string) string {
	if path := strings.TrimSuffix(resultPath, filepath.Ext(resultPath)) + suffix; !strings.EqualFold(path, resultPath) {
		return path
	}
	return resultPath + suffix
}

// refuseOverwritingInput keeps an output flag from destroying a file that is being read.
func refuseOverwritingInput(flag, out string, inputs []string) error {
	target, err := os.Stat(out)
	for _, input := range inputs {
		if source, sourceErr := os.Stat(input); err == nil && sourceErr == nil && os.SameFile(source, target) {
			return fmt.Errorf("%s %s is also an input; choose another name", flag, out)
		}
	}
	return nil
}

var summaryFormats = []string{"table", "json", "csv", "markdown", "benchfmt"}

func addTimesFlag(cmd *cobra.Command, metric *string) {
	addChoice(cmd, metric, "metric", "times that tables show", "latency", "wait")
}

// printSummary writes the results to standard output. Formats that have no
// place for warnings get them on standard error.
func (a *app) printSummary(summary *results.Summary, format string) error {
	write := map[string]func(io.Writer) error{
		"table": summary.WriteTable, "json": summary.WriteJSON, "csv": summary.WriteCSV,
		"markdown": summary.WriteMarkdown, "benchfmt": summary.WriteBenchfmt, "hlog": summary.WriteHlog,
	}[format]
	if format != "table" && format != "markdown" {
		a.warn(append(results.DescribeSkipped(summary.Skipped), summary.Warnings...))
	}
	return write(a.stdout)
}

func openSummary(path string) (*results.Summary, error) {
	run, err := results.Open(path)
	if err != nil {
		return nil, err
	}
	summary, err := results.Summarize(run)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return summary, nil
}
