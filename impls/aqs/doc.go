// Package aqs is a queued synchronizer, in the manner of Java's
// AbstractQueuedSynchronizer, and the locks that are built on it.
//
// Three rules hold throughout:
//
//   - Every blocking call has a form that takes a context. That form fails at
//     once if the context is already done, and an error always means that
//     nothing was acquired.
//   - The owner of a lock is a goroutine. Unlike a sync.Mutex, a lock cannot be
//     taken in one goroutine and released in another.
//   - Misuse panics with a message that names it, and changes nothing.
//
// In the terms of the Go memory model, a release is synchronized before every
// acquisition that it allows. No value of this package may be copied after its
// first use.
package aqs
