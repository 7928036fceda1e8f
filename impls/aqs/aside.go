package aqs

import (
	"slices"
	"time"

	"github.com/lockbench/lockbench/impls/aqs/internal/step"
)

// The first waiter of a nonfair Semaphore holds back smaller requests, so that permits can add up
// for it. They never will if it asks for too many, or if a holder is among those held back.
// Nobody can tell that from a long hold, so the waiter takes turns with the others:
//
//   - In the queue, it may keep free permits from another waiter for as long as its allowance,
//     which starts again whenever more are free than it has seen before.
//   - Then it stands aside for a rest. It holds nobody back, and takes its permits if they are ever all there.
//   - The first release after the rest sends it to the end of the queue, with twice the allowance.
//
// The allowance soon outlasts any hold, so a request that can be served is. The rests grow faster
// still, so one that cannot takes an ever smaller share of the others' time. A timer runs only
// while somebody is held back, so a true deadlock is still reported as one.
const (
	firstAllowance = overdue
	mostDoublings  = 30 // keeps a rest within a Duration
)

// turn returns the allowance and the rest of a request that has stood aside so many times.
func turn(times int) (allowance, rest time.Duration) {
	times = min(times, mostDoublings)
	allowance = firstAllowance << times
	return allowance, time.Duration(times+2) * allowance
}

// parkWithAllowance parks a waiter that has announced so and taken its last look.
// It reports false if done has closed or the waiter must stand aside.
func (s *Synchronizer) parkWithAllowance(n *node, r *request, first bool, done <-chan struct{}) (stays bool) {
	free := s.State()
	if free > 0 && !first {
		s.wakeFirst() // which may have looked behind itself before n was linked
	}
	if first {
		r.peak.see(free)
	}
	if !first || free <= 0 || free >= r.n || n.next.Load() == nil {
		return step.Take(n.permit, done)
	}
	now := step.Now()
	waited := min(elapsed(now, n.joined.Load()), elapsed(now, s.spin.served.Load()))
	if r.peak.rose {
		waited = min(waited, now-r.peak.roseAt)
	}
	if waited >= r.allowance { // and only now is a walk through the queue worth its cost
		held := n.firstBehindWithin(free)
		if held == nil {
			return step.Take(n.permit, done)
		}
		waited = elapsed(now, held.joined.Load())
	}
	if waited >= r.allowance {
		return false
	}
	return step.TakeWithin(n.permit, done, &n.alarm, r.allowance-waited)
}

// A peak is the most free permits that a request has seen from the front of the queue.
type peak struct {
	free       int64
	seen, rose bool
	roseAt     time.Duration
}

func (p *peak) see(free int64) {
	if p.seen && free > p.free {
		p.rose, p.roseAt = true, step.Now()
	}
	p.seen, p.free = true, max(p.free, free)
}

// elapsed takes a time that lies ahead to be long past: it is unset, or from another bubble's clock.
func elapsed(now time.Duration, since int64) time.Duration {
	if time.Duration(since) > now {
		return firstAllowance << mostDoublings
	}
	return now - time.Duration(since)
}

// firstBehindWithin returns the oldest waiter behind n, which is first, for whom free permits are enough.
func (n *node) firstBehindWithin(free int64) *node {
	for behind := n.next.Load(); behind != nil; behind = behind.next.Load() {
		if behind.wants.Load() <= free && behind.status.Load() != cancelled {
			return behind
		}
	}
	return nil
}

// An aside lists the requests that stand aside. A bystander lists itself and then looks at the
// permits, and a release adds permits and then looks at the list, so one sees the other.
type aside struct {
	list step.Pointer[[]*bystander] // nil if empty; replaced, never changed
}

type bystander struct {
	wants    int64
	restEnds time.Duration
	permit   chan struct{}
}

// wait returns once r has acquired, done has closed, or a release has come after the rest.
func (a *aside) wait(r *request, rest time.Duration, done <-chan struct{}) (acquired bool) {
	me := &bystander{wants: r.n, restEnds: step.Now() + rest, permit: make(chan struct{}, 1)}
	a.change(func(list []*bystander) []*bystander { return append(list, me) })
	defer a.change(func(list []*bystander) []*bystander {
		return slices.DeleteFunc(list, func(b *bystander) bool { return b == me })
	})
	for {
		acquired = r.try(true)
		if acquired || step.Now() >= me.restEnds {
			return acquired
		}
		woken := step.Take(me.permit, done)
		if !woken {
			return false
		}
	}
}

// change replaces the list with what edit makes of a copy.
func (a *aside) change(edit func([]*bystander) []*bystander) {
	for swapped := false; !swapped; {
		old := a.list.Load()
		var edited *[]*bystander
		if list := edit(slices.Clone(listed(old))); len(list) > 0 {
			edited = &list
		}
		swapped = a.list.CompareAndSwap(old, edited)
	}
}

func listed(list *[]*bystander) []*bystander {
	if list == nil {
		return nil
	}
	return *list
}

func (a *aside) isEmpty() bool { return a.list.Load() == nil }
func (a *aside) len() int      { return len(listed(a.list.Load())) }

// wake wakes those for whom free permits are enough, and those whose rest is over.
func (a *aside) wake(free int64) {
	now := step.Now()
	for _, b := range listed(a.list.Load()) {
		if b.wants <= free || now >= b.restEnds {
			step.Offer(b.permit)
		}
	}
}
