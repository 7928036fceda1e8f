//go:build explore

package aqs

import (
	"context"
	"flag"
	"fmt"
	"testing"

	"github.com/lockbench/lockbench/impls/aqs/internal/step"
)

var (
	deeper  = flag.Int("deeper", 0, "preemptions to allow beyond the usual 2 among three goroutines and 1 among four")
	samples = flag.Int("samples", 10_000, "random interleavings of each scenario to try as well")
	replay  = flag.String("replay", "", "run only the interleaving with this seed")
)

func TestExplore(t *testing.T) {
	for _, s := range scenarios {
		t.Run(s.name, func(t *testing.T) {
			var failure *step.Failure
			if *replay != "" {
				failure = step.Replay(s.make, *replay)
			} else {
				failure = step.Sample(s.make, 1, *samples)
			}
			if *replay == "" && failure == nil {
				var count int
				goroutines, _ := s.make()
				count, failure = step.Exhaust(s.make, 5-len(goroutines)+*deeper)
				t.Logf("%d interleavings", count)
			}
			if failure == nil {
				return
			}
			again := step.Replay(s.make, failure.Seed)
			if again == nil || *again != *failure {
				t.Fatalf("a failure did not replay: %v, then %v", failure, again)
			}
			t.Fatalf("caught: %s\nreplay: go test -tags explore ./impls/aqs -run %s -replay %s", failure.Cause, t.Name(), failure.Seed)
		})
	}
}

func require(ok bool, format string, args ...any) {
	if !ok {
		panic(fmt.Sprintf(format, args...))
	}
}

// requireDrained checks that no waiter and no cancelled node is left in the queue.
func requireDrained(s *Synchronizer) {
	require(!s.HasWaiters(), "the queue length ends at %#x", s.queue.length.Load())
	require(s.queue.head.Load() == s.queue.tail.Load(), "a node is left in the queue")
}

// A room notices who is in it together.
type room struct{ readers, writers int }

func (r *room) write() {
	r.writers++
	step.Yield()
	require(r.writers == 1 && r.readers == 0, "%d writers and %d readers hold the lock", r.writers, r.readers)
	r.writers--
}

func (r *room) read() {
	r.readers++
	step.Yield()
	require(r.writers == 0, "a reader is beside a writer")
	r.readers--
}

func (r *room) writer(lock interface {
	Lock()
	Unlock()
}) func() {
	return func() {
		lock.Lock()
		r.write()
		lock.Unlock()
	}
}

func (r *room) reader(rw *RWMutex) func() {
	return func() {
		rw.RLock()
		r.read()
		rw.RUnlock()
	}
}

func cancellable() (ctx context.Context, cancel func()) {
	ctx, end := context.WithCancel(context.Background())
	return ctx, func() {
		step.Yield()
		end()
	}
}

// awaitQueued blocks until n goroutines wait.
func awaitQueued(s *Synchronizer, n int32) {
	step.Await(func() bool { return step.Peek(&s.queue.length)&^starvingBit >= n })
}

type scenario struct {
	name string
	make step.Scenario
}

var scenarios = []scenario{
	{"lock", lockScenario(false)},
	{"fair-lock", lockScenario(true)},
	{"cancel-against-release", cancelScenario(false, 1)},
	{"two-neighbours-cancel", cancelScenario(true, 2)},
	{"racing-releases", racingReleases},
	{"large-request-cancels", largeRequestCancels},
	{"small-behind-large", smallBehindLarge},
	{"large-requests-stand-aside", asideScenario(false)},
	{"bystander-cancels", asideScenario(true)},
	{"latch", latchScenario},
	{"writers-and-reader", writersAndReader(false)},
	{"fair-writers-and-reader", writersAndReader(true)},
	{"writer-cancels-before-reader", writerCancels},
	{"signal-against-cancel", signalAgainstCancel},
	{"signal-behind-a-quitter", signalBehindQuitter},
	{"exchange-against-cancel", exchangeAgainstCancel},
	{"shared-before-exclusive", sharedBeforeExclusive},
	{"barrier-against-cancel", barrierAgainstCancel},
	{"parker", parkerScenario},
	{"two-unparks", twoUnparksScenario},
	{"starving-mutex", starvingScenario(func() (contended, *Synchronizer) { m := &Mutex{}; return m, &m.sync }, false)},
	{"starving-mutex-cancels", starvingScenario(func() (contended, *Synchronizer) { m := &Mutex{}; return m, &m.sync }, true)},
	{"mark-passes-to-quitter", markPassesToQuitter},
	{"starving-writer-cancels", starvingScenario(func() (contended, *Synchronizer) { rw := &RWMutex{}; return rw, &rw.sync }, true)},
	{"starving-semaphore-cancels", starvingScenario(func() (contended, *Synchronizer) { s := NewSemaphore(1); return onePermit{s}, &s.sync }, true)},
}

// lockScenario has one goroutine come twice, so that nodes are recycled.
func lockScenario(fair bool) step.Scenario {
	return func() ([]func(), func()) {
		m, r := &Mutex{fair: fair}, &room{}
		use := r.writer(m)
		return []func(){func() { use(); use() }, use, use}, func() { requireDrained(&m.sync) }
	}
}

// cancelScenario queues some quitters, then a waiter that must get the lock.
func cancelScenario(fair bool, quitters int32) step.Scenario {
	return func() ([]func(), func()) {
		m, r := &Mutex{fair: fair}, &room{}
		ctx, cancel := cancellable()
		held := false
		goroutines := []func(){func() {
			m.Lock()
			held = true
			awaitQueued(&m.sync, quitters)
			cancel()
			m.Unlock()
		}, func() {
			step.Await(func() bool { return ctx.Err() != nil || step.Peek(&m.sync.queue.length) == quitters })
			r.writer(m)()
		}}
		for i := range quitters {
			goroutines = append(goroutines, func() {
				step.Await(func() bool { return held && step.Peek(&m.sync.queue.length) == i })
				err := m.LockContext(ctx)
				if err == nil {
					r.write()
					m.Unlock()
				}
			})
		}
		return goroutines, func() {
			requireDrained(&m.sync)
			require(!m.IsLocked(), "a failed LockContext left the lock held")
		}
	}
}

func racingReleases() ([]func(), func()) {
	s := NewSemaphore(0)
	second := func() {
		awaitQueued(&s.sync, 1)
		s.Acquire(1)
	}
	opened := false
	release := func() {
		step.Await(func() bool { return opened || step.Peek(&s.sync.queue.length) == 2 })
		opened = true
		s.Release(1)
	}
	return []func(){func() { s.Acquire(1) }, second, release, release}, func() {
		requireDrained(&s.sync)
		require(s.Available() == 0, "%d permits are left", s.Available())
	}
}

func largeRequestCancels() ([]func(), func()) {
	s := NewFairSemaphore(1)
	ctx, cancel := cancellable()
	return []func(){
		func() { require(s.AcquireContext(ctx, 2) != nil, "got 2 permits of 1") },
		func() { s.Acquire(1) },
		cancel,
	}, func() { requireDrained(&s.sync) }
}

func latchScenario() ([]func(), func()) {
	l := NewLatch(1)
	wait := func() {
		l.Wait()
		require(l.Count() == 0, "passed a closed latch")
	}
	return []func(){wait, wait, l.CountDown}, func() { requireDrained(&l.sync) }
}

func writersAndReader(fair bool) step.Scenario {
	return func() ([]func(), func()) {
		rw, r := &RWMutex{fair: fair}, &room{}
		return []func(){r.writer(rw), r.writer(rw), r.reader(rw)}, func() {
			requireDrained(&rw.sync)
			require(rw.sync.State() == 0, "the state ends at %#x", rw.sync.State())
		}
	}
}

// writerCancels has a reader keep its hold until a later reader gets in.
func writerCancels() ([]func(), func()) {
	rw, r := NewFairRWMutex(), &room{}
	ctx, cancel := cancellable()
	held, shared := false, false
	return []func(){
		func() {
			rw.RLock()
			held = true
			cancel()
			step.Await(func() bool { return shared })
			rw.RUnlock()
		},
		func() {
			step.Await(func() bool { return held })
			err := rw.LockContext(ctx)
			if err == nil {
				require(shared, "a writer got in beside a reader")
				rw.Unlock()
			}
		},
		func() {
			step.Await(func() bool { return held })
			r.reader(rw)()
			shared = true
		},
	}, func() { requireDrained(&rw.sync) }
}

// signalAgainstCancel sends one signal to two waiters. If the older takes it,
// that one passes a signal on; either way the younger must get one.
func signalAgainstCancel() ([]func(), func()) {
	m := &Mutex{}
	c := m.NewCond()
	ctx, cancel := cancellable()
	waiting, signals := 0, 0
	return []func(){
			func() {
				m.Lock()
				m.Lock()
				waiting++
				err := c.WaitContext(ctx)
				if err == nil {
					require(signals == 1, "a wait returned without a signal")
					c.Signal()
				}
				require(m.HoldCount() == 2, "%d holds after the wait", m.HoldCount())
				m.Unlock()
				m.Unlock()
			},
			func() {
				step.Await(func() bool { return waiting == 1 })
				m.Lock()
				waiting++
				c.Wait()
				require(signals == 1, "a wait returned without a signal")
				m.Unlock()
			},
			func() {
				step.Await(func() bool { return waiting == 2 })
				m.Lock()
				signals++
				c.Signal()
				m.Unlock()
			},
			func() {
				step.Await(func() bool { return waiting == 2 })
				cancel()
			},
		}, func() {
			requireDrained(&m.sync)
			require(c.oldest == nil && c.newest == nil, "a node is left on the condition")
		}
}

// signalBehindQuitter moves a waiter into the queue as the one before it leaves.
func signalBehindQuitter() ([]func(), func()) {
	m := &Mutex{}
	c := m.NewCond()
	ctx, cancel := cancellable()
	waiting, held := false, false
	return []func(){
		func() {
			m.Lock()
			waiting = true
			c.Wait()
			m.Unlock()
		},
		func() {
			step.Await(func() bool { return waiting })
			m.Lock()
			held = true
			awaitQueued(&m.sync, 1)
			cancel()
			c.Signal()
			m.Unlock()
		},
		func() {
			step.Await(func() bool { return held })
			err := m.LockContext(ctx)
			if err == nil {
				m.Unlock()
			}
		},
	}, func() { requireDrained(&m.sync) }
}

func exchangeAgainstCancel() ([]func(), func()) {
	var e Exchanger[int]
	ctx, cancel := cancellable()
	var got [2]int
	party := func(i int) func() { return func() { got[i], _ = e.ExchangeContext(ctx, i+1) } }
	return []func(){party(0), party(1), cancel}, func() {
		require(got == [2]int{2, 1} || got == [2]int{}, "half an exchange: %v", got)
	}
}
