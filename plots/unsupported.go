package plots

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/text/shell"
	"github.com/lockbench/lockbench/results"
)

// An unsupportedError says that a run lacks what a kind of figure needs, and what to do about it.
type unsupportedError struct{ lacks, fix string }

func (e unsupportedError) Error() string { return e.lacks + "; " + e.fix }

// unsupported takes the flags of `lockbench run` that would measure what is lacking.
func (s *source) unsupported(lacks string, flags ...string) error {
	switch {
	case !allBenchmarks(s.cells):
		return unsupportedError{lacks, "this would measure it:\n  " + shell.Command(append([]string{"lockbench", "run", "--workload", s.workloadAsNamed()}, flags...)...)}
	case slices.Equal(flags, sweepFlags["procs"]):
		return unsupportedError{lacks, "measure it again with " + strings.Join(flags, " ")}
	}
	return unsupportedError{lacks, "a Go benchmark is its own workload and times no single operation, so use --kind throughput, bar or timeline, or tradeoff with --metric cpu"}
}

func (s *source) needsRates(lacks string) error {
	flags := []string{"--rate", "100k,300k,1M"}
	switch cell := s.example(); {
	case cell.Value("kind") == "rendezvous":
		return unsupportedError{lacks, "a rendezvous can have none, so use --kind latency"}
	case cmp.Or(cell.Value("levels"), "0") != "0": // a rate counts single tasks
		flags = append(flags, "--levels", "0")
	}
	return s.unsupported(lacks, flags...)
}

// example is the chosen cell that a hint builds on: one of a workload, if there is any.
func (s *source) example() *results.CellSummary {
	return s.cells[max(0, slices.IndexFunc(s.cells, hasWorkers))]
}

// workloadAsNamed returns the example's workload as the run's command had it, which may be a file.
func (s *source) workloadAsNamed() string {
	name, command := s.example().Workload, s.summary.Command
	var given []string
	for i, word := range command {
		value, joined := strings.CutPrefix(word, "--workload=")
		if joined || i > 0 && (command[i-1] == "--workload" || command[i-1] == "-w" || command[0] == "run" && isWorkloadArgument(command[:i], word)) {
			given = append(given, strings.Split(value, ",")...)
		}
	}
	alone := len(distinct(s.summary.Cells, func(c *results.CellSummary) string { return c.Workload })) == 1
	for _, workload := range given {
		if alone || strings.TrimSuffix(filepath.Base(workload), filepath.Ext(workload)) == name {
			return workload
		}
	}
	return name
}

// isWorkloadArgument tells a workload from a flag's value by its place or by its extension.
func isWorkloadArgument(before []string, word string) bool {
	isFile := slices.Contains([]string{".yaml", ".yml", ".json"}, strings.ToLower(filepath.Ext(word))) && before[len(before)-1] != "--out"
	return !strings.HasPrefix(word, "-") && (len(before) == 1 || isFile)
}
