package recfile

// A Kind is a way to deadlock.
type Kind string

// The kinds.
const (
	Order         Kind = "order"
	RecursiveRead Kind = "recursive-read"
	Relock        Kind = "relock"
	Abandoned     Kind = "abandoned"
	BlockedHolder Kind = "blocked-holder"
)

// Kinds returns all that there are.
func Kinds() []Kind { return []Kind{Order, RecursiveRead, Relock, Abandoned, BlockedHolder} }

// A Take is one acquisition.
type Take struct {
	Lock string `json:"lock"`
	Read bool   `json:"read,omitempty"`
	// Vague is set if Lock is no declaration, or one that serves many purposes, as that within a sync.Once does.
	Vague bool `json:"vague,omitempty"`
	// SetUp is set if its line has taken locks only before a second goroutine did.
	SetUp bool `json:"set_up,omitempty"`
	// Instance tells locks of one name apart, across processes too. It is 0 for a global variable.
	Instance uint64 `json:"instance,omitempty"`
	// Same is set for a hold on the very instance that its Nest takes.
	Same bool `json:"same,omitempty"`
	Trace
}

// A Trace is a line and some of its callers.
type Trace struct {
	Stack []Frame `json:"stack"`
	// Foreign counts the frames at the start that are outside the main module.
	Foreign int `json:"foreign,omitempty"`
}

// A Step is one goroutine's part in a deadlock: it holds a lock, or waits for one, or both.
type Step struct {
	Goroutine uint64 `json:"goroutine,omitempty"`
	Holds     *Take  `json:"holds,omitempty"`
	Takes     *Take  `json:"takes,omitempty"`
	// Fate is that of a holder that takes nothing: ended, channel, cond, waitgroup or bubble, or empty if it goes on. Now is where it is.
	Fate string `json:"fate,omitempty"`
	Now  *Trace `json:"now,omitempty"`
}

// Ended is the fate of a goroutine that has.
const Ended = "ended"

// A Deadlock is goroutines that wait for good.
type Deadlock struct {
	Kind Kind `json:"kind"`
	// Certain is false if they have only waited for long, and something may yet wake them.
	Certain bool   `json:"certain"`
	Steps   []Step `json:"steps"`
	// Waiters counts those that wait for its locks, in all the deadlocks on the same lines.
	Waiters int `json:"waiters"`
}

// A Nesting is the orders in which a program has taken its locks.
type Nesting struct {
	// Nests also have each line that has taken an RWMutex for writing with no lock held.
	Nests  []Nest  `json:"nests"`
	Cycles []Cycle `json:"cycles,omitempty"`
	// Writers are lines that the source has, whether or not they ran: one for each RWMutex that was read.
	Writers []Take `json:"writers,omitempty"`
	// Handed are the lines whose locks another goroutine has released.
	Handed []Frame `json:"handed,omitempty"`
	// Waiting are long waits that had not ended, and are in no deadlock.
	Waiting   []Take `json:"waiting,omitempty"`
	Instances uint64 `json:"instances"`
	// Missed counts the acquisitions for whose orders there was no room, and Unsearched the orders that may be in a longer cycle among instances.
	Missed     int `json:"missed,omitempty"`
	Unsearched int `json:"unsearched,omitempty"`
}

// A Nest is an acquisition that may wait, with the holds that its goroutine had.
type Nest struct {
	Taken Take   `json:"taken"`
	Held  []Take `json:"held,omitempty"`
}

// A Cycle is steps each of which takes the very instance that the next one holds.
type Cycle struct {
	// Length counts the steps that are left out too, as they repeat the one before.
	Length int    `json:"length"`
	Steps  []Step `json:"steps"`
}
