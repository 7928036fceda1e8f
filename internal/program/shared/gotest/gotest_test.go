package gotest

import (
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lockbench/lockbench/internal/program/shared/gocmd"
	"github.com/lockbench/lockbench/internal/system/tool"
	"github.com/lockbench/lockbench/internal/testkit/must"
	"github.com/lockbench/lockbench/results"
)

func build(t *testing.T, goTool tool.Tool) Binary {
	t.Helper()
	goTool.Dir = "testdata/subject"
	packages, _, err := List(t.Context(), goTool, nil, []string{"."}, "Benchmark")
	if err != nil {
		t.Fatal(err)
	}
	builder, err := NewBuilder(t.Context(), goTool, nil, t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	binaries, err := builder.Build(t.Context(), packages[0])
	if err != nil || builder.Unhooked != nil {
		t.Fatal(err, builder.Unhooked)
	}
	return binaries[0]
}

func run(t *testing.T, binary Binary, name string, pace results.Pace) Outcome {
	t.Helper()
	return runOn(t, 2, binary, name, pace)
}

func runOn(t *testing.T, procs int, binary Binary, name string, pace results.Pace) Outcome {
	t.Helper()
	outcome, err := binary.Run(t.Context(), Job{name, procs, pace, time.Minute})
	if err != nil || outcome.Failure != nil {
		t.Fatal(err, outcome.Failure)
	}
	return outcome
}

func TestTrials(t *testing.T) {
	t.Parallel()
	binary := build(t, gocmd.In(""))
	t.Run("CPU time leaves out the set-up", func(t *testing.T) {
		got := run(t, binary, "BenchmarkSleepAfterWork", results.Pace{Iterations: 1})
		if got.CPU > got.ProcessCPU/4 || got.CPU == 0 && runtime.GOOS != "windows" {
			t.Errorf("%v of the process's %v", got.CPU, got.ProcessCPU)
		}
	})
	t.Run("allocations keep their fraction", func(t *testing.T) {
		got := run(t, binary, "BenchmarkHalfAllocates", results.Pace{Iterations: 1000})
		if got.Allocs < 500 || got.Allocs > 550 {
			t.Errorf("%d allocations, want 500", got.Allocs)
		}
	})
	t.Run("the warm-up comes first and is not counted", func(t *testing.T) {
		got := run(t, binary, "BenchmarkCalls/n", results.Pace{Iterations: 100, Warmup: 30})
		if got.Iterations != 100 || got.Metrics["calls"] != 3 || got.Metrics["all"] != 1+30+100 || got.CalledOnce {
			t.Errorf("%+v", got.Result)
		}
	})
	t.Run("a benchmark with b.Loop is called once", func(t *testing.T) {
		got := run(t, binary, "BenchmarkCalls/loop", results.Pace{Iterations: 100, Warmup: 30})
		if got.Iterations != 100 || got.Metrics["calls"] != 1 || got.Metrics["all"] != 100 || !got.CalledOnce {
			t.Errorf("%+v", got.Result)
		}
	})
	t.Run("the wait for locks is that of the timed part", func(t *testing.T) {
		waits, idle := run(t, binary, "BenchmarkWaits/timed", results.Pace{Iterations: 2}), run(t, binary, "BenchmarkWaits/in-set-up", results.Pace{Iterations: 2})
		if *waits.LockWait < 200*time.Millisecond || *idle.LockWait > *waits.LockWait/10 { // 128 goroutines wait 10 ms each, and the runtime samples them
			t.Errorf("%v in the timed part, and %v after a set-up", *waits.LockWait, *idle.LockWait)
		}
	})
	t.Run("layouts move code, variables and the heap", func(t *testing.T) {
		seen := map[string]map[float64]bool{"function": {}, "variable": {}, "object": {}}
		for number := 1; number <= 4; number++ {
			// Each processor allocates from its own memory, and a layout shifts only that of the one that starts the program.
			got := runOn(t, 1, must.Get(binary.InLayout(t.Context(), number)), "BenchmarkAddresses", results.Pace{Iterations: 1})
			for unit := range seen {
				seen[unit][got.Metrics[unit]] = true
			}
			if runtime.GOARCH == "amd64" && int(got.Metrics["function"])%64 != 0 {
				t.Errorf("a function starts at %v", got.Metrics["function"])
			}
		}
		for unit, places := range seen {
			if len(places) < 2 {
				t.Errorf("a %s is always at %v", unit, places)
			}
		}
	})
	t.Run("the files that it reads are known, also those of its start", func(t *testing.T) {
		must.Get(binary.Discover(t.Context(), must.Get(ParsePattern("OwnTime")), 1, time.Minute))
		if in := binary.Inputs(); in.Unknown || !slices.Contains(in.Opened, filepath.Join(binary.Dir, "go.mod")) {
			t.Errorf("%+v", in)
		}
		must.Get(binary.Discover(t.Context(), must.Get(ParsePattern("Starts")), 1, time.Minute))
		if !binary.Inputs().Unknown {
			t.Error("a process that it starts leaves no doubt")
		}
	})
	t.Run("RunParallel hands out 100 µs of work at a time", func(t *testing.T) {
		got := run(t, binary, "BenchmarkGrain", results.Pace{Iterations: 10, NSPerOp: 25})
		if got.Metrics["grain"] != 4000 {
			t.Errorf("the grain is %v", got.Metrics["grain"])
		}
	})
	t.Run("a benchmark's own ns/op stands", func(t *testing.T) {
		got := run(t, binary, "BenchmarkOwnTime", results.Pace{Iterations: 10})
		if got.Window != 70*time.Second || got.Timed > time.Minute {
			t.Errorf("%+v", got.Result)
		}
	})
	t.Run("timed set-up does not pass for a slow iteration", func(t *testing.T) {
		got, err := binary.Size(t.Context(), Job{Name: "BenchmarkTimedSetUp", Procs: 1, Limit: time.Minute}, time.Millisecond, 0)
		if err != nil || got.Iterations < 1000 || got.TimedSetUp < 20*time.Millisecond {
			t.Errorf("%+v, %v", got, err)
		}
	})
	t.Run("slow parallel iterations overlap", func(t *testing.T) {
		got, err := binary.Size(t.Context(), Job{Name: "BenchmarkSlowParallel", Procs: 2, Limit: time.Minute}, time.Millisecond, 0)
		if err != nil || got.Iterations != 8 {
			t.Errorf("%+v, %v", got, err)
		}
	})
	t.Run("one that never ends is a hang", func(t *testing.T) {
		got, err := binary.Run(t.Context(), Job{"BenchmarkEndless", 1, results.Pace{Iterations: 1}, 100 * time.Millisecond})
		if err != nil || got.Failure == nil || got.Failure.Status != results.Hang {
			t.Errorf("%+v, %v", got, err)
		}
	})
}

func TestAToolchainInTheModuleCacheIsHookedToo(t *testing.T) {
	t.Parallel()
	goTool, cache := gocmd.In(""), t.TempDir()
	goroot, err := goTool.Run(t.Context(), "env", "GOROOT")
	if err != nil {
		t.Fatal(err)
	}
	toolchain := filepath.Join(cache, "toolchain@v1")
	err = os.Symlink(goroot, toolchain)
	if err != nil {
		t.Skip(err)
	}
	binary := build(t, goTool.With("GOMODCACHE="+cache, "GOROOT="+toolchain))
	got := run(t, binary, "BenchmarkGrain", results.Pace{Iterations: 10, NSPerOp: 100})
	if got.Metrics["grain"] != 1000 {
		t.Errorf("the grain is %v", got.Metrics["grain"])
	}
}

func TestProgressStartsTheLimitAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var progress atomic.Int64
		exited := make(chan error)
		go func() {
			for range 10 {
				time.Sleep(time.Second / 2)
				progress.Add(1)
			}
			exited <- nil
		}()
		overdue, _ := awaitExit(&os.Process{}, exited, time.Second, &progress)
		if overdue {
			t.Error("a process that made progress was overdue")
		}
	})
}

func TestPatternsSplitAsGoTestDoes(t *testing.T) {
	for _, c := range []struct {
		pattern, name string
		want          bool
	}{
		{"Get/hit", "BenchmarkGet", true},
		{"Get/hit", "BenchmarkGet/miss", false},
		{"Get/a b", "BenchmarkGet/a_b", true},
		{"Put/x|Get", "BenchmarkGet/miss", true},
		{"Put/(x|Get)", "BenchmarkGet", false},
		{"[/]", "BenchmarkGet", false},
		{exactly("BenchmarkGet/a|b"), "BenchmarkGet/a|b", true},
	} {
		pattern, err := ParsePattern(c.pattern)
		if err != nil || pattern.Enters(c.name) != c.want {
			t.Errorf("%q on %q: want %v (%v)", c.pattern, c.name, c.want, err)
		}
	}
}

func TestATranscriptKeepsTheDeathAndLittleElse(t *testing.T) {
	var output transcript
	chatter := []byte(strings.Repeat("chatter\n", 100_000) + strings.Repeat("x", 1<<20) + "\n")
	for _, text := range [][]byte{chatter, []byte("BenchmarkX \tpanic: boom\n"), chatter} {
		_, _ = output.Write(text)
	}
	if text := output.String(); !strings.Contains(text, "panic: boom") || len(text) > 2*mostKept {
		t.Errorf("%d bytes, which begin %.200q", len(text), text)
	}
}

func TestOnlyABenchmarksOwnCodeChangesItsDigest(t *testing.T) {
	const before = `package m
const size = 10
type table struct{}
func (table) fill() { _ = size }
func BenchmarkA(b *B) { table{}.fill() }
func BenchmarkB(b *B) { other(1) }
func other(int) {}`
	digest := func(text string) string {
		p := Package{Dir: t.TempDir(), code: testCode{}}
		must.Do(os.WriteFile(filepath.Join(p.Dir, "m_test.go"), []byte(text), 0o666))
		must.Do(p.read([]string{"m_test.go"}, []string{"Benchmark"}))
		return p.CodeDigest("BenchmarkA/sub")
	}
	for edit, differs := range map[[2]string]bool{
		{"= 10", "= 11"}: true, {"_ = size", "_ = -size"}: true, {"other(1)", "other(2)"}: false, {"{ table{}", "{ // why\n\n table{}"}: false,
		{"func other", "func init() { println() }\nfunc other"}: true,
	} {
		if got := digest(before) != digest(strings.Replace(before, edit[0], edit[1], 1)); got != differs {
			t.Errorf("%q: differs is %v", edit, got)
		}
	}
}
