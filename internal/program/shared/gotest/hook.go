package gotest

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/lockbench/lockbench/internal/program/shared/gocmd"
	"github.com/lockbench/lockbench/internal/program/suite/layout"
)

// The hook is a few calls added to package testing, for what its output does not give: the CPU time and
// the wait for locks while the timer ran, a warm-up, profiles, and the files that were read. See the folder hook.
//
// go test raises the number of iterations step by step within one process. A trial runs a fixed number, and would
// lose two effects of those steps: the warm-up, and the estimate by which RunParallel sizes its batches. The hook
// restores both.
//
//go:embed hook
var hookFiles embed.FS

// hookCalls say where the calls go. Each stays on its line.
var hookCalls = []struct{ at, becomes string }{
	{`func \(b \*B\) runN\(n int\) \{`, "$0 b.lockbenchBegin(); defer b.lockbenchEnd();"},
	{`\tb\.runN\(b\.benchTime\.n\)`, "b.lockbenchWarm(); $0"},
	{`\tb\.start = `, "b.lockbenchStart(); $0"},
	{`\tb\.duration \+= .*\)`, "$0; b.lockbenchStop()"},
	{`\tb\.duration = 0`, "$0; b.lockbenchReset()"},
	{`\tnumProcs := b\.parallelism .*\)`, "$0; lockbench.goroutines = numProcs"},
	{`\tb\.result = BenchmarkResult\{`, "b.lockbenchReport(); $0"},
	{`\tvar bs \[\]InternalBenchmark`, "benchmarks = lockbenchChoose(benchmarks); $0"},
}

var errUnknownTesting = errors.New("its package testing is not as lockbench knows it")

// stageHook writes the hook into dir, and returns the files of goroot that it replaces or adds.
func stageHook(goroot, dir string) (gocmd.Overlay, error) {
	source, err := os.ReadFile(filepath.Join(goroot, "src", "testing", "benchmark.go"))
	if err != nil {
		return nil, err
	}
	for _, call := range hookCalls {
		at := regexp.MustCompile(call.at)
		if !at.Match(source) {
			return nil, errUnknownTesting
		}
		source = at.ReplaceAll(source, []byte(call.becomes))
	}
	files := map[string][]byte{"testing/benchmark.go": source, layout.PaddingPackage + "/padding.go": layout.PaddingSource(0)}
	for pattern, prefix := range map[string]string{"hook/*.txt": "testing/lockbench_", "hook/files/*.txt": "internal/lockbenchfiles/"} {
		names, _ := fs.Glob(hookFiles, pattern) // the patterns are well formed
		for _, name := range names {
			files[prefix+strings.TrimSuffix(filepath.Base(name), ".txt")], err = hookFiles.ReadFile(name)
			if err != nil {
				return nil, err
			}
		}
	}
	overlay := gocmd.Overlay{}
	for name, text := range files {
		backing := filepath.Join(dir, fmt.Sprint(len(overlay), filepath.Base(name)))
		overlay[filepath.Join(goroot, "src", name)] = backing
		err = errors.Join(err, os.WriteFile(backing, text, 0o666))
	}
	return overlay, err
}

// blamesHook reports whether a compiler's complaint is about one of the hook's packages.
func blamesHook(err error) bool {
	return strings.Contains(err.Error(), "\n# testing\n") || strings.Contains(err.Error(), "internal/lockbench")
}
