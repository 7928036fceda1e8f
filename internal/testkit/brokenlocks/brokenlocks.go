// Package brokenlocks holds implementations with known faults, which tests use to prove that each checker can
// fail. They pass them as subjects to verify, to locktest and to trials. The command itself has none of them.
package brokenlocks

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/impls/hashmap"
)

// All returns them all. Each name says what is wrong.
func All() []impls.Impl {
	mutex := func() sync.Locker { return new(sync.Mutex) }
	return []impls.Impl{
		impls.FromLocker("no-lock", func() sync.Locker { return hooks{func() {}, func() {}} }),
		impls.FromPerWorker("rare-intruder", func() impls.PerWorker { return new(rareIntruder) }),
		impls.FromLocker("check-then-set", checkThenSet),
		impls.FromPerWorker("reader-slips-in", func() impls.PerWorker { return new(slippingReaders) }, impls.SharedReads),
		impls.FromRWLocker("readers-take-turns", func() impls.RWLocker { return new(exclusiveReaders) }),
		impls.FromLocker("lost-wake-up", lostWakeUp),
		impls.FromLocker("barges", mutex, impls.Fair),
		impls.FromLocker("not-reentrant", mutex, impls.Reentrant),
		impls.FromLocker("try-always-wins", func() sync.Locker { return new(boastful) }, impls.TryLock),
		impls.FromLocker("context-always-wins", func() sync.Locker { return new(boastful) }, impls.Timed),
		impls.FromPerWorker("keeps-to-itself", func() impls.PerWorker { return new(possessive) }),
		afterAWhile("never-unlocks", func(mu *sync.Mutex) { mu.Lock() }),
		afterAWhile("panics", func(*sync.Mutex) { panic("planted panic") }),
		afterAWhile("fatal", func(mu *sync.Mutex) { mu.Unlock() }),
		impls.FromOptimistic("forgets-writes", func(impls.Size) impls.Optimistic { return forgetful{} }),
		impls.FromMap("map-mixes-keys", func() impls.Map { return new(mixingMap) }),
		impls.FromMap("map-miscounts", func() impls.Map { return new(miscountingMap) }),
		faultyQueue("queue-drops", func(chan impls.Item, impls.Item) {}),
		faultyQueue("queue-doubles", func(q chan impls.Item, item impls.Item) { q <- item; q <- item }),
		impls.FromPool("pool-runs-twice", func(int) impls.Pool { return inlinePool{twice: true} }),
		impls.FromPool("pool-skips-forks", func(int) impls.Pool { return inlinePool{} }),
		impls.FromRendezvous("barrier-leaks", func(int) impls.Rendezvous { return openBarrier{} }),
	}
}

// Named returns one of All.
func Named(name string) impls.Impl {
	for _, impl := range All() {
		if impl.Name == name {
			return impl
		}
	}
	panic("no broken lock is named " + name)
}

// Stalling is a correct lock whose holder sleeps once, some time after its first use.
func Stalling(after, stall time.Duration) impls.Impl {
	return impls.FromLocker("stalls-once", func() sync.Locker {
		var mu sync.Mutex
		var first time.Time
		stalled := false
		return hooks{func() {
			mu.Lock()
			if first.IsZero() {
				first = time.Now()
			} else if !stalled && time.Since(first) > after {
				stalled = true
				time.Sleep(stall)
			}
		}, mu.Unlock}
	})
}

type hooks struct{ lock, unlock func() }

func (h hooks) Lock()   { h.lock() }
func (h hooks) Unlock() { h.unlock() }

// afterAWhile is a mutex that does something more in its hundredth Unlock.
func afterAWhile(name string, mischief func(*sync.Mutex)) impls.Impl {
	return impls.FromLocker(name, func() sync.Locker {
		var mu sync.Mutex
		count := 0
		return hooks{mu.Lock, func() {
			count++
			if count == 100 {
				mischief(&mu)
			}
			mu.Unlock()
		}}
	})
}

// rareIntruder lets one acquisition in 100,000 go without the lock.
type rareIntruder struct {
	mu    sync.Mutex
	count atomic.Int64
}

func (r *rareIntruder) Locker() sync.Locker {
	return sometimes(&r.count, 100_000, r.mu.Lock, r.mu.Unlock)
}

func sometimes(count *atomic.Int64, every int64, lock, unlock func()) hooks {
	skipped := false
	return hooks{func() {
		skipped = count.Add(1)%every == 0
		if !skipped {
			lock()
		}
	}, func() {
		if !skipped {
			unlock()
		}
	}}
}

func checkThenSet() sync.Locker {
	var held atomic.Bool
	return hooks{func() {
		for held.Load() {
			runtime.Gosched()
		}
		held.Store(true)
	}, func() { held.Store(false) }}
}

type slippingReaders struct {
	mu    sync.RWMutex
	count atomic.Int64
}

func (s *slippingReaders) Locker() sync.Locker {
	return rwHooks{&s.mu, sometimes(&s.count, 10_000, s.mu.RLock, s.mu.RUnlock)}
}

type rwHooks struct {
	sync.Locker
	read hooks
}

func (h rwHooks) RLock()   { h.read.lock() }
func (h rwHooks) RUnlock() { h.read.unlock() }

type exclusiveReaders struct{ sync.Mutex }

func (e *exclusiveReaders) RLock()   { e.Lock() }
func (e *exclusiveReaders) RUnlock() { e.Unlock() }

// lostWakeUp misses a release that comes between a failed try and the sleep.
func lostWakeUp() sync.Locker {
	var held atomic.Bool
	wake := make(chan struct{})
	return hooks{func() {
		for !held.CompareAndSwap(false, true) {
			<-wake
		}
	}, func() {
		held.Store(false)
		select {
		case wake <- struct{}{}:
		default:
		}
	}}
}

// boastful claims to have the lock whenever it is asked to try.
type boastful struct{ sync.Mutex }

func (b *boastful) TryLock() bool                     { return b.Mutex.TryLock() || true }
func (b *boastful) LockContext(context.Context) error { return nil }

type forgetful struct{}

func (forgetful) Read(_ int, scratch impls.Record, section func(impls.Record)) {
	clear(scratch)
	section(scratch)
}

func (f forgetful) Write(key int, scratch impls.Record, section func(impls.Record)) {
	f.Read(key, scratch, section)
}

type mixingMap struct{ hashmap.Locked[uint64, uint64] }

func (m *mixingMap) Get(key uint64) (uint64, bool) { return m.Locked.Get(key ^ 1) }

type miscountingMap struct{ hashmap.Locked[uint64, uint64] }

func (m *miscountingMap) Len() int { return m.Locked.Len() + 1 }

type hookedQueue struct {
	items chan impls.Item
	puts  atomic.Int64
	first func(chan impls.Item, impls.Item)
}

// faultyQueue mishandles its first item.
func faultyQueue(name string, first func(chan impls.Item, impls.Item)) impls.Impl {
	return impls.FromQueue(name, func(capacity int) impls.Queue {
		return &hookedQueue{items: make(chan impls.Item, capacity), first: first}
	})
}

func (q *hookedQueue) Take() impls.Item { return <-q.items }

func (q *hookedQueue) Put(item impls.Item) {
	puts := q.puts.Add(1)
	if puts == 1 {
		q.first(q.items, item)
	} else {
		q.items <- item
	}
}

type inlinePool struct{ twice bool }

func (inlinePool) Close()                 {}
func (p inlinePool) Both(a, _ impls.Task) { a(p) }

func (p inlinePool) Submit(task impls.Task) {
	task(p)
	if p.twice {
		task(p)
	}
}

type openBarrier struct{}

func (openBarrier) Await(int) {}

// possessive excludes, but starves: it goes to another goroutine only once its last holder has stopped asking.
type possessive struct {
	mu       sync.Mutex
	holder   sync.Locker
	held     bool
	released time.Time
}

func (p *possessive) Locker() sync.Locker {
	const patience = 20 * time.Millisecond
	me := new(hooks)
	take := func() bool {
		p.mu.Lock()
		defer p.mu.Unlock()
		if p.held || p.holder != me && time.Since(p.released) < patience {
			return false
		}
		p.holder, p.held = me, true
		return true
	}
	*me = hooks{func() {
		for taken := take(); !taken; taken = take() {
			time.Sleep(time.Millisecond)
		}
	}, func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.held, p.released = false, time.Now()
	}}
	return me
}
