// Package torture checks that a lock is correct, by using it hard and with seeded random yields and delays.
// Package child runs it in place of a trial, for `lockbench verify` and package locktest, and hands back what it
// found.
package torture

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/internal/child/watchdog"
	"github.com/lockbench/lockbench/internal/system/cpu"
	"github.com/lockbench/lockbench/results"
)

// A Check tests one property.
type Check struct {
	Name string
	// Stress checks run for a time, with any number of workers. The others are
	// scripts for a few goroutines on one processor.
	Stress bool

	needs      impls.Trait
	lock       func(*session)
	optimistic func(*session) // nil if it does not apply
}

// Checks are all the checks, in the order in which to run them.
var Checks = []Check{
	{"exclusion", true, 0, func(s *session) { s.exclude(false) }, nil},
	{"readers", true, impls.SharedReads, func(s *session) { s.exclude(true) }, func(s *session) { s.snapshots(true) }},
	{"share", false, impls.SharedReads, (*session).share, (*session).shareSnapshots},
	{"visibility", true, 0, (*session).publish, func(s *session) { s.snapshots(false) }},
	{"progress", true, 0, (*session).bursts, nil},
	{"fifo", false, impls.Fair, (*session).queueUp, nil},
	{"reentrancy", false, impls.Reentrant, (*session).reenter, nil},
	{"try-lock", false, impls.TryLock, (*session).try, nil},
	{"cancel", false, impls.Timed, (*session).giveUp, nil},
}

// Applies reports whether impl promises what c tests.
func (c Check) Applies(impl impls.Impl) bool {
	return impl.Kind() == impls.KindLock && !(results.Cell{Impl: impl.Name}).IsControl() &&
		impl.Traits.Has(c.needs) && (!impl.Traits.Has(impls.Retries) || c.optimistic != nil)
}

// Run runs the check at the current GOMAXPROCS. After a failure it may leave goroutines behind.
func (c Check) Run(impl impls.Impl, workers int, duration time.Duration, seed uint64) (status results.Status, evidence string) {
	s := &session{impl: impl, duration: duration, seed: seed, actors: make([]actor, max(workers, 8)), workers: workers, failed: make(chan string, 1)}
	finished := make(chan struct{})
	hang := watchdog.Await(func() {
		go func() {
			s.Instance = impl.Open(impls.Size{Keys: 2, Words: 2})
			if s.Optimistic != nil {
				c.optimistic(s)
			} else {
				c.lock(s)
			}
			close(finished)
		}()
		select { // a lock that is broken may well not let the check finish
		case evidence = <-s.failed:
		case <-finished:
		}
	}, s.progress, watchdog.Patience{Workers: workers})
	if hang != "" {
		if note := s.waitingFor.Load(); note != nil {
			hang = *note + ": " + hang
		}
		return results.Hang, hang
	}
	if evidence == "" && len(s.failed) > 0 {
		evidence = <-s.failed
	}
	if evidence != "" {
		return results.Violation, evidence
	}
	return results.OK, ""
}

// A session is one run of one check on a fresh instance.
type session struct {
	impls.Instance
	impl     impls.Impl
	duration time.Duration
	seed     uint64
	workers  int
	actors   []actor

	over       atomic.Bool
	failed     chan string
	waitingFor atomic.Pointer[string] // what a hang would mean
}

// An actor is one goroutine's private state.
type actor struct {
	_ cpu.Pad
	impls.Handle
	session *session
	rng     *rand.Rand
	steps   atomic.Int64
}

func (s *session) progress() (steps int64) {
	for i := range s.actors {
		steps += s.actors[i].steps.Load()
	}
	return steps
}

func (s *session) failf(format string, args ...any) {
	s.over.Store(true)
	select {
	case s.failed <- fmt.Sprintf(format, args...):
	default:
	}
}

// become makes the calling goroutine actor i. All get the same stripe.
func (s *session) become(i int) *actor {
	a := &s.actors[i]
	a.session, a.rng = s, rand.New(rand.NewPCG(s.seed, uint64(i)))
	if s.Handles != nil {
		handles := s.Handles()
		a.Handle = handles[s.seed%uint64(len(handles))]
	}
	return a
}

// crowd runs body in each worker, and sets over when the time is up.
func (s *session) crowd(body func(*actor)) {
	var all sync.WaitGroup
	for i := range s.workers {
		all.Go(func() { body(s.become(i)) })
	}
	defer time.AfterFunc(s.duration, func() { s.over.Store(true) }).Stop()
	all.Wait()
}

// repeat has every worker call step until the time is up, and at least once.
func (s *session) repeat(step func(*actor)) {
	s.crowd(func(a *actor) {
		for again := true; again; again = !s.over.Load() {
			step(a)
			a.steps.Add(1)
		}
	})
}

// dawdle gives others a chance to interfere, in about so many calls out of 16.
// It stops once the time is up, so that a slow lock can drain its queue.
func (a *actor) dawdle(sixteenths uint32) {
	switch bits := a.rng.Uint32(); {
	case bits%16 >= sixteenths || a.session.over.Load():
	case bits>>4%(1<<14) == 0:
		time.Sleep(time.Microsecond)
	case bits>>20%8 == 0 || !cpu.Parallel():
		runtime.Gosched()
	default:
		cpu.Pause(1 + bits>>24%8)
	}
}
