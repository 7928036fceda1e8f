//go:build explore

package step

import (
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
)

// A Scenario makes fresh goroutines to interleave, and a check to run when all
// have ended. They fail by panicking, or by all being blocked.
type Scenario func() (goroutines []func(), check func())

// A Failure is an execution that went wrong.
type Failure struct {
	Cause string
	// Seed makes Replay repeat the execution: the choices made, such as "0.0.2.1".
	Seed string
}

// running is the execution in progress, or nil during set-up and checks.
var running *execution

type execution struct {
	threads []*thread
	current *thread
	// decide picks one of some options. A costly pick other than 0 is a preemption.
	decide  func(options int, costly bool) int
	choices []int
	steps   int
	next    *thread // whom the thread that just paused chose
	over    bool
}

type thread struct {
	resume func() (struct{}, bool)
	pause  func(struct{}) bool
	ready  func() bool // nil unless it waits
	ended  bool
}

// abandoned unwinds the goroutines of an execution that has failed.
type abandoned struct{}

// Yield lets the scheduler switch goroutines.
func Yield() { Await(nil) }

// Await blocks the calling goroutine until ready, which must take no steps, is true.
func Await(ready func() bool) {
	e := running
	if e == nil || e.over {
		return
	}
	const livelock = 20_000
	e.steps++
	if e.steps > livelock {
		panic("livelock: the goroutines keep running and never finish")
	}
	me := e.current
	me.ready = ready
	e.next = e.pick()
	resumed := e.next == me || me.pause(struct{}{})
	if !resumed {
		panic(abandoned{})
	}
}

func (e *execution) choose(options int, costly bool) int {
	if options == 1 {
		return 0
	}
	choice := e.decide(options, costly)
	e.choices = append(e.choices, choice)
	return choice
}

// pick returns the thread to run next, or nil if none can.
func (e *execution) pick() *thread {
	var space [8]*thread
	options := space[:0]
	for _, t := range e.threads {
		if !t.ended && (t.ready == nil || t.ready()) {
			options = append(options, t)
			if t == e.current {
				options[0], options[len(options)-1] = t, options[0]
			}
		}
	}
	if len(options) == 0 {
		return nil
	}
	return options[e.choose(len(options), options[0] == e.current)]
}

func execute(scenario Scenario, decide func(options int, costly bool) int) (failure *Failure) {
	executions.Add(1)
	Tick = 0
	goroutines, check := scenario()
	e := &execution{decide: decide}
	defer func() {
		cause := recover()
		if cause != nil {
			failure = &Failure{fmt.Sprint(cause), strings.ReplaceAll(strings.Trim(fmt.Sprint(e.choices), "[]"), " ", ".")}
		}
		running = nil
	}()
	for _, body := range goroutines {
		t := &thread{}
		var stop func()
		t.resume, stop = iter.Pull(func(pause func(struct{}) bool) {
			defer func() {
				if e.over {
					_ = recover() // whatever goes wrong while unwinding is a consequence
				}
			}()
			t.pause = pause
			body()
		})
		defer func() {
			e.over = true
			stop()
		}()
		e.threads = append(e.threads, t)
	}
	running = e
	for e.next = e.pick(); e.next != nil; {
		e.current = e.next
		_, paused := e.current.resume()
		if !paused {
			e.current.ended = true
			e.next = e.pick()
		}
	}
	if stuck := slices.IndexFunc(e.threads, func(t *thread) bool { return !t.ended }); stuck >= 0 {
		panic(fmt.Sprintf("lost wake-up: goroutine %d is blocked, and nobody is left to wake it", stuck))
	}
	running = nil
	check()
	return nil
}

// Exhaust runs every interleaving that has at most the given number of
// preemptions. A switch when a goroutine blocks or ends is not one.
func Exhaust(scenario Scenario, preemptions int) (count int, failure *Failure) {
	type branch struct{ taken, options int }
	for path := []branch{}; ; path[len(path)-1].taken++ {
		depth, spent := 0, 0
		failure = execute(scenario, func(options int, costly bool) int {
			if costly && spent == preemptions {
				options = 1
			}
			if depth == len(path) {
				path = append(path, branch{0, options})
			}
			taken := path[depth].taken
			depth++
			if costly && taken > 0 {
				spent++
			}
			return taken
		})
		for len(path) > 0 && path[len(path)-1].taken+1 == path[len(path)-1].options {
			path = path[:len(path)-1]
		}
		count++
		if failure != nil || len(path) == 0 {
			return count, failure
		}
	}
}

// Sample runs random interleavings, with any number of preemptions.
func Sample(scenario Scenario, seed uint64, count int) *Failure {
	for i := range count {
		rng := rand.New(rand.NewPCG(seed, uint64(i)))
		stretch := 2 << rng.IntN(5) // the mean number of steps between preemptions
		failure := execute(scenario, func(options int, costly bool) int {
			if costly && rng.IntN(stretch) != 0 {
				return 0
			}
			return rng.IntN(options)
		})
		if failure != nil {
			return failure
		}
	}
	return nil
}

// Replay repeats the execution that a Failure's seed describes.
func Replay(scenario Scenario, seed string) *Failure {
	choices := strings.Split(seed, ".")
	return execute(scenario, func(options int, _ bool) (choice int) {
		if len(choices) > 0 {
			choice, _ = strconv.Atoi(choices[0])
			choices = choices[1:]
		}
		return choice % options
	})
}
