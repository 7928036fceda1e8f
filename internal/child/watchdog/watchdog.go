// Package watchdog tells a hang from slow progress. Packages trial and torture wait for their workers through
// it, and report a hang in place of a result.
package watchdog

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"
)

// Patience says how long a correct program can go without visible progress.
type Patience struct {
	// Workers is the number of goroutines. A lock that spins in arrival order
	// can spend a whole time slice in each of them before the next one acquires.
	Workers int
	// LongestStep is the longest hold or sleep that the job itself asks for.
	LongestStep time.Duration
}

const (
	poll = 50 * time.Millisecond
	// Polls are counted rather than time, so that a machine that was suspended
	// or starved is not mistaken for a hang.
	blockedPolls  = 30
	spinningPolls = 100
	timeSlice     = 20 * time.Millisecond
)

// Await runs job. If progress stops changing for too long first, it abandons
// the job and returns the evidence: what happened, and the goroutines' stacks.
func Await(job func(), progress func() int64, patience Patience) (evidence string) {
	done := make(chan struct{})
	go func() {
		job()
		close(done)
	}()
	ticker := time.NewTicker(poll)
	defer ticker.Stop()
	steps := int(2 * patience.LongestStep / poll)
	turns := int(timeSlice * time.Duration(patience.Workers) / time.Duration(runtime.GOMAXPROCS(0)) / poll)
	for last, still := progress(), 0; ; {
		select {
		case <-done:
			return ""
		case <-ticker.C:
		}
		if now := progress(); now != last {
			last, still = now, 0
			continue
		}
		still++
		if waited := time.Duration(still) * poll; still >= spinningPolls+steps+turns {
			return fmt.Sprintf("no progress for %s, though goroutines keep running\n\n%s", waited, stacks())
		} else if still >= blockedPolls+steps && still%10 == 0 && allBlocked() {
			return fmt.Sprintf("no progress for %s, and every goroutine is blocked\n\n%s", waited, stacks())
		}
	}
}

// allBlocked reports whether the caller is the only goroutine that can run.
func allBlocked() bool {
	dump := make([]byte, 1<<20+runtime.NumGoroutine()<<10)
	active := regexp.MustCompile(`(?m)^goroutine \d+ .*\[(running|runnable)`)
	return len(active.FindAll(dump[:runtime.Stack(dump, true)], 2)) < 2
}

// stacks lists each distinct stack once, with the number of goroutines in it, the commonest first.
// Package pprof could, but a child that imports it is initialised after most of the command.
func stacks() string {
	const longest = 32 << 10
	var records []runtime.StackRecord
	n, whole := runtime.GoroutineProfile(nil)
	for !whole {
		records = make([]runtime.StackRecord, 2*n)
		n, whole = runtime.GoroutineProfile(records)
	}
	counts := map[string]int{}
	for _, record := range records[:n] {
		counts[describe(record.Stack())]++
	}
	text := fmt.Sprintf("goroutine profile: total %d\n", n)
	for _, stack := range slices.SortedFunc(maps.Keys(counts), func(a, b string) int { return cmp.Or(counts[b]-counts[a], cmp.Compare(a, b)) }) {
		text += fmt.Sprintf("%d @\n%s\n", counts[stack], stack)
	}
	return text[:min(len(text), longest)]
}

func describe(stack []uintptr) (text string) {
	frames := runtime.CallersFrames(stack)
	for more := len(stack) > 0; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		if !strings.HasPrefix(frame.Function, "runtime.") {
			text += fmt.Sprintf("\t%s\t%s:%d\n", frame.Function, frame.File, frame.Line)
		}
	}
	return text
}
