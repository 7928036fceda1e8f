package gotest

import (
	"context"
	"time"

	"github.com/lockbench/lockbench/results"
)

// A Sizing is how a benchmark's trials are to run, unless it has a Failure.
type Sizing struct {
	results.Pace
	Failure *Failure
	// Once is how long the timer runs for a single iteration.
	Once time.Duration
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

func size(run func(Job) (Outcome, error), job Job, window, warmup time.Duration) (s Sizing, err error) {
	job.Pace = results.Pace{Iterations: 1}
	first, err := run(job)
	last := first
	s.Once = first.Timed
	grow := func(iterations int64) {
		job.Pace = results.Pace{Iterations: iterations, NSPerOp: float64(last.Timed) / float64(last.Iterations)}
		last, err = run(job)
	}
	var setUp time.Duration // that the timer includes
	sound := func() bool { return err == nil && last.Failure == nil }
	mayBeSetUp := func() bool { return sound() && dilution*first.Timed > window && first.Timed < goTestWindow }
	if mayBeSetUp() {
		last, err = quickest(run, job, last)
		first = last
	}
	if mayBeSetUp() {
		growSurely := func(iterations int64) {
			grow(iterations)
			if sound() {
				last, err = quickest(run, job, last)
			}
		}
		growSurely(mostExtrapolation)
		if sound() && last.Timed < 2*first.Timed && last.Goroutines > 1 { // those few may have overlapped
			growSurely(mostExtrapolation * last.Goroutines)
		}
		if sound() && last.Timed < 2*first.Timed && min(first.Timed, last.Timed)*dilution > window {
			setUp = min(first.Timed, last.Timed)
			window = max(window, min(dilution*setUp, goTestWindow), 2*setUp)
		}
	}
	for sound() {
		enough := forEveryGoroutine(iterationsFor(window, setUp, last.Result), last.Result, job.Procs)
		// A number that is far from the last is tried first. A benchmark may also set its own.
		if enough <= mostExtrapolation*job.Iterations || last.Iterations != job.Iterations {
			s.Pace = paceFor(enough, last, window, warmup)
			s.TimedSetUp = setUp
			return s, nil
		}
		grow(min(enough, mostGrowth*job.Iterations))
	}
	s.Failure = last.Failure
	return s, err
}

// quickest repeats a job that gave best, as far as that is cheap. Set-up is told from slow iterations by the
// ratio of two times, which one disturbance could turn either way, and a disturbance only ever adds time.
func quickest(run func(Job) (Outcome, error), job Job, best Outcome) (Outcome, error) {
	const mostRuns = 5
	for runs, spent := 1, best.Span; runs < mostRuns && spent < goTestWindow; runs++ {
		again, err := run(job)
		if err != nil || again.Failure != nil {
			return again, err
		}
		spent += again.Span
		if again.Timed < best.Timed {
			best = again
		}
	}
	return best, nil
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
	if untimed < max(window, slowSetUp) {
		pace.Warmup = min(int64(float64(iterations)*float64(warmup)/float64(window)), mostIterations)
	}
	pace.Span = untimed + time.Duration(float64(last.Loop)*scale*(1+float64(pace.Warmup)/float64(iterations)))
	return pace
}
