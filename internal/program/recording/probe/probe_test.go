package probe

import (
	"math"
	"slices"
	"testing"
	"unsafe"
)

const us, ms = 1000, 1_000_000

// An actor is a goroutine of the machine in host.go.
type actor struct {
	state *goroutine
	hold  *Hold
}

var lastAddress uintptr = 1 << 20

// fresh returns an address that no test has used, for a lock or a line.
func fresh() uintptr {
	lastAddress += 64
	return lastAddress
}

// pass lets time go by, with ticks while they run.
func pass(ns int64) {
	end := host.time + ns
	for tick := ticker.time.Load(); tick != stopped && tick+TickPeriod <= end; tick = ticker.time.Load() {
		host.time = tick + TickPeriod
		Tick()
	}
	host.time = end
}

func init() { host.time = 1000 * ms }

func (a *actor) do(f func()) *actor {
	host.goroutine = a.state
	f()
	a.state = host.goroutine
	return a
}

func (a *actor) take(lock, line uintptr, kind Kind) *actor {
	return a.try(lock, line, kind).do(func() { Took(a.hold) })
}

func (a *actor) try(lock, line uintptr, kind Kind) *actor {
	return a.do(func() { a.hold = Taking(lock, line, kind) })
}

func (a *actor) queue(lock, line uintptr, kind Kind) *actor {
	return a.try(lock, line, kind).do(func() { Waiting(a.hold) })
}

func (a *actor) get() *actor          { return a.do(func() { Waited(a.hold) }) }
func (a *actor) release(lock uintptr) { a.do(func() { Released(lock, false) }) }
func (a *actor) wake(lock uintptr)    { a.do(func() { Released(lock, true) }) }

func (a *actor) releaseRead(lock uintptr, writerWaits bool) {
	a.do(func() { ReleasedRead(lock, writerWaits) })
}

func at(line uintptr) Site {
	all := Sites()
	return all[slices.IndexFunc(all, func(s Site) bool { return s.Callers[0] == line })]
}

func expect(t *testing.T, what string, got, want int64) {
	t.Helper()
	if math.Abs(float64(got-want)) > 0.02*float64(want) {
		t.Errorf("%s: %d, want %d", what, got, want)
	}
}

func TestEachHoldIsChargedWithItsOwnWaiters(t *testing.T) {
	const n = 100
	lock, reload, save := fresh(), fresh(), fresh()
	first, waiters := new(actor).take(lock, reload, Mutex), [n]actor{}
	for i := range waiters {
		waiters[i].queue(lock, save, Mutex)
	}
	pass(20 * ms)
	first.wake(lock)
	for i := range waiters {
		pass(ms) // for a processor
		waiters[i].get()
		pass(2 * ms)
		waiters[i].wake(lock)
	}
	expect(t, "the first hold", at(reload).Caused, n*20*ms)
	expect(t, "the others", at(save).Caused, n*(n-1)/2*2*ms)
	expect(t, "the scheduler", at(save).TotalWait-at(reload).Caused-at(save).Caused, n*(n+1)/2*ms)
}

func TestAReleaseThatIsBookedLateKeepsItsBlame(t *testing.T) {
	lock, slow, quick, victim := fresh(), fresh(), fresh(), fresh()
	holder, waiter := new(actor).take(lock, slow, Mutex), new(actor).queue(lock, victim, Mutex)
	pass(20 * ms)
	passer := new(actor).take(lock, quick, Mutex)
	pass(10 * us)
	passer.wake(lock)
	holder.wake(lock)
	waiter.get().release(lock)
	expect(t, "the slow hold", at(slow).Caused, 20*ms)
	expect(t, "the quick one", at(quick).Caused, 10*us)
}

func TestBlameGoesToTheRootOfAChain(t *testing.T) {
	outer, middle, inner := fresh(), fresh(), fresh()
	flush, appendLine, put, get, other := fresh(), fresh(), fresh(), fresh(), fresh()
	flusher := new(actor).take(inner, flush, Mutex)
	appender := new(actor).take(middle, appendLine, Mutex).queue(inner, other, Mutex)
	putter := new(actor).take(outer, put, Mutex).queue(middle, other, Mutex)
	getter := new(actor).queue(outer, get, Mutex)
	pass(50 * ms)
	flusher.wake(inner)
	appender.get().release(inner)
	appender.wake(middle)
	putter.get().release(middle)
	putter.wake(outer)
	getter.get().release(outer)
	site, all := at(put), Sites()
	expect(t, "passed on", site.PassedOn, 50*ms)
	if len(site.Chains) != 1 || len(site.Chains[0].Through) != 2 || all[site.Chains[0].Through[1]].Callers[0] != flush || site.CausedByLong != 0 {
		t.Fatalf("%+v", site)
	}
	expect(t, "the chain", site.Chains[0].Wait, 50*ms)
}

func TestOnlyAShortHoldIsExcusedByALostProcessor(t *testing.T) {
	for own, want := range map[int64]int64{100: 100, 5 * ms: 15 * ms} {
		lock, line := fresh(), fresh()
		holder, waiter := new(actor).take(lock, line, Mutex), new(actor).queue(lock, fresh(), Mutex)
		pass(own)
		holder.away(Displaced, fresh(), 0, 10*ms)
		holder.wake(lock)
		waiter.get().release(lock)
		expect(t, "caused", at(line).Caused, want)
		expect(t, "caused or preempted", at(line).Caused+at(line).Preempted, own+10*ms)
	}
}

func TestReadersShareTheirWritersWait(t *testing.T) {
	lock, short, long, write := fresh(), fresh(), fresh(), fresh()
	a, b := new(actor).take(lock, short, Read), new(actor).take(lock, long, Read)
	writer := new(actor).queue(lock, write, Write)
	pass(ms)
	a.releaseRead(lock, true)
	pass(19 * ms)
	b.releaseRead(lock, true)
	writer.get().release(lock)
	expect(t, "the short read", at(short).Caused, ms)
	expect(t, "the long read", at(long).Caused, 19*ms)
}

func TestAHoldThatAnotherGoroutineEndsIsTimed(t *testing.T) {
	lock, line := fresh(), fresh()
	for round := range 3 { // found by a search, lodged, and left by a goroutine that has ended
		if round == 2 {
			line = fresh()
		}
		taker := new(actor).take(lock, line, Read)
		if round == 2 {
			Ended(unsafe.Pointer(taker.state))
		}
		pass(int64(10+round) * ms)
		new(actor).releaseRead(lock, false)
		expect(t, "the hold", at(line).LongestHold, int64(10+round)*ms)
	}
	if slices.ContainsFunc(Opens(), func(o Open) bool { return Sites()[o.Site].Callers[0] == line }) {
		t.Error("it still seems held")
	}
}

func TestManyLocksAtOnceInAnyOrder(t *testing.T) {
	line, a := fresh(), new(actor)
	var locks [3 * mostHolds]uintptr
	for i := range locks {
		locks[i] = fresh()
		a.take(locks[i], line, Mutex)
	}
	pass(3 * ms)
	for _, lock := range locks {
		a.release(lock)
	}
	if s := at(line); a.state.Depth != 0 || s.Instances != uint64(len(locks)) || len(s.Holds) != 1 || s.Holds[0][1] != int64(len(locks)) {
		t.Errorf("depth %d: %+v", a.state.Depth, s)
	}
}

func TestAHotLineIsCountedExactlyAndSampledEvenly(t *testing.T) {
	const n = 1_000_000
	line, a := fresh(), new(actor)
	var shards [16]uintptr
	for i := range shards {
		shards[i] = fresh()
	}
	for i := range uint64(n) {
		lock := shards[i*0x9E3779B97F4A7C15>>60]
		a.take(lock, line, Mutex)
		pass(100)
		if i == n/2 {
			pass(20 * ms)
		}
		a.release(lock)
	}
	s := at(line)
	busiest := slices.MaxFunc(s.Tracked, func(a, b Instance) int { return int(a.Uses) - int(b.Uses) })
	if s.Tries != n || s.Instances != 16 || busiest.Uses > n/8 || s.LongestHold < 19*ms || s.LongestHold > 21*ms {
		t.Errorf("%d tries of %d instances, at most %d of one; the longest %d", s.Tries, s.Instances, busiest.Uses, s.LongestHold)
	}
	expect(t, "the usual hold", s.Holds[0][0], 100)
	expect(t, "its weight", s.Holds[0][1], n)
	pass(200 * ms)
	if ticker.running.Load() != 0 {
		t.Error("the ticker runs on in an idle program")
	}
}

func TestFailedTriesAreNoAcquisitions(t *testing.T) {
	lock, line, a := fresh(), fresh(), new(actor)
	for range 10 {
		a.try(lock, line, Mutex).do(func() { Failed(a.hold) })
		pass(ms)
	}
	a.take(lock, line, Mutex).release(lock)
	if s := at(line); s.Tries != 11 || s.Failed != 10 || s.Polled != 10*ms || a.state.Depth != 0 {
		t.Errorf("%+v", s)
	}
}

func TestAWrappersCallersAreSitesOfTheirOwn(t *testing.T) {
	wrapper, callers := fresh(), [2]uintptr{fresh(), fresh()}
	host.functions = map[uintptr]string{wrapper: "x.(*Mutex).Lock"}
	defer func() { host.stack = nil }()
	for i := range 5 {
		host.stack = []uintptr{wrapper, callers[i%2], fresh()}
		new(actor).take(wrapper, wrapper, Mutex).release(wrapper)
	}
	sites := slices.DeleteFunc(Sites(), func(s Site) bool { return s.Callers[0] != wrapper })
	if len(sites) != 2 || sites[0].Tries != 3 || sites[1].Callers != (Callers{wrapper, callers[1]}) {
		t.Errorf("%+v", sites)
	}
}

func TestWithWaitsOnlyTheWakerIsBlamedForTheSleepAlone(t *testing.T) {
	lock, parks, wakes := fresh(), fresh(), fresh()
	waiter := new(actor).do(func() { Parking(lock, parks, Mutex) })
	pass(20 * ms)
	new(actor).do(func() { Waking(lock, wakes, Mutex) })
	pass(5 * ms)
	waiter.do(Unparked)
	expect(t, "caused", at(wakes).Caused, 20*ms)
	expect(t, "waited", at(parks).TotalWait, 25*ms)
}

func TestAThreadThatTheSystemStoppedIsNoLongHold(t *testing.T) {
	var cpu int64
	ThreadCPU = func() int64 { return cpu }
	defer func() { ThreadCPU = nil }()
	for _, c := range []struct {
		computes, thenPreempted bool
	}{{false, false}, {false, true}, {true, false}, {true, true}} {
		pass(2 * ms)
		lock, line := fresh(), fresh()
		holder, waiter := new(actor).take(lock, line, Mutex), new(actor).queue(lock, fresh(), Mutex)
		pass(15 * ms)
		if c.computes {
			cpu += 15 * ms
		}
		if c.thenPreempted {
			Preempted(unsafe.Pointer(holder.state), Displaced, &Stack{})
			Back(unsafe.Pointer(holder.state))
			holder.state.Paused = true
		}
		holder.wake(lock)
		waiter.get().release(lock)
		if s := at(line); (s.CausedByLong == 15*ms) != c.computes || (s.Preempted == 15*ms) == c.computes {
			t.Errorf("%+v: %+v", c, s)
		}
	}
}

func TestManyWaitersWithNoRoomOfTheirOwn(t *testing.T) {
	const n = 400
	lock, outer, line, waiters := fresh(), fresh(), fresh(), [n]actor{}
	holder := new(actor).take(lock, fresh(), Mutex)
	for i := range waiters {
		for range mostHolds {
			waiters[i].take(outer, outer, Read)
		}
		waiters[i].queue(lock, line, Mutex)
	}
	holder.wake(lock)
	for i := range waiters {
		waiters[i].get()
		pass(2 * ms)
		waiters[i].wake(lock)
	}
	expect(t, "caused", at(line).Caused, n*(n-1)*ms)
}
