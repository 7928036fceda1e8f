package probe

import "math/rand/v2"

// This file is what the probe needs of the runtime. In a user's program synchook replaces it by the real thing.
// Here it is a machine of one processor, whose time passes and whose goroutines change only as a test says.

// A schedule is the part of a goroutine's state that the runtime knows.
type schedule struct {
	Depth int32 // of its holds
	// Room is the depth up to which the fast path may add holds. The runtime sets it to 0 when it writes the rest.
	Room   int32
	Paused bool // it has stopped running, or made a system call, while it had holds
	Away   bool // it has Left, and is not Back
}

var host struct {
	time      int64
	goroutine *goroutine
	processor *processor
	stack     []uintptr // of the running goroutine, innermost first
	functions map[uintptr]string
	free      map[uintptr]bool // locks that are known not to be held
	random    rand.PCG
}

func now() int64                     { return host.time }
func currentGoroutine() *goroutine   { return host.goroutine }
func adoptGoroutine(g *goroutine)    { host.goroutine = g }
func currentProcessor() *processor   { return host.processor }
func adoptProcessor(p *processor)    { host.processor = p }
func currentThread() int64           { return 0 }
func pin()                           {}
func unpin()                         {}
func yieldThread()                   {}
func yieldIfAsked() bool             { return false }
func wakeTicker()                    { Tick() }
func wakeWatcher()                   {}
func random() uint32                 { return uint32(host.random.Uint64()) }
func allocate[T any]() *T            { return new(T) }
func functionName(pc uintptr) string { return host.functions[pc] }

// mayBeLocked is false if the lock at an address is free, or its memory is.
func mayBeLocked(lock uintptr, _ Kind) bool { return !host.free[lock] }

// callersFrom fills in the return addresses of the running goroutine, from the first that equals pc, or all if that is 0.
func callersFrom(pc uintptr, into *Callers) {
	*into = Callers{pc}
	if len(host.stack) > 0 && (pc == 0 || pc == host.stack[0]) {
		copy(into[:], host.stack)
	}
}

// touch reads the lock that the calling goroutine is about to take.
func touch(uintptr) {}
