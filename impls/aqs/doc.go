// Package aqs is a queued synchronizer, in the manner of Java's AbstractQueuedSynchronizer, and the locks that
// are built on it. Package impls lists the locks as subjects to measure, and `lockbench try` can put them in a
// user's program.
//
// These rules hold throughout:
//
//   - Every blocking call has a form that takes a context. That form fails at
//     once if the context is already done, and an error always means that
//     nothing was acquired.
//   - The owner of a lock is a goroutine. Unlike a sync.Mutex, a lock cannot be
//     taken in one goroutine and released in another.
//   - Misuse panics with a message that names it, and changes nothing.
//   - A release never sleeps or yields the processor.
//   - Waiting does not allocate in the steady state. The exceptions are an
//     Exchanger, a cancelled wait, a Semaphore request that has let smaller ones
//     pass, and a wait in a testing/synctest bubble.
//   - A nonfair lock serves its first waiter next once that has been losing
//     to newcomers for about a millisecond.
//
// In the terms of the Go memory model, a release is synchronized before every
// acquisition that it allows. No value of this package may be copied after its
// first use. All of them work in a testing/synctest bubble, if the goroutines
// that use one at the same time are all in that bubble. A wait there lets the
// bubble's clock advance.
package aqs
