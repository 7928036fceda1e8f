package aqs

import (
	"context"
	"time"

	"github.com/lockbench/lockbench/impls/aqs/internal/step"
)

// A request lets one acquire loop serve both modes.
type request struct {
	exclusive Exclusive
	shared    Shared // nil in exclusive mode
	n         int64
	relay     relay
	barging   barging
	// allowance, unless it is 0, limits how long the request may hold back smaller ones; see aside.go.
	allowance time.Duration
	peak      peak
}

// A relay says when a waiter that has acquired must wake the next. A release that
// came between its try and its promotion has spent its wake-up on it.
type relay uint8

const (
	unlessBothExclusive relay = iota // serves any policy
	amongShared                      // the two modes shut each other out
	whileStateLasts                  // nobody can acquire at state 0
)

// A barging says what newcomers do about waiters.
type barging uint8

const (
	mayBarge   barging = iota // as the policy pleases, so waiters keep track of their patience
	neverBarge                // they queue behind them
	spinFirst                 // mayBarge, and a spin is worth trying
)

func bargingOf(fair bool, otherwise barging) barging {
	if fair {
		return neverBarge
	}
	return otherwise
}

func (r *request) try(first bool) bool {
	if r.shared != nil {
		return r.shared.TryAcquireShared(r.n, first)
	}
	return r.exclusive.TryAcquire(r.n, first)
}

func (s *Synchronizer) acquireContext(ctx context.Context, r request) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	acquired := r.try(false) || s.contend(&r, ctx.Done())
	if acquired {
		return nil
	}
	return ctx.Err()
}

// contend acquires for a newcomer whose first try failed.
func (s *Synchronizer) contend(r *request, done <-chan struct{}) (acquired bool) {
	acquired = r.barging == spinFirst && s.spin.spin(s, r, false, done)
	if acquired {
		return true
	}
	status := awake
	if r.barging == neverBarge { // each release then serves a new waiter, so none wakes one twice
		status = listening
	}
	n := newNode(r.shared != nil, status)
	if r.allowance != 0 {
		n.wants.Store(r.n)
	}
	s.queue.join(n)
	return s.await(n, r, done)
}

// await keeps n in the queue until it acquires, done closes, or its allowance is spent.
func (s *Synchronizer) await(n *node, r *request, done <-chan struct{}) (acquired bool) {
	defer func() {
		if !acquired { // also when the policy panics
			s.queue.leave(n)
		}
	}()
	var p patience
	if r.barging != neverBarge {
		p.joined = step.Now()
		n.joined.Store(int64(p.joined))
	}
	for woken := false; ; {
		first := s.queue.isFirst(n)
		acquired = first && r.try(true)
		if !acquired && first && woken && r.barging == spinFirst && n.status.Load() == awake {
			acquired = s.spin.spin(s, r, true, done)
		}
		if acquired {
			break
		}
		if n.status.Load() == awake {
			starves := first && r.barging != neverBarge && !n.isMarked() && p.runsOut(woken)
			if starves {
				s.queue.markStarving(n)
			}
			n.status.Store(parked)
			continue // the last look before parking
		}
		if r.allowance == 0 {
			woken = step.Take(n.permit, done)
		} else {
			woken = s.parkWithAllowance(n, r, first, done)
		}
		if !woken {
			return false
		}
	}
	s.queue.promote(n)
	if r.barging == spinFirst {
		s.spin.served.Store(int64(step.Now()))
	}
	if next := s.queue.first(); next != nil && s.mustRelay(r, next) {
		next.wake()
	}
	return true
}

func (s *Synchronizer) mustRelay(r *request, next *node) bool {
	switch r.relay {
	case amongShared:
		return r.shared != nil && next.shared.Load()
	case whileStateLasts:
		return s.State() != 0
	}
	return r.shared != nil || next.shared.Load()
}
