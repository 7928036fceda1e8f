package probe

import (
	"testing"
	"unsafe"
)

// away does what the runtime would for a goroutine that blocks at a line, and then waits for a processor.
func (a *actor) away(why State, line uintptr, blocked, unserved int64) {
	state := unsafe.Pointer(a.state)
	a.state.Paused, a.state.Room = true, 0
	Left(state, why, &Stack{line}, host.time)
	pass(blocked)
	Woken(state)
	pass(unserved)
	Back(state)
}

func actAt(acts []Act, line uintptr) Act {
	for _, a := range acts {
		if a.Stack[0] == line {
			return a
		}
	}
	return Act{}
}

func TestAHoldsBlameIsSharedAmongItsStates(t *testing.T) {
	lock, line, victim, write, nap := fresh(), fresh(), fresh(), fresh(), fresh()
	holder := new(actor).take(lock, line, Mutex)
	waiters := []*actor{new(actor).queue(lock, victim, Mutex), new(actor).queue(lock, victim, Mutex)}
	for range 100 {
		holder.away(InSystem, write, 60*us, 0)
		pass(10 * us)
	}
	holder.away(Sleeping, nap, ms, 2*ms)
	holder.wake(lock)
	for _, waiter := range waiters {
		waiter.get().release(lock)
	}
	site := at(line)
	expect(t, "the hold", site.Caused, 2*10*ms)
	expect(t, "the writes", actAt(site.Acts, write).Time, 2*6*ms)
	expect(t, "the sleep", actAt(site.Acts, nap).Time, 2*3*ms)
	expect(t, "what followed the sleep", actAt(site.Acts, nap).Unserved, 2*2*ms)
	expect(t, "the stall", site.Stall.To-site.Stall.From, 10*ms)
	expect(t, "its sleep's start", actAt(site.Stall.Acts, nap).First-site.Stall.From, 7*ms)
	expect(t, "its waiters", int64(len(site.Stall.Waits))+site.Stall.Waiters, 2+2)
}

func TestAnInnerHoldHasOnlyItsOwnAbsences(t *testing.T) {
	outer, inner, outerLine, innerLine, before, during := fresh(), fresh(), fresh(), fresh(), fresh(), fresh()
	holder := new(actor).take(outer, outerLine, Mutex)
	first := new(actor).queue(outer, fresh(), Mutex)
	holder.away(Sleeping, before, 5*ms, 0)
	holder.take(inner, innerLine, Mutex)
	second := new(actor).queue(inner, fresh(), Mutex)
	holder.away(OnChannel, during, 3*ms, 0)
	holder.wake(inner)
	holder.wake(outer)
	first.get().release(outer)
	second.get().release(inner)
	expect(t, "the outer one, before", actAt(at(outerLine).Acts, before).Time, 5*ms)
	expect(t, "the outer one, during", actAt(at(outerLine).Acts, during).Time, 3*ms)
	expect(t, "the inner one, before", actAt(at(innerLine).Acts, before).Time, 0)
	expect(t, "the inner one, during", actAt(at(innerLine).Acts, during).Time, 3*ms)
}

func TestWhatADiaryForgetsIsNotTakenForComputing(t *testing.T) {
	lock, line := fresh(), fresh()
	holder, waiter := new(actor).take(lock, line, Mutex), new(actor).queue(lock, fresh(), Mutex)
	for range 20 {
		holder.away(InSystem, fresh(), ms, 0)
	}
	holder.wake(lock)
	waiter.get().release(lock)
	var shared int64
	for _, a := range at(line).Acts {
		shared += a.Time
	}
	expect(t, "all acts", shared, 20*ms)
}
