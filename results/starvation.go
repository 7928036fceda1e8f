package results

import (
	"math"
	"time"
)

// timeSlice is how long Go lets a goroutine that never blocks keep its processor.
const timeSlice = 10 * time.Millisecond

// goroutines counts those that wanted a processor.
func (t *Trial) goroutines() int {
	if t.Background != nil {
		return t.Cell.Workers + t.Background.Goroutines
	}
	return t.Cell.Workers
}

// SchedulerDelay bounds how long the schedulers of Go, the kernel and the hypervisor
// can have kept one of t's workers from running, whatever the lock did.
func (t *Trial) SchedulerDelay(host Host) time.Duration {
	// The runtime notices an overdue slice only every 10 ms, so one lasts up to 20, and
	// its queues let a goroutine miss a whole round. The rest is margin.
	const round, hiccup, quotaPeriod = 5 * timeSlice, 3 * timeSlice, 100 * time.Millisecond
	m, cpus := t.Machine, float64(max(1, min(t.Cell.Procs, host.UsableCPUs)))
	others := float64(m.OtherCPU)/float64(max(m.Span, 1)) - float64(max(0, host.WatchedCPUs()-t.Cell.Procs))
	ahead := max(0, float64(t.goroutines())+max(0, math.Round(others))-cpus) / cpus // for each processor
	if ahead > 0 {
		ahead = min(max(ahead, 1), 1e6)
	}
	queued := time.Duration(ahead * float64(round))
	if t.CPU > 0 && !m.LoadUnknown { // nobody lacks a processor while one is idle
		queued = min(queued, time.Duration(float64(t.CPU+max(0, m.OtherCPU))/cpus))
	}
	return queued + hiccup + min(m.Steal, quotaPeriod) + min(m.Throttled, quotaPeriod)
}

// Starved reports whether the implementation kept a worker waiting while it served
// the others again and again, for longer than holds and time slices can explain.
func (t *Trial) Starved(host Host) bool {
	return t.Status == OK && t.TooShort == nil && !t.Cell.IsControl() && t.Overtaken > t.SchedulerDelay(host)
}

// mayHaveStarved reports whether a worker was passed over for most of a window that is too short to tell why.
func (t *Trial) mayHaveStarved(origin Origin) bool {
	passedOver := t.Overtaken
	if origin.Build.Harness == 0 && t.Cell.Workers > 1 { // which did not look at the others
		passedOver = t.MaxStall
	}
	return !t.Cell.IsControl() && passedOver > max(t.Window/2, 3*timeSlice)
}

// often takes a quarter of the trials, and more than one of several.
func often(trials []*Trial, test func(*Trial) bool) bool {
	count := 0
	for _, trial := range trials {
		if test(trial) {
			count++
		}
	}
	return 4*count >= len(trials) && count >= min(2, len(trials))
}
