// Package clock is the harness's sense of time: a cheap clock, and CPU work of a known length. Package runner
// calibrates it before a run, and trials then use it to hold, think and time operations.
package clock

import (
	"math"
	"slices"
	"time"

	"github.com/lockbench/lockbench/results"
)

var epoch = time.Now()

// Now returns monotonic nanoseconds. It costs about half of time.Now, which
// also reads the wall clock.
func Now() int64 { return int64(time.Since(epoch)) }

// Work takes steps along a chain in which each depends on the last, so neither
// the compiler nor the processor can shorten it. Pass the result to the next call.
//
//go:noinline
func Work(chain uint64, steps int64) uint64 {
	for range steps {
		chain = chain*0x5851f42d4c957f2d + 1
	}
	return chain
}

// CoarseTickNS is the tick above which timing a little work takes long.
const CoarseTickNS = 40_000

// Calibrate measures the clock and the work.
func Calibrate() results.Calibration {
	tick := tickNS()
	return results.Calibration{StepNS: StepNS(tick, 0, 101), ClockCostNS: costNS(tick), ClockTickNS: tick}
}

// StepNS returns the time of one step of Work, which is expected to be near expected, or is unknown if that is 0.
func StepNS(tickNS, expected float64, batches int) float64 {
	chain := uint64(1)
	return timeEach(tickNS, expected, batches, func(n int64) { chain = Work(chain, n) })
}

func costNS(tickNS float64) float64 {
	return timeEach(tickNS, 0, 31, func(n int64) {
		for range n {
			Now()
		}
	})
}

// timeEach returns the time of one repetition, from batches long enough for the
// clock. It takes their lower quartile: interruptions only ever add time.
func timeEach(tickNS, expected float64, batches int, repeat func(n int64)) float64 {
	const shortestBatch = CoarseTickNS
	timed := func(n int64) float64 {
		start := Now()
		repeat(n)
		return float64(Now() - start)
	}
	if tickNS > shortestBatch { // a coarse clock makes every batch slow
		batches = min(batches, 3)
	}
	n, length := int64(256), max(shortestBatch, 10*tickNS)
	if expected > 0 {
		n = int64(length/expected) + 1
	}
	for expected <= 0 && min(timed(n), timed(n)) < length { // one try could be interrupted
		n *= 4
	}
	times := make([]float64, batches)
	for i := range times {
		times[i] = timed(n) / float64(n)
	}
	slices.Sort(times)
	return times[batches/4]
}

func tickNS() float64 {
	smallest := int64(math.MaxInt64)
	for tries := 0; tries < 5 || tries < 50 && smallest <= CoarseTickNS; tries++ {
		start, now := Now(), Now()
		for now == start {
			now = Now()
		}
		smallest = min(smallest, now-start)
	}
	return float64(smallest)
}
