// Package monitor provides a reentrant lock with wait and notify that adapts to its use in the way that the
// JVM's synchronized once did. Package impls lists it as a subject to measure, and `lockbench try` can put it in
// a user's program.
package monitor

import (
	"slices"
	"sync/atomic"

	"github.com/lockbench/lockbench/impls/aqs"
	"github.com/lockbench/lockbench/internal/system/cpu"
	"github.com/lockbench/lockbench/internal/system/goroutine"
)

// A Monitor is a reentrant lock that is owned by a goroutine. It moves one way
// through four states:
//
//   - unlocked: never used.
//   - biased: only its first owner has used it, and enters without a CAS.
//   - thin: several have used it; they enter by CAS and spin briefly.
//   - inflated: a spin failed, or Wait was called; waiters park.
//
// The zero value is unlocked. A Monitor must not be copied after its first use.
type Monitor struct {
	// Each state has a lock of its own. A goroutine that takes a later one closes
	// the earlier ones to newcomers, and waits until their last holder has left.
	state atomic.Int32

	biasOwner atomic.Int64 // set once
	biasHeld  atomic.Bool  // written only by the bias owner
	thinOwner atomic.Int64
	fat       aqs.Mutex
	// left gets a permit when a holder leaves a lock that has been closed. The
	// bias has its own, as both can be awaited at once.
	leftBias, leftThin aqs.Parker

	// The rest is guarded by the monitor itself.
	heldIn  int32 // the state whose lock the owner has
	nested  int
	waiters []*waiter
}

const (
	unlocked int32 = iota
	biased
	thin
	inflated
)

// NewUnbiased returns a Monitor that starts thin.
func NewUnbiased() *Monitor {
	m := &Monitor{}
	m.state.Store(thin)
	return m
}

// States returns the states that m has been through, the current one last.
func (m *Monitor) States() []string {
	states := []string{"unlocked", "biased", "thin", "inflated"}[:m.state.Load()+1]
	if m.biasOwner.Load() == 0 {
		states = slices.DeleteFunc(states, func(state string) bool { return state == "biased" })
	}
	return states
}

// Lock waits for the monitor.
func (m *Monitor) Lock() {
	me := goroutine.ID()
	if m.isOwner(me) {
		m.nested++
		return
	}
	first := m.state.Load() == unlocked && m.biasOwner.CompareAndSwap(0, me)
	if first {
		m.advance(biased)
	}
	entered := m.enterBiased(me) || m.enterThin(me)
	if !entered {
		m.enterInflated()
	}
}

func (m *Monitor) isOwner(me int64) bool {
	return m.biasOwner.Load() == me && m.biasHeld.Load() || m.thinOwner.Load() == me ||
		m.state.Load() == inflated && m.fat.HoldCount() > 0
}

func (m *Monitor) advance(to int32) {
	for state := m.state.Load(); state < to && !m.state.CompareAndSwap(state, to); {
		state = m.state.Load()
	}
}

// enterBiased is one side of a handshake: the owner raises its flag and then
// reads the state; a revoker changes the state and then reads the flag. One of
// them must see the other, so revocation needs no safepoint. The price is that
// the flag takes an atomic store, which is a full fence.
func (m *Monitor) enterBiased(me int64) bool {
	if m.biasOwner.Load() != me || m.state.Load() != biased {
		return false
	}
	m.biasHeld.Store(true)
	if m.state.Load() != biased {
		m.leaveBiased()
		return false
	}
	m.heldIn = biased
	return true
}

func (m *Monitor) leaveBiased() {
	m.biasHeld.Store(false)
	if m.state.Load() != biased {
		m.leftBias.Unpark()
	}
}

func (m *Monitor) enterThin(me int64) bool {
	const polls = 64
	m.advance(thin)
	for poll := 0; m.state.Load() == thin && poll < polls; poll++ {
		claimed := m.thinOwner.Load() == 0 && m.thinOwner.CompareAndSwap(0, me)
		if claimed {
			if m.state.Load() != thin { // the same handshake, with an inflater
				m.leaveThin()
				return false
			}
			m.takeOver(thin)
			return true
		}
		if !cpu.Parallel() {
			break
		}
		cpu.Pause(4)
	}
	return false
}

func (m *Monitor) leaveThin() {
	m.thinOwner.Store(0)
	if m.state.Load() != thin {
		m.leftThin.Unpark()
	}
}

func (m *Monitor) enterInflated() {
	m.advance(inflated)
	m.fat.Lock()
	for m.thinOwner.Load() != 0 {
		m.leftThin.Park()
	}
	m.takeOver(inflated)
}

// takeOver finishes an entry, once any holder of the bias has left.
func (m *Monitor) takeOver(state int32) {
	for m.biasHeld.Load() {
		m.leftBias.Park()
	}
	m.heldIn = state
}

// Unlock gives up one hold. It panics if the caller is not the owner.
func (m *Monitor) Unlock() {
	m.mustOwn("Unlock")
	if m.nested > 0 {
		m.nested--
	} else {
		m.release()
	}
}

func (m *Monitor) mustOwn(operation string) {
	if !m.isOwner(goroutine.ID()) {
		panic("monitor: " + operation + " by a goroutine that does not hold the Monitor")
	}
}

func (m *Monitor) release() {
	switch m.heldIn {
	case biased:
		m.leaveBiased()
	case thin:
		m.leaveThin()
	default:
		m.fat.Unlock()
	}
}
