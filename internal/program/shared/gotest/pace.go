package gotest

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/lockbench/lockbench/results"
)

// A Sizing is how a benchmark's trials are to run, unless it has a Failure.
type Sizing struct {
	results.Pace
	Failure *Failure
	// Once is how long the timer runs for a single iteration.
	Once time.Duration
	// Window is what the pace is meant to fill, which a set-up may have lengthened.
	Window time.Duration
	// OnlyComputes is set if one goroutine ran all the time, and allocated next to nothing.
	OnlyComputes bool
}

const (
	mostIterations    = 1_000_000_000
	mostGrowth        = 100
	mostExtrapolation = 4
	// dilution is how many times a window should be as long as set-up that the timer includes.
	dilution = 20
	// goTestWindow is what `go test` dilutes that with.
	goTestWindow = time.Second
	// mostUntimed bounds a trial, in windows, if the timer is stopped for most of each iteration.
	mostUntimed = 5
)

// Size finds the number of iterations that take about window, by trying growing numbers.
func (b Binary) Size(ctx context.Context, job Job, window, warmup time.Duration) (Sizing, error) {
	return size(func(job Job) (Outcome, error) { return b.Run(ctx, job) }, job, window, warmup)
}

func size(run func(Job) (Outcome, error), job Job, window, warmup time.Duration) (Sizing, error) {
	job.Pace = results.Pace{Iterations: 1}
	s := &sizer{run: run, job: job}
	s.last, s.err = run(job)
	sizing := Sizing{Once: s.last.Timed}
	setUp := s.timedSetUp(window)
	window = max(window, min(dilution*setUp, goTestWindow), 2*setUp)
	sizing.Window = window
	for s.sound() {
		enough := forEveryGoroutine(iterationsFor(window, setUp, s.last.Result), s.last.Result, job.Procs)
		// A number that is far from the last is tried first. A benchmark may also set its own.
		if enough <= mostExtrapolation*s.job.Iterations || s.last.Iterations != s.job.Iterations {
			sizing.Pace = paceFor(enough, s.last, window, warmup)
			sizing.TimedSetUp, sizing.OnlyComputes = setUp, setUp == 0 && onlyComputes(s.last.Result)
			return sizing, nil
		}
		s.grow(min(enough, mostGrowth*s.job.Iterations))
	}
	sizing.Failure = s.last.Failure
	return sizing, s.err
}

func onlyComputes(r Result) bool {
	const fewAllocs, leastBusy, mostBusy = 0.001, 0.7, 1.3
	busy := float64(r.CPU) / float64(max(r.Timed, 1))
	return r.Goroutines < 2 && float64(r.Allocs) < fewAllocs*float64(r.Iterations) && busy > leastBusy && busy < mostBusy
}

// Shortened returns a pace with a third of the iterations, if all sides only compute. Such a benchmark has no
// collections to include, and tells more in three short pairs than in one long one.
func Shortened(pace results.Pace, sides []Sizing) results.Pace {
	const factor, fewestIterations = 3, 100
	if pace.Iterations < factor*fewestIterations || slices.ContainsFunc(sides, func(s Sizing) bool { return !s.OnlyComputes }) {
		return pace
	}
	before := pace.Iterations + pace.Warmup
	pace.Iterations, pace.Warmup = pace.Iterations/factor, pace.Warmup/factor
	pace.Span = max(pace.Span-time.Duration(pace.NSPerOp*float64(before-pace.Iterations-pace.Warmup)), pace.Span/factor)
	return pace
}

// A sizer has the latest job that Size has tried, and what came of it.
type sizer struct {
	run  func(Job) (Outcome, error)
	job  Job
	last Outcome
	err  error
}

func (s *sizer) sound() bool { return s.err == nil && s.last.Failure == nil }

func (s *sizer) grow(iterations int64) {
	s.job.Pace = results.Pace{Iterations: iterations, NSPerOp: float64(s.last.Timed) / float64(s.last.Iterations)}
	s.last, s.err = s.run(s.job)
}

// timedSetUp follows a run of one iteration. It returns the set-up that the timer includes, if that
// matters to the window: a time that does not grow with the number of iterations.
func (s *sizer) timedSetUp(window time.Duration) time.Duration {
	matters := func() bool { return s.sound() && dilution*s.last.Timed > window }
	if !matters() || s.last.Timed >= goTestWindow {
		return 0
	}
	s.keepQuickest()
	if !matters() {
		return 0
	}
	once := s.last.Timed
	s.grow(mostExtrapolation)
	s.keepQuickest()
	if s.sound() && s.last.Timed < 2*once && s.last.Goroutines > 1 { // those few may have overlapped
		s.grow(mostExtrapolation * s.last.Goroutines)
		s.keepQuickest()
	}
	if !matters() || s.last.Timed >= 2*once {
		return 0
	}
	return min(once, s.last.Timed)
}

// keepQuickest repeats the job, as far as that is cheap. One disturbed run could make set-up pass
// for a slow iteration, or the reverse, and a disturbance only ever adds time.
func (s *sizer) keepQuickest() {
	const mostRuns = 5
	for runs, spent := 1, s.last.Span; s.sound() && runs < mostRuns && spent < goTestWindow; runs++ {
		best := s.last
		s.last, s.err = s.run(s.job)
		spent += s.last.Span
		if s.sound() && best.Timed < s.last.Timed {
			s.last = best
		}
	}
}

func iterationsFor(window, setUp time.Duration, r Result) int64 {
	const setUpNoise = 10
	spent := max(r.Timed-setUp, setUp/setUpNoise, (r.Loop-setUp)/mostUntimed, 1)
	share := float64(spent) / float64(window-setUp)
	return int64(min(max(float64(r.Iterations)/share+0.5, 1), mostIterations))
}

// forEveryGoroutine raises a number of iterations so that RunParallel has several for each of its goroutines, and as many
// for each. With fewer, slow iterations would not overlap. It goes no further than go test would, or than one for each processor.
func forEveryGoroutine(iterations int64, r Result, procs int) int64 {
	const several = 4
	if r.Goroutines < 2 {
		return iterations
	}
	affordable := max(iterationsFor(goTestWindow, 0, r), int64(procs))
	iterations = max(iterations, min(several*r.Goroutines, affordable))
	if iterations > r.Goroutines {
		iterations -= iterations % r.Goroutines
	}
	return iterations
}

// paceFor leaves out the warm-up where that would repeat a slow set-up.
func paceFor(iterations int64, last Outcome, window, warmup time.Duration) results.Pace {
	const slowSetUp = 200 * time.Millisecond
	scale, untimed := float64(iterations)/float64(last.Iterations), max(0, last.Span-last.Loop)
	pace := results.Pace{Iterations: iterations, NSPerOp: float64(last.Timed) / float64(last.Iterations)}
	if untimed < max(window, slowSetUp) && !last.CalledOnce {
		pace.Warmup = min(int64(float64(iterations)*float64(warmup)/float64(window)), mostIterations)
	}
	pace.Span = untimed + time.Duration(float64(last.Loop)*scale*(1+float64(pace.Warmup)/float64(iterations)))
	return pace
}

// Shared returns the one pace for all sides of a comparison. It is that of the slowest, so that none outlasts its window.
// But a side whose timer includes a set-up gets the iterations that dilute it, as far as the others can do them in as long.
func Shared(sides []Sizing) results.Pace {
	lead := slices.MaxFunc(sides, func(a, b Sizing) int {
		return cmp.Or(cmp.Compare(a.TimedSetUp, b.TimedSetUp), cmp.Compare(b.Iterations, a.Iterations))
	})
	pace := lead.Pace
	for _, side := range sides {
		stretch := max(1, float64(lead.Window)/float64(max(side.Window, 1)))
		if most := int64(float64(side.Iterations) * stretch); most < pace.Iterations {
			pace.Iterations, pace.NSPerOp = most, side.NSPerOp
			pace.Warmup, pace.Span = min(pace.Warmup, side.Warmup), max(pace.Span, time.Duration(float64(side.Span)*stretch))
		}
	}
	return pace
}
