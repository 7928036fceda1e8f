package tracker

import "unsafe"

// An instance is a lock that lives.
type instance struct {
	address uintptr
	serial  uint64
	origin  *Site // the first to take it that knows its name, or else the first
	holders *hold

	firstTaker uint64
	early      [4]*Site // that took it until it was shared
	shared     bool     // a second goroutine has taken it
	signal     bool     // one has released it that did not take it
	gone       bool

	edges [2]*edge // from it and to it
	search
}

func instanceOf(address uintptr, site *Site) *instance {
	lock := state.instances.find(uint64(address))
	if lock == nil {
		state.serial++
		lock = state.instances.add(uint64(address))
		lock.address, lock.serial, lock.origin = address, state.serial, site
	}
	if lock.firstTaker == 0 {
		lock.firstTaker = goroutineID()
	}
	if site.named && !lock.origin.named {
		lock.origin = site
	}
	lock.noteSharing(site)
	return lock
}

func (lock *instance) noteSharing(site *Site) {
	first := !lock.shared && lock.firstTaker != goroutineID()
	lock.shared = lock.shared || first
	site.Late = site.Late || lock.shared
	for i, early := range lock.early {
		switch {
		case first && early != nil:
			early.Early = true
		case !lock.shared && (early == nil || early == site):
			lock.early[i] = site
			return
		}
	}
}

// Recycled is called for each lock in a value that is put in a sync.Pool. Its next user has a new lock.
//
//go:noinline
func Recycled(address unsafe.Pointer) {
	enter()
	lock := state.instances.find(uint64(uintptr(address)))
	if lock != nil && lock.holders == nil {
		hadEdges := lock.edges != [2]*edge{}
		state.serial++
		*lock = instance{address: lock.address, serial: state.serial, origin: lock.origin}
		if hadEdges {
			state.recycled++
		}
	}
	if state.recycled > state.edges.count/4 {
		forgetStaleEdges()
	}
	leave()
}

// Collected is called by the runtime, with the world stopped, between marking and sweeping.
func Collected() {
	hadEdges := state.recycled > 0
	state.instances.keep(func(lock *instance) bool {
		lock.gone = !survives(lock.address)
		for lock.gone && lock.holders != nil {
			lock.holders.end()
		}
		hadEdges = hadEdges || lock.gone && lock.edges != [2]*edge{}
		return !lock.gone
	})
	if hadEdges {
		forgetStaleEdges()
	}
}
