package trial

import "time"

// A stallWatch finds a worker's longest gap between two readings of the clock,
// and the longest in which the other workers kept finishing operations.
//
// For the second, a worker that has finished any adds one to the window's beats,
// but at most once in beatInterval, so that the shared write costs nothing. Beats
// that pile up during a gap are turns that the others had. A queue served in
// order gives each of them one, and a holder that blocks everybody gives none.
type stallWatch struct {
	lastReading        int64
	longest, overtaken int64

	nextBeat  int64
	beatsSeen int64
	opsAtBeat uint64
	// As of the last operation that did not time out.
	beatsWhenServed int64
	lostWhenServed  time.Duration
	mostPassed      int64 // the beats that a gap may hold without counting as overtaken
}

const (
	beatInterval = 1_000_000 // ns
	turnsAllowed = 4
)

// nextStride returns the most operations that may pass before the next reading of the clock, given
// that the last done of them took so long. It keeps readings about pulseInterval apart however slow
// the subject is. Pulses cannot do that alone, since only a worker that reads the clock sends one.
func nextStride(stride, done int, took int64) int {
	switch {
	case took > pulseInterval:
		return max(1, int(int64(done)*pulseInterval/took))
	case took < pulseInterval/2:
		return max(stride, 2*done)
	}
	return stride
}

// tick is look that also notes the part of the gap since the last reading that lies within the window.
func (w *worker) tick() int64 {
	now, gap := w.look(), int64(0)
	if w.phase != warming {
		end := now
		if w.phase == closed {
			end = min(now, w.window.closed)
		}
		gap = end - max(w.stalls.lastReading, w.window.opened)
		w.stalls.longest = max(w.stalls.longest, gap)
	}
	w.stalls.lastReading = now
	if now >= w.stalls.nextBeat {
		w.beat(now, gap)
	}
	return now
}

// idleUntil says that the time since the last reading was the worker's own, and no stall.
func (w *worker) idleUntil(now int64) {
	w.stalls.lastReading = now
	if now >= w.stalls.nextBeat {
		w.beat(now, 0)
	}
}

func (w *worker) beat(now, gap int64) {
	s := &w.stalls
	beats := w.window.beats.Load()
	if beats-s.beatsSeen > s.mostPassed {
		s.overtaken = max(s.overtaken, gap)
	}
	// To give up again and again is one long wait.
	if refused := int64(w.giveUps.took - s.lostWhenServed); w.phase == measuring && w.ops == s.opsAtBeat {
		refused = min(refused, now-w.window.opened)
		s.longest = max(s.longest, refused)
		if beats-s.beatsWhenServed > s.mostPassed {
			s.overtaken = max(s.overtaken, refused)
		}
	}
	if w.ops != s.opsAtBeat {
		beats = w.window.beats.Add(1)
		s.beatsWhenServed, s.lostWhenServed = beats, w.giveUps.took
	}
	s.nextBeat, s.beatsSeen, s.opsAtBeat = now+beatInterval, beats, w.ops
}
