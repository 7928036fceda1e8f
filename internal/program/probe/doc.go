// Package probe is compiled into a user's program, in place of its locks, and records what they do.
//
// The usual acquisition writes only to the lock and to its goroutine's own state: it is counted, and its
// hold is marked with the current tick. Three things make it slower, and each reads the clock:
//
//   - It is sampled. In a calm program all are, and so are a goroutine's first at a site; of the rest, down to one in 512.
//   - It finds the lock taken. Every wait is timed, and blamed on the holds that it overlapped.
//   - Its hold outlasts a tick, or someone waits for it. That is how a long hold is found whatever the sample.
//
// The package is built without the race detector's instrumentation, so its atomics order nothing in the
// detector's eyes and its plain races are not reported. To keep that true, the entry points are never
// inlined, and goroutines share no map, no sync type and no slice that is copied or appended to.
package probe
