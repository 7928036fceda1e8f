package gotest

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// A Result is what a benchmark reported.
type Result struct {
	Iterations int64
	// Window is the iterations times the ns/op that was printed, which a benchmark may set itself.
	Window time.Duration
	// Timed is how long the timer ran, and Loop is from its first start to its last stop.
	Timed, Loop time.Duration
	CPU         time.Duration  // while the timer ran; 0 if unknown
	LockWait    *time.Duration // of all goroutines while the timer ran; nil if unknown
	CalledOnce  bool           // as with b.Loop, so that it takes no warm-up
	Allocs      uint64
	Goroutines  int64              // of RunParallel; 0 without
	Metrics     map[string]float64 // the others, by unit
}

// resultLine may follow the benchmark's name, or its own unfinished line of output.
var resultLine = regexp.MustCompile(`(\d+)((?:\t *\S+ \S+)+?\t *\S+ B/op\t *\S+ allocs/op)\s*$`)

func parseResult(line string, asked int64) (r Result, found bool) {
	match := resultLine.FindStringSubmatch(line)
	if match == nil {
		return r, false
	}
	r.Iterations, _ = strconv.ParseInt(match[1], 10, 64) // 0 is no result
	if asked > 0 && strings.HasSuffix(match[1], strconv.FormatInt(asked, 10)) {
		r.Iterations = asked
	}
	r.Metrics = map[string]float64{}
	for field := range strings.SplitSeq(match[2], "\t") {
		text, unit, _ := strings.Cut(strings.TrimSpace(field), " ")
		value, err := strconv.ParseFloat(text, 64)
		if err == nil && !math.IsNaN(value) && !math.IsInf(value, 0) {
			r.Metrics[unit] = value
		}
	}
	take := func(unit string, fallback float64) float64 {
		value, given := r.Metrics[unit]
		delete(r.Metrics, unit)
		if !given {
			return fallback
		}
		return value
	}
	n := float64(r.Iterations)
	window := n * take("ns/op", 0)
	r.Timed = time.Duration(take("lockbench-ns", window))
	r.Loop = time.Duration(take("lockbench-loop-ns", window))
	r.Allocs = uint64(take("lockbench-allocs", max(0, n*take("allocs/op", 0))))
	r.Goroutines = int64(take("lockbench-goroutines", 0))
	r.CPU = time.Duration(take("lockbench-cpu-ns", 0))
	r.CalledOnce = take("lockbench-called-once", 0) > 0
	wait := take("lockbench-wait-ns", -1)
	if wait >= 0 {
		r.LockWait = new(time.Duration(wait))
	}
	// Reading the CPU time takes some too, which shows if the timer stops in every iteration.
	const timedPerStop = 20 * time.Microsecond
	stops := take("lockbench-stops", 0)
	if stops > 1 && r.Timed < time.Duration(stops)*timedPerStop {
		r.CPU = 0
	}
	r.Window = time.Duration(window)
	if r.Window <= 0 {
		r.Window = max(r.Timed, 1)
	}
	return r, r.Iterations > 0
}
