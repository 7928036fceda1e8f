// Package watchdog tells a hang from slow progress.
package watchdog

import (
	"bytes"
	"fmt"
	"regexp"
	"runtime"
	"runtime/pprof"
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
	slices := int(timeSlice * time.Duration(patience.Workers) / time.Duration(runtime.GOMAXPROCS(0)) / poll)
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
		if waited := time.Duration(still) * poll; still >= spinningPolls+steps+slices {
			return fmt.Sprintf("no progress for %s, though goroutines keep running\n\n%s", waited, stacks())
		} else if still >= blockedPolls+steps && still%10 == 0 && allBlocked() {
			return fmt.Sprintf("no progress for %s, and every goroutine is blocked\n\n%s", waited, stacks())
		}
	}
}

var activeGoroutine = regexp.MustCompile(`(?m)^goroutine \d+ .*\[(running|runnable)`)

// allBlocked reports whether the caller is the only goroutine that can run.
func allBlocked() bool {
	dump := make([]byte, 1<<20+runtime.NumGoroutine()<<10)
	return len(activeGoroutine.FindAll(dump[:runtime.Stack(dump, true)], 2)) < 2
}

// stacks lists each distinct stack once, with the number of goroutines in it.
func stacks() string {
	const longest = 32 << 10
	var dump bytes.Buffer
	err := pprof.Lookup("goroutine").WriteTo(&dump, 1)
	if err != nil {
		return err.Error()
	}
	text := addresses.ReplaceAll(dump.Bytes(), nil)
	return string(text[:min(len(text), longest)])
}

var addresses = regexp.MustCompile(`(?m)( 0x[0-9a-f]+)+$|^#\t0x[0-9a-f]+|\+0x[0-9a-f]+`)
