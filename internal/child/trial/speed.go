package trial

import "github.com/lockbench/lockbench/internal/child/clock"

// A speedometer times a little hold work now and then, on the worker's own CPU
// and within the window. A shared host changes a CPU's speed by several percent
// from one moment to the next, which gauges before and after a trial miss.
type speedometer struct {
	next      int64
	ns, steps int64
}

const (
	speedSteps    = 512
	speedInterval = 400_000 // ns; the readings take under 0.2% of the time
)

func (w *worker) readSpeed(now int64) {
	if w.phase != measuring || now < w.speed.next {
		return
	}
	if now > w.speed.next+speedInterval { // it may have slept, and woken on a cold CPU
		w.work(speedSteps)
		clock.Now()
	}
	start := clock.Now()
	w.work(speedSteps)
	end := clock.Now()
	w.speed.next = end + speedInterval
	// A reading far from the calibration was interrupted, or the clock is too coarse.
	took := end - start - w.group.clockCost
	if ratio := float64(took) * w.group.stepsPerNS / speedSteps; ratio > 0.5 && ratio < 2 {
		w.speed.ns, w.speed.steps = w.speed.ns+took, w.speed.steps+speedSteps
	}
}

// stepNS returns the mean time of a step, or 0 if there were too few readings.
func stepNS(workers []*worker) float64 {
	const fewestReadings = 8
	var ns, steps int64
	for _, w := range workers {
		ns, steps = ns+w.speed.ns, steps+w.speed.steps
	}
	if steps < fewestReadings*speedSteps {
		return 0
	}
	return float64(ns) / float64(steps)
}
