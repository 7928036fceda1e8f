package choice

import (
	"slices"

	"github.com/lockbench/lockbench/results/internal/rank"
)

// A Candidate is one implementation in each of the scenarios that are judged together.
type Candidate struct {
	Name    string
	Tier    Tier
	Need    Need
	Flaw    Flaw
	Entries []Entry // one for each scenario
}

// An Entry is a candidate's figures in one scenario.
type Entry struct {
	rank.Standing
	// Speed is positive, and more is better: the throughput, or the inverse of a latency.
	Speed float64
	// UnderClock means that the latency was too short to measure, so that the true speed is higher.
	UnderClock bool
	// Costs has those that are known, and that say something of the lock in this scenario.
	Costs map[Cost]Figure
}

// A Tier says how much trouble it is to adopt a lock. The lower tier wins a tie.
type Tier int

// The tiers.
const (
	Baseline   Tier = iota // what the user has: the program as it is, or the usual choice, such as mutex
	Standard               // needs only the standard library
	Dependency             // anything else
)

// Margin is the advantage that a lock of tier t needs to replace another.
func (t Tier) Margin() float64 {
	if t == Dependency {
		return 1.10 // the price of importing and trusting more code
	}
	return 1.05 // more than building the same program in another way gives by accident
}

var standard = []string{
	"mutex", "rwmutex", "read-lock", "chan", "map-mutex", "map-rwmutex", "map-sync", "queue-chan",
	"pool-goroutine", "pool-chan", "barrier-waitgroup", "barrier-cond", "barrier-chan",
}

// TierOf returns the tier of an implementation in a run with the given baseline.
func TierOf(impl, baseline string) Tier {
	switch {
	case impl == baseline:
		return Baseline
	case slices.Contains(standard, impl):
		return Standard
	}
	return Dependency
}

// A Need is what it takes, beyond a change of type, to put a candidate in the place of one lock.
type Need int

// The needs.
const (
	Nothing Need = iota
	SplitData
	ChangedCallers
)

func (c *Candidate) isDropIn() bool { return c.Need == Nothing }

// A Flaw rules a candidate out, wherever in the workload it showed.
type Flaw int

// The flaws, the least first.
const (
	Sound   Flaw = iota
	Idle         // it finished no operation in most trials
	Starved      // it starved a worker
	Failed       // it hung, crashed or broke exclusion
)
