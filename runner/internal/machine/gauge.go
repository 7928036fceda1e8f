// Package machine reads what the host is, and how it behaves right now.
package machine

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/lockbench/lockbench/internal/child/clock"
	"github.com/lockbench/lockbench/internal/system/cpu"
	"github.com/lockbench/lockbench/results"
)

// Gauge takes a reading of the machine's speed, in a millisecond or two. It is not
// safe for concurrent use. With a coarse clock that would take seconds, so it reads nothing.
func Gauge(calibration results.Calibration, usableCPUs int) results.Probe {
	if calibration.ClockTickNS > clock.CoarseTickNS {
		return results.Probe{}
	}
	gauge := results.Probe{StepNS: clock.StepNS(calibration.ClockTickNS, calibration.StepNS, 3)}
	if usableCPUs > 1 && runtime.GOMAXPROCS(0) > 1 {
		gauge.RoundTripNS = roundTrip(calibration.ClockTickNS)
	}
	return gauge
}

// balls are cache lines to pass back and forth. A count is odd while the
// partner has it. On processors with a sliced cache, the trip depends twofold on
// the address, so every gauge uses the same several.
var balls [16]struct {
	_     cpu.Pad
	count atomic.Int64
	_     [2*cpu.PadSize + 56]byte
}

// roundTrip returns how long a cache line takes to go to another running
// goroutine and back, or 0 if two could not be kept running at once. A host
// that moves its virtual CPUs changes this severalfold, and contended
// throughput follows it closely.
func roundTrip(tickNS float64) float64 {
	const (
		trips     = 100
		timeLimit = int64(8 * time.Millisecond)
	)
	if tickNS > 1000 {
		return 0
	}
	deadline := clock.Now() + timeLimit
	// pass waits for each turn of one parity, and hands the ball over.
	pass := func(ball *atomic.Int64, first int64) bool {
		for turn := first; turn < 2*trips; turn += 2 {
			for spins := 1; ball.Load() != turn; spins++ {
				if spins%8192 == 0 && clock.Now() > deadline {
					return false
				}
			}
			ball.Store(turn + 1)
		}
		return true
	}
	for i := range balls {
		balls[i].count.Store(0)
	}
	var partner sync.WaitGroup
	defer partner.Wait()
	pair := gaugePair()
	partner.Go(func() {
		onCPU(pair[1], func() {
			for i := range balls {
				passed := pass(&balls[i].count, 1)
				if !passed {
					return
				}
			}
		})
	})
	times, passed := make([]float64, len(balls)), true
	onCPU(pair[0], func() {
		for i := 0; i < len(balls) && passed; i++ {
			start := clock.Now()
			passed = pass(&balls[i].count, 0)
			times[i] = float64(clock.Now()-start) / trips
		}
	})
	if !passed {
		return 0
	}
	// The middle half leaves out the wait for the partner to start, and interruptions.
	slices.Sort(times)
	return stat.Mean(times[len(times)/4:len(times)*3/4], nil)
}
