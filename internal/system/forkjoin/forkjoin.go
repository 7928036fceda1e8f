// Package forkjoin gives fork and join to a pool that has only a shared queue. Packages impls and antspool wrap
// such pools in it, so that they can be subjects of workloads whose tasks fork.
package forkjoin

import (
	"sync"
	"sync/atomic"
)

// Both offers a to the queue, runs b, and takes a back if nobody has started it by then.
// A worker that just waited for a could deadlock the pool.
func Both[Task ~func(Forker), Forker any](forker Forker, offer func(Task), a, b Task) {
	var fork struct {
		claimed atomic.Bool
		done    sync.WaitGroup
	}
	fork.done.Add(1)
	runUnlessClaimed := func(f Forker) {
		taken := fork.claimed.Swap(true)
		if !taken {
			a(f)
			fork.done.Done()
		}
	}
	offer(runUnlessClaimed)
	b(forker)
	runUnlessClaimed(forker)
	fork.done.Wait()
}
