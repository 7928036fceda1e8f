package torture

import (
	"context"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/lockbench/lockbench/impls"
)

type tryLocker interface{ TryLock() bool }

// start runs body as actor i. It returns once body has had the processor until
// it blocked, yielded or ended, which on one processor means that a call of
// Lock has taken its place in the queue.
func (s *session) start(i int, body func(*actor)) (done <-chan struct{}) {
	ready, finished := make(chan struct{}), make(chan struct{})
	go func() {
		a := s.become(i)
		close(ready)
		body(a)
		a.steps.Add(1)
		close(finished)
	}()
	<-ready
	settle()
	return finished
}

func settle() {
	runtime.Gosched()
	time.Sleep(100 * time.Microsecond)
	runtime.Gosched()
}

func isClosed(done <-chan struct{}) bool {
	select {
	case <-done:
		return true
	default:
		return false
	}
}

func passThrough(a *actor) {
	a.Exclusive.Lock()
	defer a.Exclusive.Unlock()
}

const readerShutOut = "a second reader could not get in beside the first"

func (s *session) share() {
	s.waitingFor.Store(new(readerShutOut))
	first := s.become(0)
	first.Shared.RLock()
	defer first.Shared.RUnlock()
	<-s.start(1, func(a *actor) {
		a.Shared.RLock()
		defer a.Shared.RUnlock()
	})
}

func (s *session) shareSnapshots() {
	s.waitingFor.Store(new(readerShutOut))
	s.Optimistic.Read(0, make(impls.Record, 2), func(impls.Record) {
		<-s.start(1, func(*actor) { s.Optimistic.Read(0, make(impls.Record, 2), func(impls.Record) {}) })
	})
}

// queueUp lines waiters up behind a holder, which then releases and asks again
// at once. A waiter can be preempted just before it queues, so a single round
// out of order proves nothing; several do.
func (s *session) queueUp() {
	const waiters, fewestRounds, mostRounds, tolerated = 3, 8, 200, 2
	holder, disorders := s.become(0), 0
	for round, start := 0, time.Now(); round < fewestRounds || round < mostRounds && time.Since(start) < s.duration; round++ {
		var mu sync.Mutex
		var order []int
		take := func(place int) func(*actor) {
			return func(a *actor) {
				a.Exclusive.Lock()
				defer a.Exclusive.Unlock()
				mu.Lock()
				defer mu.Unlock()
				order = append(order, place)
			}
		}
		var all []<-chan struct{}
		holder.Exclusive.Lock()
		for place := 1; place <= waiters; place++ {
			all = append(all, s.start(place, take(place)))
		}
		holder.Exclusive.Unlock()
		take(waiters + 1)(holder)
		for _, done := range all {
			<-done
		}
		if slices.IsSorted(order) {
			continue
		}
		disorders++
		if disorders > tolerated {
			s.failf("in %d of %d rounds, goroutines that arrived in order did not acquire in order; the last was %v", disorders, round+1, order)
			return
		}
	}
}

func (s *session) reenter() {
	const depth = 3
	s.waitingFor.Store(new("the holder could not lock again, or its last unlock did not release"))
	owner := s.become(0)
	for range depth {
		owner.Exclusive.Lock()
	}
	other := s.start(1, passThrough)
	passThrough(owner) // ahead of the waiter
	for holds := depth; holds > 0; holds-- {
		settle()
		if isClosed(other) {
			s.failf("another goroutine got in while the owner still had %d holds", holds)
			return
		}
		owner.Exclusive.Unlock()
	}
	<-other
	if owner.Shared != nil {
		owner.Shared.RLock()
		writer := s.start(1, passThrough)
		owner.Shared.RLock() // past the writer
		owner.steps.Add(1)
		owner.Shared.RUnlock()
		owner.Shared.RUnlock()
		<-writer
	}
}

func (s *session) try() {
	const tries = 100 // a try may fail for no reason
	s.waitingFor.Store(new("TryLock blocked, or left the lock unusable"))
	owner := s.become(0)
	lock, ok := owner.Exclusive.(tryLocker)
	if !ok {
		s.failf("it declares TryLock, but has no method TryLock() bool")
		return
	}
	for try := 1; !lock.TryLock(); try++ {
		if try == tries {
			s.failf("TryLock failed %d times on a free lock", tries)
			return
		}
	}
	<-s.start(1, func(a *actor) {
		acquired := a.Exclusive.(tryLocker).TryLock()
		if acquired {
			s.failf("TryLock succeeded while another goroutine held the lock")
		}
	})
	if !s.over.Load() {
		owner.Exclusive.Unlock()
		<-s.start(1, passThrough)
	}
}

func (s *session) giveUp() {
	s.waitingFor.Store(new("a wait did not end with its context, or stranded the waiter behind it"))
	owner := s.become(0)
	owner.Exclusive.Lock()
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	writer := s.start(1, func(a *actor) {
		lock, ok := a.Exclusive.(interface{ LockContext(context.Context) error })
		gaveUp := ok && lock.LockContext(ctx) != nil
		if !gaveUp {
			s.failf("LockContext(context.Context) error is missing, or succeeded while another goroutine held the lock")
		}
	})
	reader := s.start(2, func(a *actor) {
		lock, ok := a.Shared.(interface{ RLockContext(context.Context) error })
		gaveUp := ok && lock.RLockContext(ctx) != nil
		if a.Shared != nil && !gaveUp {
			s.failf("RLockContext(context.Context) error is missing, or succeeded while a writer held the lock")
		}
	})
	behind := s.start(3, passThrough)
	cancel()
	<-writer
	<-reader
	owner.Exclusive.Unlock()
	<-behind
}
