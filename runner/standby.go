package runner

import (
	"context"
	"time"

	"github.com/lockbench/lockbench/internal/child"
)

// A standby keeps processes ready for trials. Starting one is most of a trial's overhead, and
// must not overlap any measuring. So it overlaps the accounts and the exit of the trial before,
// or else the start of several more, whichever leaves the processors less idle.
type standby struct {
	lines    map[lineKey]*line
	starting *line // whose newest process may not be ready yet
	since    time.Time
	takes    int
}

// A line is the processes of one binary at one GOMAXPROCS.
type line struct {
	waiting         []*childProcess
	taken, lastTake int
	// The shortest times so far from a start until ready, and from the end of measuring until gone.
	startUp, windDown time.Duration
	eachInBatch       time.Duration // the same for a start, as a share of a full batch
}

type lineKey struct {
	path  string
	procs int
}

const mostTogether, mostWaiting = 8, 32

func newStandby() standby { return standby{lines: map[lineKey]*line{}} }

func (s *standby) waiting() (count int) {
	for _, l := range s.lines {
		count += len(l.waiting)
	}
	return count
}

// makeRoom ends the processes of the line that has been idle longest, if there are many. A gate leaves such lines behind with its layouts.
func (s *standby) makeRoom() {
	if s.waiting() <= mostWaiting-mostTogether {
		return
	}
	var idlest *line
	for _, l := range s.lines {
		if len(l.waiting) > 0 && (idlest == nil || l.lastTake < idlest.lastTake) {
			idlest = l
		}
	}
	idlest.dismiss()
}

func (l *line) dismiss() {
	for _, c := range l.waiting {
		c.dismiss()
	}
	l.waiting = nil
}

// take returns a process that is ready. No other is still starting by then.
func (s *standby) take(ctx context.Context, p program, procs int) (*childProcess, error) {
	s.settle()
	key := lineKey{p.path, procs}
	if s.lines[key] == nil {
		s.lines[key] = new(line)
		s.makeRoom()
	}
	l := s.lines[key]
	s.takes++
	l.lastTake = s.takes
	l.taken++
	if len(l.waiting) == 0 {
		start := time.Now()
		for range max(1, min(l.taken, mostTogether, mostWaiting-s.waiting())) { // a short run wastes few
			c, err := p.start(ctx, procs)
			if err != nil {
				return nil, err
			}
			l.waiting = append(l.waiting, c)
		}
		for _, c := range l.waiting {
			c.await(child.HeartbeatMarker) // one that died shows as a crash when it is called
		}
		keepShortest(&l.startUp, time.Since(start))
		if len(l.waiting) == mostTogether {
			keepShortest(&l.eachInBatch, time.Since(start)/mostTogether)
		}
	}
	c := l.waiting[0]
	l.waiting = l.waiting[1:]
	return c, nil
}

// replace starts the successor of a process that has finished measuring, if that pays.
// The caller calls gone once that process has exited, and settle before it measures anything.
func (s *standby) replace(ctx context.Context, p program, procs int) (gone func()) {
	l, start := s.lines[lineKey{p.path, procs}], time.Now()
	pays := l.eachInBatch > 0 && max(l.startUp, l.windDown) < l.eachInBatch+l.windDown
	if pays && len(l.waiting) == 0 && s.waiting() < mostWaiting {
		c, err := p.start(ctx, procs)
		if err == nil { // otherwise take meets the error again
			l.waiting, s.starting, s.since = append(l.waiting, c), l, start
		}
	}
	return func() { keepShortest(&l.windDown, time.Since(start)) }
}

// settle returns when no process is starting.
func (s *standby) settle() {
	if l := s.starting; l != nil {
		l.waiting[0].await(child.HeartbeatMarker)
		keepShortest(&l.startUp, time.Since(s.since))
		s.starting = nil
	}
}

// dismiss ends the processes that were not used.
func (s *standby) dismiss() {
	for _, l := range s.lines {
		l.dismiss()
	}
	clear(s.lines)
	s.starting = nil
}

func keepShortest(shortest *time.Duration, d time.Duration) {
	if *shortest == 0 || d < *shortest {
		*shortest = d
	}
}
