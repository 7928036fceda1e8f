// Package impls describes what lockbench measures, and holds the catalogue of built-in implementations. Use a
// From function to describe your own, and pass it to cli.Main or locktest.Run. Implementations are where the
// flow starts: the command chooses some, package runner pairs them with workloads in a plan, and each trial
// makes an instance of one.
//
// The locks themselves are in the sub-packages, which do not import this one.
package impls

import "sync"

// An Impl is one named way of sharing data between goroutines.
type Impl struct {
	// Name is what --impl selects: letters, digits and "-_.+". In an Impl that
	// comes from a Catalogue it ends with any parameters, as in "striped:stripes=64".
	Name string
	// Summary says in a line what it is and when it suits.
	Summary string
	// Traits are its promises beyond exclusion.
	Traits Trait

	kind   Kind
	open   func(Size) Instance
	groups []string
	// locks makes n independent locks. It is nil unless the Impl can be striped.
	locks func(n int) func() []Handle
	// configure applies parameters. It is nil if there are none.
	configure func(c *Catalogue, params map[string]string) (Impl, error)
	params    []string
}

// A Kind is the sort of workload that an implementation serves.
type Kind string

// KindLock guards a table of records.
const KindLock Kind = "lock"

// Kind returns the sort of workload that i serves.
func (i Impl) Kind() Kind { return i.kind }

// Params returns the names of the parameters that i takes.
func (i Impl) Params() []string { return i.params }

// Open makes a fresh instance for one trial. The harness calls it.
func (i Impl) Open(size Size) Instance { return i.open(size) }

// Size tells an implementation how large the trial is.
type Size struct {
	Keys     int // records in the table
	Words    int // length of a Record
	Capacity int // of a queue
	PoolSize int
	Parties  int // of a rendezvous
}

// An Instance is an implementation ready for use. One field is set.
type Instance struct {
	// Handles is called once by each worker, on its own goroutine. Element
	// key mod len guards a key.
	Handles    func() []Handle
	Optimistic Optimistic
	Map        Map
	Queue      Queue
	Pool       Pool
	Rendezvous Rendezvous
	// Control is called in place of a lock, around a record that is private to the worker.
	// If it is also a PerWorker, each worker calls its own Locker instead.
	Control sync.Locker
}

// A Trait is a set of properties that an implementation declares. Workloads
// that need one skip the implementations without it, and verify checks those
// that can be checked.
type Trait uint32

// The traits.
const (
	Fair         Trait = 1 << iota // waiters acquire in order of arrival
	Reentrant                      // the holder may lock again
	TryLock                        // has TryLock() bool
	Timed                          // has LockContext(context.Context) error, and RLockContext if reads share
	SharedReads                    // readers proceed together
	Spins                          // waits on the processor
	Parks                          // waits off the processor
	Retries                        // works on a snapshot, and again if that went stale
	OneWord                        // guards no more than 64 bits per key
	TwoParties                     // is a rendezvous of exactly two
	SplitByKey                     // guards each key apart, so it cannot stand in for one lock over everything
	PerGoroutine                   // needs a node or token for each goroutine
)

// Has reports whether t includes all of other.
func (t Trait) Has(other Trait) bool { return t&other == other }

func union(traits []Trait) (all Trait) {
	for _, trait := range traits {
		all |= trait
	}
	return all
}
