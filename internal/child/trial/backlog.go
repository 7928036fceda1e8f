package trial

import "github.com/lockbench/lockbench/results"

// loadCounts are one worker's share of an open loop's arrivals.
type loadCounts struct {
	due, arrivals uint64 // before the window closed, and within it
	lastPrompt    int64  // when it last finished an operation that had not waited long
}

// promptShare divides the window to give the wait below which an operation was served promptly.
const promptShare = 50

// loadOf says how the workers of served kept up with the arrivals of offered.
// Those are one group, unless a queue lies between them.
func loadOf(offered, served *group) results.LoadMeasure {
	var due, arrivals, done uint64
	var lastPrompt int64
	for _, w := range offered.workers {
		due += w.load.due * uint64(offered.Batch)
		arrivals += w.load.arrivals * uint64(offered.Batch)
	}
	for _, w := range served.workers {
		done += w.atClose.ops + w.atClose.timeouts
		lastPrompt = max(lastPrompt, w.load.lastPrompt)
	}
	win := offered.workers[0].window
	load := results.LoadMeasure{Arrivals: arrivals, Backlog: due - min(done, due)}
	streams := len(offered.lanes) * offered.Batch
	behind := float64(win.closed-lastPrompt) / float64(max(1, win.closed-win.opened))
	load.Saturated = saturated(load, 3*streams+served.uncounted, streams*offered.Arrival.Burst(), behind)
	return load
}

// saturated tells a backlog that grows from one that a last burst or stall left.
// underWay is how many operations can be unfinished without any queue, and behind
// is the share of the window that has passed since one was last served promptly.
func saturated(load results.LoadMeasure, underWay, burst int, behind float64) bool {
	queued, arrivals := float64(load.Backlog)-float64(underWay), float64(load.Arrivals)
	return queued > 0.02*arrivals && (behind > 1.0/3 || queued > 0.25*arrivals+float64(burst))
}

// leftOver returns the EdgeOps that take out work left from the warm-up, with
// which an open loop would seem to achieve more than it was offered.
func leftOver(ops uint64, load results.LoadMeasure) float64 {
	return float64(min(ops, load.Arrivals)) - float64(ops)
}
