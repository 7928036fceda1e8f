// Package probe watches every sync.Mutex and sync.RWMutex of a user's program. Package synchook builds it into
// the standard library, where sync calls it, and package recorder reads it. A lock is only an address to it,
// so locks keep their size and their meaning.
//
// # Around a section
//
// [Taking] runs before a lock is tried, and [Released] after it has been let go. Between the two the program
// runs only its own instructions, unless it had to wait or is one of the few samples. Usually Taking counts the acquisition and notes the
// hold with the present tick, and Released finds the tick unchanged and forgets the hold. A hold is eventful,
// and costs readings of the clock, if it is sampled, outlasts a tick, waits or is waited for. For the commonest
// methods, synchook fuses those fast paths with the lock's own instruction, from the steps in fast.go.
//
// # Who writes what
//
//   - A goroutine writes its own holds. The runtime keeps its diary, while it is not
//     running. One that releases a lock which another took removes that one's hold; see passed.go.
//   - A processor's counters are written by the goroutine that runs on it. The runtime never interrupts a
//     package below internal/runtime between two calls, and the slower paths pin themselves.
//   - A lock's queue, and the holds that have left their goroutine, are written under the latch of a bucket.
//     A latch is held only while pinned, never while blocked, and never two at a time.
//   - A site's figures are atomic, and striped by processor.
//   - The tick is written by a thread that needs no processor, and so is on time in a busy program.
//   - [Sites] writes nothing, and takes no more care than a figure that is a moment old needs.
//
// # Blame
//
// A queue sums waiters × time. A hold claims what was added while it lasted; see queue.go. If its goroutine
// meanwhile waited for another lock, that share goes on to whoever held that one. What no hold claims is
// time in which the lock was free and its next owner had no processor.
//
// # What a holder did
//
// The wait that a hold causes is shared among its states by their lengths; see diary.go. The lines at which it
// computes come from samples; see watch.go.
//
// # Staying out of sight
//
// All state lies outside the Go heap, so the program's allocations and collections are its own. The package
// is built without the race detector, and with the runtime's atomics, which order nothing in the detector's eyes;
// so it uses only the methods that those have too. For the same reason the entry points are never inlined, and
// goroutines share no map and no slice that is copied or appended to.
package probe
