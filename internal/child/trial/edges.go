package trial

// A rhythm is when a slow worker's operations ended. The two that straddle the
// window's edges count as the fractions of them that lie within it.
type rhythm struct {
	before, first, last, after int64 // 0 if there was none
	ends                       int   // within the window
}

// noteEnd follows each operation of a slow group.
func (w *worker) noteEnd() { w.rhythm.note(w.tick(), w.phase) }

func (r *rhythm) note(now int64, phase int32) {
	switch {
	case phase == warming:
		r.before = now
	case phase == measuring && r.ends == 0:
		r.first, r.last, r.ends = now, now, 1
	case phase == measuring:
		r.last = now
		r.ends++
	case r.after == 0:
		r.after = now
	}
}

// cycles returns how many operations a window held, of a rhythm with two ends or more.
// A straddling one counts as no shorter than the mean, since the first has no queue
// ahead of it and the last loses its rivals.
func (r *rhythm) cycles(opened, closed int64) float64 {
	mean := float64(max(1, r.last-r.first)) / float64(r.ends-1)
	fraction := func(within, outside int64) float64 {
		return min(1, max(0, float64(within))/max(mean, float64(within+outside)))
	}
	var beforeOpen, afterClose int64
	if r.before != 0 {
		beforeOpen = opened - r.before
	}
	if r.after != 0 {
		afterClose = r.after - closed
	}
	return fraction(r.first-opened, beforeOpen) + float64(r.ends-1) + fraction(closed-r.last, afterClose)
}

// edgeOps returns what to add to a group's count of whole operations. It is 0
// unless every worker has a rhythm: one that starved does its operation as soon
// as the others leave, and has earned no part of it.
func (g *group) edgeOps() (ops float64) {
	for _, w := range g.workers {
		if w.rhythm.ends < 2 || g.Rate > 0 {
			return 0
		}
		ops += float64(w.inWindow.ops) * (w.rhythm.cycles(w.window.opened, w.window.closed)/float64(w.rhythm.ends) - 1)
	}
	return ops
}
