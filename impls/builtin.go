package impls

import (
	"fmt"
	"sync"

	"golang.org/x/sync/semaphore"

	"github.com/puzpuzpuz/xsync/v4"

	"github.com/lockbench/lockbench/impls/aqs"
	"github.com/lockbench/lockbench/impls/hashmap"
	"github.com/lockbench/lockbench/impls/monitor"
	"github.com/lockbench/lockbench/impls/pool"
	"github.com/lockbench/lockbench/impls/queue"
	"github.com/lockbench/lockbench/impls/rwbiased"
	"github.com/lockbench/lockbench/impls/spin"
	"github.com/lockbench/lockbench/impls/striped"
)

// builtins is the catalogue, in the order that `list` prints it.
func builtins() []Impl { return append(builtinLocks(), builtinStructures()...) }

func builtinLocks() []Impl {
	const aqsTraits = Reentrant | TryLock | Timed | Parks
	return []Impl{
		zeroValue[sync.Mutex]("mutex", TryLock|Spins|Parks).
			about("sync.Mutex; the one to beat, and right unless a run shows otherwise", defaultGroup),
		zeroValue[sync.RWMutex]("rwmutex", TryLock|SharedReads|Parks).
			about("sync.RWMutex; suits long reads and rare writes", defaultGroup),
		zeroValue[spin.Mutex]("spin", TryLock|Spins).
			about("test-and-test-and-set with backoff; suits tiny sections and spare cores", defaultGroup, "spinning"),
		FromOptimistic("cas", newCASTable, OneWord, SplitByKey).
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
		zeroValue[spin.TAS]("spin-tas", TryLock|Spins).
			about("naive test-and-set; shows what backoff is for", "spinning"),
		zeroValue[spin.Ticket]("ticket", Fair|TryLock|Spins).
			about("spins in arrival order; suits no more goroutines than cores", "spinning"),
		FromPerWorker("mcs", func() PerWorker { return striped.New[spin.MCS](1).For(0) }, Fair, Spins).
			about("queue lock, each spinning on its own node; suits many busy cores", "spinning"),
		FromPerWorker("clh", func() PerWorker { return striped.New[spin.CLH](1).For(0) }, Fair, Spins).
			about("queue lock, each spinning on the one before; suits many busy cores", "spinning"),
		zeroValue[spin.Parking]("spin-park", TryLock|Spins|Parks).
			about("spins while that has paid, then parks; suits holds of mixed length", "spinning"),
		zeroValue[monitor.Monitor]("monitor", Reentrant|Spins|Parks).
			withVariant("bias", "off", FromLocker("", func() sync.Locker { return monitor.NewUnbiased() }, Reentrant, Spins, Parks)).
			about("biased, then thin, then inflated, with wait and notify; suits ports from Java"),
		FromOptimistic("seqlock", newSeqTable).
			about("versioned reads that write nothing; suits small data that rarely changes"),
		FromOptimistic("cas-ref", newRefTable, SplitByKey).
			about("copy on write through a pointer per key; suits several words, mostly read"),
		FromOptimistic("cas-stamped", newStampedTable, OneWord, SplitByKey).
			about("compare-and-swap with a version per key; suits values that can come back (ABA)"),
		zeroValue[rwbiased.RWMutex]("rw-biased", SharedReads|Spins|Parks).
			about("reader slots before an RW lock (BRAVO); suits many cores that only read"),
		FromPerWorker("xsync-rb", func() PerWorker { return xsyncLock{xsync.NewRBMutex()} }, SharedReads, Spins, Parks).
			about("xsync's RBMutex, the peer of rw-biased"),
		control("noop", noLock{}).withVariant("lock", "local", control("", ownMutex{})).
			about("guards nothing and shares nothing; the control that shows the harness's own cost"),
	}
}

func builtinStructures() []Impl {
	all := []Impl{
		FromMap("map-mutex", func() Map { return new(hashmap.Locked[uint64, uint64]) }).
			about("a Go map behind a mutex; suits light use"),
		FromMap("map-rwmutex", func() Map { return new(hashmap.RWLocked[uint64, uint64]) }).
			about("a Go map behind an RW mutex; suits rare writes on few cores"),
		FromMap("map-segmented", func() Map { return new(hashmap.Segmented[uint64, uint64]) }).
			about("lock-free reads and a lock per segment; suits heavy use"),
		FromMap("map-sync", func() Map { return new(syncMap) }).
			about("sync.Map; suits keys that are written once"),
		FromMap("map-xsync", func() Map { return xsyncMap{xsync.NewMap[uint64, uint64]()} }).
			about("xsync's Map of cache-line buckets; suits heavy use"),

		FromQueue("queue-array", func(capacity int) Queue { return queue.NewArray[Item](capacity) }).
			about("a ring with one AQS lock and two conditions; allocates nothing"),
		FromQueue("queue-linked", func(capacity int) Queue { return queue.NewLinked[Item](capacity) }).
			about("a list with separate put and take locks; suits ends that are both busy"),
		FromQueue("queue-lockfree", func(capacity int) Queue { return pollingQueue{queue.NewLockFree[Item](), capacity} }).
			about("Michael and Scott's queue, polled; suits consumers that never sleep"),
		FromQueue("queue-handoff", func(int) Queue { return new(queue.Handoff[Item]) }).
			about("no capacity: each put waits for a take; suits strict back-pressure"),
		FromQueue("queue-chan", func(capacity int) Queue { return make(chanQueue, capacity) }).
			about("a buffered channel; the one to beat"),
		FromQueue("queue-xsync", func(capacity int) Queue { return xsyncQueue{xsync.NewMPMCQueue[Item](capacity)} }).
			about("xsync's MPMCQueue, a ring without locks, polled; the peer of queue-lockfree"),

		FromPool("pool-fixed", func(size int) Pool { return executorPool{pool.NewFixed(size)} }).
			about("an executor of pool-size workers and one queue; suits bounded CPU work"),
		FromPool("pool-single", func(int) Pool { return executorPool{pool.NewFixed(1)} }).
			about("an executor of one worker; suits tasks that must run in order"),
		FromPool("pool-cached", func(int) Pool { return executorPool{pool.NewCached()} }).
			about("an executor that grows on demand and reuses idle workers; suits blocking tasks"),
		FromPool("pool-stealing", func(size int) Pool { return stealingPool{pool.NewStealing(size)} }).
			about("a deque per worker, with fork and join; suits recursive tasks"),
		FromPool("pool-goroutine", func(int) Pool { return goroutinePool{} }).
			about("a new goroutine for each task; the one to beat"),
		FromPool("pool-chan", newChanPool).
			about("pool-size goroutines that range over a channel; the usual Go pool"),
		Impl{Name: poolAnts}. // a place that the command fills
					about("panjf2000/ants: no queue, so a submitter waits for a free worker"),

		FromRendezvous("barrier-aqs", newAQSBarrier).about("the AQS cyclic barrier; can be cancelled and reset"),
		FromRendezvous("barrier-latch", newLatchBarrier).about("a new AQS latch for each phase"),
		FromRendezvous("barrier-exchanger", newExchangerBarrier, TwoParties).about("the AQS exchanger; for two parties that swap values"),
		FromRendezvous("barrier-waitgroup", newWaitGroupBarrier).about("a new sync.WaitGroup for each phase"),
		FromRendezvous("barrier-cond", newCondBarrier).about("a counter under sync.Mutex and sync.Cond"),
		FromRendezvous("barrier-chan", newChanBarrier).about("one party collects and releases the others over channels"),
	}
	for i := range all {
		all[i].groups = []string{defaultGroup}
	}
	return all
}

func (i Impl) about(summary string, groups ...string) Impl {
	i.Summary, i.groups = summary, groups
	return i
}

// withVariant makes "name:param=value" stand for another implementation.
func (i Impl) withVariant(param, value string, variant Impl) Impl {
	usual := i
	i.params = []string{param}
	i.configure = func(_ *Catalogue, params map[string]string) (Impl, error) {
		switch params[param] {
		case "":
			return usual, nil
		case value:
			return variant, nil
		}
		return Impl{}, fmt.Errorf("the only value of %s is %s; write that, or leave it out", param, value)
	}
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
