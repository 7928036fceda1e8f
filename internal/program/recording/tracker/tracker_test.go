package tracker

import (
	"math/rand/v2"
	"slices"
	"testing"
	"unsafe"
)

var memory [4096]byte

func reset() {
	state, host.freed = tables{}, map[uintptr]bool{}
	actors = map[uint64]*goroutine{}
}

var actors map[uint64]*goroutine

// as runs some steps as one goroutine.
func as(id uint64, steps func()) {
	host.id, host.goroutine = id, actors[id]
	steps()
	actors[id] = host.goroutine
}

func lockAt(number int) unsafe.Pointer { return unsafe.Pointer(&memory[number]) }

func take(lock int, line uintptr, kind Kind) {
	host.stack = Stack{line}
	Taking(lockAt(lock), line, kind, false)
	Took(lockAt(lock))
}

// nest takes some locks in turn, each on a line of its own, and releases them.
func nest(locks ...int) {
	for _, lock := range locks {
		take(lock, uintptr(lock+1), Mutex)
	}
	for _, lock := range locks {
		Releasing(lockAt(lock))
	}
}

func reaches(edges map[int][]int, from, to int, seen map[int]bool) bool {
	seen[from] = true
	return from == to || slices.ContainsFunc(edges[from], func(next int) bool { return !seen[next] && reaches(edges, next, to, seen) })
}

func TestACycleIsFoundAsSoonAsThereIsOne(t *testing.T) {
	for seed := range uint64(100) {
		reset()
		random, edges, closed := rand.New(rand.NewPCG(seed, 1)), map[int][]int{}, false
		for !closed {
			from, to := random.IntN(60), random.IntN(60)
			if from == to {
				continue
			}
			closed, edges[from] = reaches(edges, to, from, map[int]bool{}), append(edges[from], to)
			as(1, func() { nest(from, to) })
			if found := len(Take().Cycles) > 0; found != closed {
				t.Fatalf("seed %d: found %v, want %v", seed, found, closed)
			}
		}
		cycle := Take().Cycles[0]
		for i, step := range cycle.Steps[:cycle.Length] {
			if next := cycle.Steps[(i+1)%cycle.Length]; step.Taken.Site != next.Held.Site {
				t.Fatalf("seed %d: step %d does not lead to the next", seed, i)
			}
		}
	}
}

func TestAGuardCountsOnlyWhileItIsAlwaysThereAndExcludes(t *testing.T) {
	const gate, a, b = 0, 1, 2
	under := func(kind Kind, locks ...int) {
		take(gate, 100+uintptr(kind), kind)
		nest(locks...)
		Releasing(lockAt(gate))
	}
	for name, c := range map[string]struct {
		steps func()
		want  int
	}{
		"both guarded":        {func() { under(Write, a, b); under(Write, b, a) }, 0},
		"a reader and writer": {func() { under(Read, a, b); under(Write, b, a) }, 0},
		"two readers":         {func() { under(Read, a, b); under(Read, b, a) }, 1},
		"once without":        {func() { under(Write, a, b); under(Write, b, a); nest(a, b) }, 1},
	} {
		reset()
		as(1, c.steps)
		if got := len(Take().Cycles); got != c.want {
			t.Errorf("%s: %d cycles, want %d", name, got, c.want)
		}
	}
}

func TestLocksThatAreGoneLeaveNothing(t *testing.T) {
	reset()
	for round := range 50 {
		as(1, func() {
			for i := 1; i < 100; i += 2 {
				nest(0, i+round%2, i+1-round%2) // the order changes with each generation
			}
			take(7, 8, Mutex) // and never released
		})
		for i := 1; i <= 100; i++ {
			host.freed[uintptr(lockAt(i))] = true
		}
		Collected()
		if state.instances.count != 1 || state.edges.count != 0 || actors[1].holds != nil || state.cycles.count != 0 {
			t.Fatalf("%d instances, %d edges and %d cycles", state.instances.count, state.edges.count, state.cycles.count)
		}
	}
	if seen := Take(); seen.Instances != 1+50*100 || len(seen.Nests) > 300 {
		t.Errorf("%d instances and %d nests", seen.Instances, len(seen.Nests))
	}
}

func TestAHoldOutlivesItsGoroutineAndAnotherMayEndIt(t *testing.T) {
	reset()
	as(1, func() { take(0, 1, Mutex); Ended(unsafe.Pointer(host.goroutine)) })
	as(2, func() { Taking(lockAt(0), 0, Mutex, false) })
	claims := Claims()
	if len(claims) != 2 || claims[1].State != 0 || claims[1].Goroutine != 1 || OldestWait() == 0 {
		t.Fatalf("%+v", claims)
	}
	as(3, func() { Releasing(lockAt(0)) })
	as(2, func() { Took(lockAt(0)); nest(1) })
	if seen := Take(); !seen.Sites[0].Handed || len(seen.Nests) != 0 || len(Claims()) != 0 {
		t.Errorf("%+v", seen)
	}
}

func TestASearchThatIsCutShortSaysSoAndStillFindsPairs(t *testing.T) {
	reset()
	as(1, func() {
		nest(0, 1)
		state.searchWork = 1 << 40
		nest(1, 0)
	})
	if seen := Take(); seen.Unsearched != 1 || len(seen.Cycles) != 1 {
		t.Errorf("%+v", seen)
	}
}
