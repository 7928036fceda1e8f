package probe

import "sync/atomic"

// A State is what a holder does, or what keeps it from doing anything.
type State = uint8

// The states. In the last three a goroutine could run, and is kept from it.
const (
	Unknown    State = iota
	Computing        // seen only by samples; see watch.go
	InSystem         // in a system call, or waiting for the network
	Sleeping         // in time.Sleep
	OnChannel        // or in a select, on a Cond or on a WaitGroup
	Collecting       // working for the collector, or waiting for its work
	Stopped          // by the collector
	Yielded          // by runtime.Gosched
	Displaced        // by Go's scheduler or the system's
	stateCount
)

// A Stack is return addresses, innermost first, and then zeros.
type Stack = [32]uintptr

// An act is the number of a state at a stack. The first few are the states themselves, with no stack.
type act uint32

// acts is filled by the runtime's own threads and by signal handlers, which can neither allocate nor wait.
var acts [1 << 13]struct {
	hash  atomic.Uint64
	state State
	stack Stack
}

// actOf falls back on the bare state if the table is full, or if the act is new and may not be.
func actOf(state State, stack *Stack, mayBeNew bool) act {
	const mostProbes = 16
	hash := uint64(state)
	for i := 0; i < len(stack) && stack[i] != 0; i++ {
		hash = (hash ^ hash>>29 ^ uint64(stack[i])) * 0x9E3779B97F4A7C15
	}
	hash |= 1
	for i := range uint64(mostProbes) {
		number := act(stateCount) + act((hash>>32+i)%uint64(len(acts)-int(stateCount)))
		entry := &acts[number]
		claimed := mayBeNew && entry.hash.Load() == 0 && entry.hash.CompareAndSwap(0, hash)
		if claimed {
			entry.state, entry.stack = state, *stack
		}
		if entry.hash.Load() == hash {
			return number
		}
	}
	return act(state)
}

func (a act) state() State {
	if a < act(stateCount) {
		return State(a)
	}
	return acts[a].state
}

func (a act) isKeptFromRunning() bool { return a.state() >= Stopped }

// tallies are one site's figures for each act.
type tallies struct {
	used    atomic.Int32
	entries [256]tally
}

type tally struct {
	key atomic.Uint32 // the act, plus 1
	// wait is what the site's holds caused during the act, and unserved the part in which the holder only lacked a processor.
	wait, unserved, samples atomic.Int64
}

// isCrowded keeps half of the room from samples, whose stacks are many.
func (t *tallies) isCrowded() bool { return int(t.used.Load()) >= len(t.entries)/2 }

// of gives an act that finds no room the tally of its bare state.
func (t *tallies) of(a act) *tally {
	const mostProbes = 16
	for i := act(0); a >= act(stateCount) && i < mostProbes; i++ {
		entry := &t.entries[act(stateCount)+(a+i)%(act(len(t.entries))-act(stateCount))]
		claimed := entry.key.Load() == 0 && entry.key.CompareAndSwap(0, uint32(a)+1)
		if claimed {
			t.used.Add(1)
		}
		if entry.key.Load() == uint32(a)+1 {
			return entry
		}
	}
	bare := &t.entries[a.state()]
	bare.key.Store(uint32(a.state()) + 1)
	return bare
}
