package impls

import (
	"sync"

	"golang.org/x/sync/semaphore"

	"github.com/lockbench/lockbench/impls/aqs"
	"github.com/lockbench/lockbench/impls/spin"
	"github.com/lockbench/lockbench/impls/striped"
)

// builtins is the catalogue. Keep it in the order that `list` should print.
func builtins() []Impl {
	const aqsTraits = Reentrant | TryLock | Timed | Parks
	return []Impl{
		zeroValue[sync.Mutex]("mutex", TryLock|Spins|Parks).
			about("sync.Mutex; the one to beat, and right unless a run shows otherwise", defaultGroup),
		zeroValue[sync.RWMutex]("rwmutex", TryLock|SharedReads|Parks).
			about("sync.RWMutex; suits long reads and rare writes", defaultGroup),
		zeroValue[spin.Mutex]("spin", TryLock|Spins).
			about("test-and-test-and-set with backoff; suits tiny sections and spare cores", defaultGroup, "spinning"),
		FromOptimistic("cas", newCASTable, OneWord).
			about("a compare-and-swap retry loop per key; suits one word with few conflicts", defaultGroup),
		stripedOver("striped", "mutex").
			about("16 padded mutexes, picked by key; suits independent keys", defaultGroup),
		stripedOver("striped-rw", "rwmutex").
			about("16 padded RW mutexes, picked by key; suits independent keys, mostly read", defaultGroup),
		FromLocker("aqs-fair", func() sync.Locker { return aqs.NewFairMutex() }, aqsTraits, Fair).
			about("queued lock in arrival order; suits callers that must never starve", defaultGroup, "aqs"),
		zeroValue[aqs.Mutex]("aqs-nonfair", aqsTraits|Spins).
			about("queued lock that lets newcomers barge; suits a hot lock", defaultGroup, "aqs"),
		FromRWLocker("aqs-rw-fair", func() RWLocker { return aqs.NewFairRWMutex() }, aqsTraits, Fair).
			about("queued RW lock in arrival order; suits mixed use without starvation", defaultGroup, "aqs"),
		zeroValue[aqs.RWMutex]("aqs-rw-nonfair", aqsTraits|SharedReads).
			about("queued RW lock that lets newcomers barge; suits nested reads", defaultGroup, "aqs"),
		FromLocker("aqs-semaphore", func() sync.Locker { return semaphoreLock{aqs.NewSemaphore(1)} }, TryLock, Timed, Spins, Parks).
			about("queued semaphore of one permit; any goroutine may release it", "aqs"),
		FromLocker("chan", func() sync.Locker { return make(chanLock, 1) }, Fair, TryLock, Timed, Parks).
			about("a one-slot channel; suits a lock that must work in a select"),
		FromLocker("x-semaphore", func() sync.Locker { return weightedLock{semaphore.NewWeighted(1)} }, Fair, TryLock, Timed, Parks).
			about("x/sync's weighted semaphore of one permit; the usual cancellable lock"),
		Impl{Name: "noop", kind: KindLock, open: func(Size) Instance { return Instance{} }}.
			about("guards nothing and shares nothing; the control that shows the harness's own cost"),
	}
}

func (i Impl) about(summary string, groups ...string) Impl {
	i.Summary, i.groups = summary, groups
	return i
}

// zeroValue describes a lock whose zero value is ready for use.
func zeroValue[L any, P interface {
	*L
	sync.Locker
}](name string, traits Trait) Impl {
	return fromLocks(name, traits, func(n int) []sync.Locker {
		set, lockers := striped.New[L](n), make([]sync.Locker, n)
		for i := range lockers {
			lockers[i] = P(set.For(uint64(i)))
		}
		return lockers
	})
}
