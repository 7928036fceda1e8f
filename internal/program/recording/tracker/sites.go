package tracker

// A Kind is a way to take a lock.
type Kind uint8

// The kinds, which are the probe's.
const (
	Mutex Kind = iota
	Write
	Read
)

// A Stack is return addresses, innermost first, and then zeros.
type Stack = [32]uintptr

// siteDepth is enough frames to see through a lock's wrappers.
const siteDepth = 5

// A Site is a place that takes a lock, with its nearest callers.
type Site struct {
	Number int
	Stack  Stack // the first that it had
	Kind   Kind
	Try    bool
	Count  uint64
	// Bare is set if it has waited for its lock with none held.
	Bare bool
	// Handed is set if another goroutine has released its lock.
	Handed bool
	// Early is set if it took a lock that was shared only later, and Late if it took one that was shared.
	Early, Late bool

	named bool // the source says which lock it takes
}

// A Link is one acquisition. Origin is a site that has taken the same lock, and may know its name.
type Link struct {
	Site, Origin *Site
	Stack        *Stack
	Serial       uint64 // of the instance, or 0 for a global variable
	// Same is set for a hold on the very lock that is being taken.
	Same bool
}

// A Nest is an acquisition, with the holds that its goroutine had.
type Nest struct {
	Taken Link
	Held  [mostActive]Link // the latest first, and then zeros
}

// mostKept bounds the tables that only grow. Programs of a million lines stay far below it.
const mostKept = 1 << 17

func hashOf(stack []uintptr) (hash uint64) {
	for i := 0; i < len(stack) && stack[i] != 0; i++ {
		hash = mix(hash, uint64(stack[i]))
	}
	return hash
}

func siteOf(stack *Stack, kind Kind, try bool) *Site {
	key := mix(hashOf(stack[:siteDepth]), uint64(kind))
	site := state.sites.find(key)
	if site == nil {
		site = state.sites.add(key)
		*site = Site{Number: state.sites.count - 1, Stack: *stack, Kind: kind, Try: try}
	}
	return site
}

// link keeps a hold's stack for good.
func (h *hold) link() Link {
	key := hashOf(h.stack[:])
	stack := state.stacks.find(key)
	switch {
	case stack != nil:
	case state.stacks.count >= mostKept:
		stack = &h.site.Stack
	default:
		stack = state.stacks.add(key)
		*stack = h.stack
	}
	link := Link{Site: h.site, Origin: h.lock.origin, Stack: stack}
	if !isVariable(h.lock.address) {
		link.Serial = h.lock.serial
	}
	return link
}

func (h *hold) addTo(key uint64) uint64 {
	key = mix(key, uint64(h.site.Number))
	if !h.site.named {
		key = mix(key, uint64(h.lock.origin.Number))
	}
	return key
}

func noteNest(held []*hold, taken *hold) {
	key := taken.addTo(0)
	for _, h := range held {
		key = h.addTo(key)
		if h.lock == taken.lock {
			key++
		}
	}
	if state.nests.find(key) != nil {
		return
	}
	if state.nests.count >= mostKept {
		state.missed++
		return
	}
	nest := state.nests.add(key)
	nest.Taken = taken.link()
	for i, h := range held {
		nest.Held[i] = h.link()
		nest.Held[i].Same = h.lock == taken.lock
	}
}
