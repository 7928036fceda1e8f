//go:build explore

package aqs

import (
	"context"
	"errors"
	"time"

	"github.com/lockbench/lockbench/impls/aqs/internal/step"
)

type contended interface {
	Lock()
	LockContext(context.Context) error
	Unlock()
}

type onePermit struct{ *Semaphore }

func (p onePermit) Lock()                                 { p.Acquire(1) }
func (p onePermit) LockContext(ctx context.Context) error { return p.AcquireContext(ctx, 1) }
func (p onePermit) Unlock()                               { p.Release(1) }

// starvingScenario has a hog take the lock three times, on a clock so fast that a waiter's patience
// ends with its first wake-up. A hog that has seen the mark must not get in before the victim is gone.
func starvingScenario(newLock func() (contended, *Synchronizer), cancels bool) step.Scenario {
	return func() ([]func(), func()) {
		step.Tick = time.Second
		lock, s := newLock()
		ctx, cancel := cancellable()
		r, held, served := &room{}, false, false
		third := r.writer(lock)
		if cancels {
			third = cancel
		}
		return []func(){
				func() {
					lock.Lock()
					held = true
					step.Await(func() bool { return step.Peek(&s.queue.length) > 0 || ctx.Err() != nil })
					for range 2 {
						marked := cancels && s.FirstWaiterIsStarving()
						lock.Unlock()
						lock.Lock()
						require(!marked || served || ctx.Err() != nil, "the hog went ahead of a starving waiter")
						r.write()
					}
					lock.Unlock()
				},
				func() {
					step.Await(func() bool { return held })
					err := lock.LockContext(ctx)
					if err == nil {
						served = true
						r.write()
						lock.Unlock()
					}
				},
				func() {
					step.Await(func() bool { return held && step.Peek(&s.queue.length) > 0 || served })
					third()
				},
			}, func() {
				requireDrained(s)
				require(served || cancels, "the victim was never served")
			}
	}
}

// markPassesToQuitter has a starving waiter acquire while the overdue one behind it gives up.
func markPassesToQuitter() ([]func(), func()) {
	step.Tick = time.Second
	m, held := &Mutex{}, false
	ctx, cancel := cancellable()
	return []func(){
		func() {
			m.Lock()
			held = true
			awaitQueued(&m.sync, 2)
			m.sync.queue.markStarving(m.sync.queue.first()) // which is never woken, and so does not do it itself
			cancel()
			m.Unlock()
		},
		func() {
			step.Await(func() bool { return held })
			new(room).writer(m)()
		},
		func() {
			awaitQueued(&m.sync, 1)
			err := m.LockContext(ctx)
			if err == nil {
				m.Unlock()
			}
		},
	}, func() { requireDrained(&m.sync) }
}

// tokens can be taken in either mode, and anybody can add one.
type tokens struct{ Synchronizer }

func (p *tokens) TryAcquire(n int64, first bool) bool { return p.TryAcquireShared(n, first) }
func (p *tokens) TryRelease(n int64) bool             { return p.TryReleaseShared(n) }
func (p *tokens) TryReleaseShared(n int64) bool       { return p.state.Add(n) > 0 }

func (p *tokens) TryAcquireShared(n int64, _ bool) (taken bool) {
	for left := p.State(); left >= n && !taken; left = p.State() {
		taken = p.CompareAndSwapState(left, left-n)
	}
	return taken
}

func sharedBeforeExclusive() ([]func(), func()) {
	p := &tokens{}
	return []func(){
		func() { p.AcquireShared(p, 1) },
		func() {
			awaitQueued(&p.Synchronizer, 1)
			p.Acquire(p, 1)
		},
		func() {
			awaitQueued(&p.Synchronizer, 2)
			p.ReleaseShared(p, 1)
			p.ReleaseShared(p, 1)
		},
	}, func() { requireDrained(&p.Synchronizer) }
}

func barrierAgainstCancel() ([]func(), func()) {
	b := NewBarrier(2, nil)
	ctx, cancel := cancellable()
	var quitter, other error
	return []func(){
			func() { _, quitter = b.WaitContext(ctx) },
			func() { _, other = b.Wait() },
			cancel,
		}, func() {
			bothPassed, bothFailed := quitter == nil && other == nil, errors.Is(quitter, context.Canceled) && errors.Is(other, ErrBrokenBarrier)
			require(bothPassed && !b.IsBroken() || bothFailed && b.IsBroken(), "the parties got %v and %v", quitter, other)
		}
}

// parkerScenario sends a second permit as soon as the first has been taken.
func parkerScenario() ([]func(), func()) {
	var p Parker
	return []func(){p.Park, p.Park, func() {
		p.Unpark()
		step.Await(func() bool { return step.Peek64(&p.sync.state) == 0 })
		p.Unpark()
	}}, func() { requireDrained(&p.sync) }
}

func twoUnparksScenario() ([]func(), func()) {
	var p Parker
	return []func(){p.Park, p.Park, func() {
		awaitQueued(&p.sync, 2)
		p.Unpark()
		p.Unpark()
	}}, func() { requireDrained(&p.sync) }
}

// asideScenario has a holder need a second permit while a request for all of them waits.
// With a third goroutine that cancels it, the large request may give up at any point.
func asideScenario(cancels bool) step.Scenario {
	return func() ([]func(), func()) {
		step.Tick = 15 * time.Millisecond // a few readings end an allowance, and a few more a rest
		s := NewSemaphore(2)
		ctx, cancel := cancellable()
		large := func() {
			err := s.AcquireContext(ctx, 3)
			if err == nil {
				s.Release(3)
			}
		}
		holder := func() {
			s.Release(0)
			s.Acquire(1)
			s.Release(1)
			s.Release(1) // the one that it had from the start
		}
		third := large
		if cancels {
			third = cancel
		}
		return []func(){large, holder, third}, func() {
			requireDrained(&s.sync)
			require(s.aside.isEmpty() && s.Available() == 3, "%d aside and %d permits", s.aside.len(), s.Available())
		}
	}
}

// smallBehindLarge queues a small request behind one that is served only after it.
func smallBehindLarge() ([]func(), func()) {
	s := NewSemaphore(0)
	return []func(){
		func() { s.Acquire(2) },
		func() {
			awaitQueued(&s.sync, 1)
			s.Acquire(1)
			s.Release(2)
		},
		func() { s.Release(1) },
	}, func() { requireDrained(&s.sync) }
}
