package plots

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/text/shell"
)

// An unsupportedError says that a run lacks what a kind of figure needs, and what to do about it.
type unsupportedError struct{ lacks, fix string }

func (e unsupportedError) Error() string { return e.lacks + "; " + e.fix }

// unsupported takes the flags of `lockbench run` that would measure what is lacking.
func (s *source) unsupported(lacks string, flags ...string) error {
	switch {
	case !s.cells[0].IsBenchmark():
		return unsupportedError{lacks, "this would measure it:\n  " + shell.Command(append([]string{"lockbench", "run", "--workload", s.workloadAsNamed()}, flags...)...)}
	case slices.Equal(flags, sweepFlags["procs"]):
		return unsupportedError{lacks, "measure it again with " + strings.Join(flags, " ")}
	}
	return unsupportedError{lacks, "a Go benchmark is its own workload and times no single operation, so use --kind throughput, bar or timeline, or tradeoff with --metric cpu"}
}

// workloadAsNamed returns the run's workload as its command had it, which may be a file.
func (s *source) workloadAsNamed() string {
	name, command := s.cells[0].Workload, s.summary.Command
	for i, word := range command {
		if value, ok := strings.CutPrefix(word, "--workload="); ok {
			name = value
		} else if (word == "--workload" || word == "-w") && i+1 < len(command) {
			name = command[i+1]
		} else if i > 0 && command[0] == "run" && isWorkloadArgument(command[:i], word) {
			name = word
		}
	}
	return name
}

// isWorkloadArgument tells a workload from a flag's value by its place or by its extension.
func isWorkloadArgument(before []string, word string) bool {
	isFile := slices.Contains([]string{".yaml", ".yml", ".json"}, strings.ToLower(filepath.Ext(word))) && before[len(before)-1] != "--out"
	return !strings.HasPrefix(word, "-") && (len(before) == 1 || isFile)
}
