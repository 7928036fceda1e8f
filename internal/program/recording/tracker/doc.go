// Package tracker follows who holds which sync.Mutex and sync.RWMutex in a user's program, for lockbench deadlocks.
// Package synchook builds it into the standard library in the probe's place, package recorder reads it and gives
// names to what it has seen, and package hazards judges that.
//
// # Two kinds of order
//
// A nest is a place that takes a lock, with the places that took what its goroutine then held. Each is kept once,
// and outlives its locks. Nests give the orders among declarations, which may come from different tests.
//
// An edge says that one instance was held while another was taken. Edges give the orders among instances of one
// declaration, and among locks that have none. Each new edge is searched for a cycle at once, since it goes when
// either of its locks does; see edges.go.
//
// # Locks that are gone
//
// A lock is only an address here. As each collection ends, and before any memory can be used again, [Collected]
// forgets the locks that were not marked. So a new lock at an old address is new, and the tables stay in proportion
// to the locks that live and to the program's text. A lock that passes through a sync.Pool is new too.
//
// # Locks without an owner
//
// Any goroutine may release a lock. Once another than the taker has, neither that lock nor the place
// that took it counts as held by anybody, for orders. Those holds are kept only to say who is waited for.
//
// # Who writes what
//
// Everything is written under one latch, by a goroutine that is pinned, so that nobody has the latch while
// the world is stopped. Sites, nests and cycles are never removed, and are read without it. Like the probe,
// the package keeps its state outside the Go heap, and is built without the race detector.
package tracker
