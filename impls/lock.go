package impls

import (
	"reflect"
	"sync"

	"github.com/lockbench/lockbench/internal/system/cpu"
)

// An RWLocker is a lock whose readers can share.
type RWLocker interface {
	Lock()
	Unlock()
	RLock()
	RUnlock()
}

// A PerWorker lock needs a node or token for each goroutine that uses it.
type PerWorker interface {
	// Locker is called once by each worker, on its own goroutine. If the
	// implementation declares SharedReads, the result must be an RWLocker.
	Locker() sync.Locker
}

// A Stateful lock changes how it works as it runs. The states that it reached
// in a trial are saved with the results.
type Stateful interface {
	States() []string
}

// A Handle is one worker's way into one lock. Every lock, built in or not, is
// called through these interfaces, so none gains from inlining.
type Handle struct {
	Exclusive sync.Locker
	Shared    RWLocker // nil if readers take Exclusive too
}

// FromLocker describes an exclusive lock. Each call of newLock must return a new, unlocked one.
func FromLocker(name string, newLock func() sync.Locker, traits ...Trait) Impl {
	return fromLocks(name, union(traits), func(n int) []sync.Locker { return allocateApart(n, newLock) })
}

// FromRWLocker describes a lock whose readers can share.
func FromRWLocker(name string, newLock func() RWLocker, traits ...Trait) Impl {
	return FromLocker(name, func() sync.Locker { return newLock() }, union(traits), SharedReads)
}

// FromPerWorker describes a lock that needs a node or token for each goroutine.
func FromPerWorker(name string, newLock func() PerWorker, traits ...Trait) Impl {
	all := union(traits) | PerGoroutine
	return lockImpl(name, all, func(n int) func() []Handle {
		locks := allocateApart(n, newLock)
		return func() []Handle {
			lockers := make([]sync.Locker, n)
			for i, lock := range locks {
				lockers[i] = lock.Locker()
			}
			return handlesOf(lockers, all)
		}
	})
}

// fromLocks describes locks that all workers use through the same handles.
func fromLocks(name string, traits Trait, newLocks func(n int) []sync.Locker) Impl {
	return lockImpl(name, traits, func(n int) func() []Handle {
		handles := handlesOf(newLocks(n), traits)
		return func() []Handle { return handles }
	})
}

func lockImpl(name string, traits Trait, locks func(n int) func() []Handle) Impl {
	return Impl{
		Name: name, Traits: traits, kind: KindLock, locks: locks,
		open: func(Size) Instance { return Instance{Handles: locks(1)} },
	}
}

func handlesOf(lockers []sync.Locker, traits Trait) []Handle {
	// The spare capacity keeps a small lock from being allocated on the same cache line.
	handles := make([]Handle, len(lockers), len(lockers)+8)
	for i, locker := range lockers {
		handles[i].Exclusive = locker
		if traits.Has(SharedReads) {
			handles[i].Shared = locker.(RWLocker)
		}
	}
	return handles
}

// allocateApart makes n values that do not share cache lines. Their type is
// unknown and cannot be padded, so it discards those that land on a line in use.
func allocateApart[T any](n int, allocate func() T) []T {
	values, inUse := make([]T, n), map[uintptr]bool{}
	for i := range values {
		for range 4 * cpu.PadSize {
			values[i] = allocate()
			pointer := reflect.ValueOf(values[i])
			if pointer.Kind() != reflect.Pointer || pointer.Type().Elem().Size() == 0 {
				break
			}
			first, last := pointer.Pointer()/cpu.PadSize, (pointer.Pointer()+pointer.Type().Elem().Size()-1)/cpu.PadSize
			if !inUse[first] && !inUse[last] {
				inUse[first], inUse[last] = true, true
				break
			}
		}
	}
	return values
}
