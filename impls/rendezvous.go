package impls

import (
	"sync"

	"github.com/lockbench/lockbench/impls/aqs"
	"github.com/lockbench/lockbench/impls/striped"
)

// KindRendezvous makes goroutines wait for each other, phase after phase.
const KindRendezvous Kind = "rendezvous"

// A Rendezvous returns from Await once every party has called it for this
// phase. Parties are numbered from 0, and each is one goroutine.
type Rendezvous interface{ Await(party int) }

// FromRendezvous describes a reusable barrier.
func FromRendezvous(name string, newRendezvous func(parties int) Rendezvous, traits ...Trait) Impl {
	return Impl{Name: name, Traits: union(traits), kind: KindRendezvous, open: func(size Size) Instance {
		return Instance{Rendezvous: newRendezvous(size.Parties)}
	}}
}

type awaitFunc func(party int)

func (f awaitFunc) Await(party int) { f(party) }

func newAQSBarrier(parties int) Rendezvous {
	barrier := aqs.NewBarrier(parties, nil)
	return awaitFunc(func(int) { _, _ = barrier.Wait() }) // nothing breaks it
}

func newExchangerBarrier(int) Rendezvous {
	var exchanger aqs.Exchanger[int]
	return awaitFunc(func(party int) { exchanger.Exchange(party) })
}

// chainOfGates makes a barrier of gates that open only once. Party 0 makes each
// phase's gate before it arrives at the one before.
func chainOfGates[G any](parties int, newGate func() G, pass func(G)) Rendezvous {
	type phase struct {
		gate G
		next *phase
	}
	first, current := &phase{gate: newGate()}, striped.New[*phase](parties)
	for party := range parties {
		*current.For(uint64(party)) = first
	}
	return awaitFunc(func(party int) {
		mine := current.For(uint64(party))
		if party == 0 {
			(*mine).next = &phase{gate: newGate()}
		}
		pass((*mine).gate)
		*mine = (*mine).next
	})
}

func newLatchBarrier(parties int) Rendezvous {
	return chainOfGates(parties, func() *aqs.Latch { return aqs.NewLatch(parties) }, func(latch *aqs.Latch) {
		latch.CountDown()
		latch.Wait()
	})
}

func newWaitGroupBarrier(parties int) Rendezvous {
	return chainOfGates(parties, func() *sync.WaitGroup {
		var group sync.WaitGroup
		group.Add(parties)
		return &group
	}, func(group *sync.WaitGroup) {
		group.Done()
		group.Wait()
	})
}

func newCondBarrier(parties int) Rendezvous {
	var mu sync.Mutex
	changed, arrived, phase := sync.NewCond(&mu), 0, 0
	return awaitFunc(func(int) {
		mu.Lock()
		defer mu.Unlock()
		mine := phase
		arrived++
		if arrived == parties {
			arrived, phase = 0, phase+1
			changed.Broadcast()
		}
		for phase == mine {
			changed.Wait()
		}
	})
}

// newChanBarrier has party 0 collect the arrivals and then release each of the others.
func newChanBarrier(parties int) Rendezvous {
	arrivals, releases := make(chan struct{}, parties), make([]chan struct{}, parties-1)
	for i := range releases {
		releases[i] = make(chan struct{}, 1)
	}
	return awaitFunc(func(party int) {
		if party > 0 {
			arrivals <- struct{}{}
			<-releases[party-1]
			return
		}
		for range releases {
			<-arrivals
		}
		for _, release := range releases {
			release <- struct{}{}
		}
	})
}
