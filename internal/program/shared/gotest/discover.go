package gotest

import (
	"cmp"
	"context"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"
)

// A Benchmark is one that has no sub-benchmarks, or whose function failed or skipped before it came to any.
type Benchmark struct {
	Name    string
	Skipped string // the reason, if it skips
	Failure *Failure
	// AfterSiblings is its time for an iteration after other sub-benchmarks of its function had run, or 0.
	AfterSiblings float64
	Units         []string // of what it reports beside its time and allocations
}

// Discover runs what pattern matches for a moment, since only that shows the sub-benchmarks.
// One that takes the process down, or that it waits for past limit, is left out of the next try.
func (b Binary) Discover(ctx context.Context, pattern Pattern, procs int, limit time.Duration) (found []Benchmark, err error) {
	for _, function := range b.Functions {
		if !pattern.Enters(function) {
			continue
		}
		within, err := b.discoverIn(ctx, function, pattern, procs, limit)
		if err != nil {
			return nil, err
		}
		found = append(found, within...)
	}
	return found, nil
}

func (b Binary) discoverIn(ctx context.Context, function string, pattern Pattern, procs int, limit time.Duration) (found []Benchmark, err error) {
	var skips []string
	for _, other := range slices.Sorted(maps.Keys(b.code)) {
		if other != function && hasPrefix(other, []string{"Benchmark"}) && pattern.Enters(other) {
			skips = append(skips, exactly(other))
		}
	}
	for {
		end, err := b.execute(ctx, procs, limit, []string{"LOCKBENCH_FILES=" + b.filesLog()},
			"-test.bench="+pattern.text, "-test.skip="+strings.Join(skips, "|"), "-test.benchtime=1ms", "-test.benchmem", "-test.v=test2json")
		if err != nil {
			return nil, err
		}
		finished, running, completed := readFrames(end.output.framed)
		for _, benchmark := range finished {
			found, skips = append(found, benchmark), append(skips, exactly(benchmark.Name))
		}
		switch {
		case completed:
			return found, nil
		case !end.failed && len(end.output.framed) == 0:
			return append(found, Benchmark{Name: function, Skipped: "TestMain ends without running it"}), nil
		case running == "" || running == function || slices.Contains(skips, exactly(running)):
			// TestMain, or the function itself, is at fault, and may have had more sub-benchmarks.
			if !slices.ContainsFunc(found, func(other Benchmark) bool { return other.Name == function }) {
				found = append(found, Benchmark{Name: function, Failure: b.failureOf(end)})
			}
			return found, nil
		}
		found, skips = append(found, Benchmark{Name: running, Failure: b.failureOf(end)}), append(skips, exactly(running))
	}
}

var endFrame = regexp.MustCompile(`^--- (FAIL|SKIP): (\S+)`)

// readFrames returns the benchmarks that came to an end, and the one that was running when the output stopped.
// One that reported a failure has none here, since it is measured like any other and then gives its own evidence.
func readFrames(frames []frame) (finished []Benchmark, running string, completed bool) {
	for _, f := range frames {
		started, isStart := strings.CutPrefix(f.text, "=== RUN   ")
		ended := endFrame.FindStringSubmatch(f.text)
		switch {
		case isStart:
			running = started
		case f.text == "PASS" || f.text == "FAIL":
			completed = true
		case running == "":
		case f.text == resultFrame:
			result, found := parseResult(f.remark, 0)
			benchmark := Benchmark{Name: running, Units: slices.Sorted(maps.Keys(result.Metrics))}
			if found && len(finished) > 0 {
				benchmark.AfterSiblings = float64(result.Timed) / float64(result.Iterations)
			}
			finished, running = append(finished, benchmark), ""
		case ended != nil && ended[1] == "FAIL" && strings.HasPrefix(ended[2]+"-", running+"-"): // with or without GOMAXPROCS
			finished, running = append(finished, Benchmark{Name: running}), ""
		case ended != nil && ended[2] == running:
			finished, running = append(finished, Benchmark{Name: running, Skipped: cmp.Or(f.remark, "it calls b.Skip")}), ""
		}
	}
	return finished, running, completed
}
