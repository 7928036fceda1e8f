package tracker

// This file is what the tracker needs of the runtime. In a user's program synchook replaces it by the real thing.
// Here goroutines change, and locks are freed, only as a test says.

var host struct {
	goroutine *goroutine
	id        uint64
	stack     Stack
	freed     map[uintptr]bool
}

func now() int64                   { return 1 }
func currentGoroutine() *goroutine { return host.goroutine }
func adoptGoroutine(g *goroutine)  { host.goroutine = g }
func goroutineID() uint64          { return host.id }
func pin()                         {}
func isVariable(uintptr) bool      { return false }
func unpin()                       {}
func yieldProcessor()              {}
func yieldThread()                 {}
func allocate[T any]() *T          { return new(T) }

// survives reports whether the collection that is ending has kept the memory at an address.
func survives(address uintptr) bool { return !host.freed[address] }

// callersFrom fills in the return addresses of the running goroutine, from the first that equals pc.
func callersFrom(_ uintptr, into *Stack) { *into = host.stack }
