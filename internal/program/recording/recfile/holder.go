package recfile

// A State is what a holder does.
type State string

// The states.
const (
	CPU      State = "cpu"
	IO       State = "io" // a system call or the network
	Sleep    State = "sleep"
	Channel  State = "channel" // with select, Cond and WaitGroup
	GC       State = "gc"
	Runnable State = "runnable"
)

// CallsC is the What of an act that may compute as well as block.
const CallsC = "a call of C code"

// An Act is a state at the innermost line of the user's own code. Its Frame is the section's own if no other is known.
type Act struct {
	State State `json:"state"`
	Frame
	// What it is, as in "a write to a file".
	What string `json:"what"`
	// Time is the wait of others meanwhile or, in a Stall, its own length.
	Time int64 `json:"time_ns"`
	// Unserved is the part of Time in which the holder had no processor, having given it up or used its turn.
	Unserved int64 `json:"unserved_ns,omitempty"`
	// First and Last are its start and its end in a Stall. It may have come and gone between them.
	First int64 `json:"first_ns,omitempty"`
	Last  int64 `json:"last_ns,omitempty"`
}

// A Stall is the hold of a site that caused the most wait. Its times count from the hold's start.
type Stall struct {
	Caused  int64 `json:"caused_wait_ns"`
	Length  int64 `json:"length_ns"`
	Blocked int64 `json:"blocked_ns,omitempty"` // in waits for other locks
	Acts    []Act `json:"acts"`
	// Waiters is how many waited at its end, and Waits are some of them.
	Waiters int64  `json:"waiters"`
	Waits   []Wait `json:"waits"`
}

// A Wait is a goroutine that waited during a Stall. It may have begun before.
type Wait struct {
	Frame
	Since int64 `json:"since_ns"`
}

// A Section is what the source says of the code that runs under a site's lock.
type Section struct {
	To     int    `json:"to"` // its last line
	Effect Effect `json:"effect,omitempty"`
	// Words is set if it only reads or updates a few numbers, and OneKey if it uses one key of a map.
	Words  bool `json:"words,omitempty"`
	OneKey bool `json:"one_key,omitempty"`
	Loops  bool `json:"loops,omitempty"`
	// WritesMap is set if it changes a map or what that holds, and WritesBeside if it changes other shared data.
	WritesMap    bool `json:"writes_map,omitempty"`
	WritesBeside bool `json:"writes_beside,omitempty"`
	// Releases is set if its function releases the lock itself, on every path.
	Releases bool `json:"releases,omitempty"`
}

// An Effect is what a section does to shared memory. It is empty if that cannot be told.
type Effect string

// The effects.
const (
	OnlyReads   Effect = "reads"
	SeemsToRead Effect = "seems-to-read" // but under some condition it calls what cannot be followed
	UsesAtomics Effect = "atomics"       // and else only reads
	FillsOnMiss Effect = "fills"         // it writes only if a key is missing from a map
	Writes      Effect = "writes"
	WaitsOnCond Effect = "waits"
)

// A SourceFile has some lines of a file, once lockbench has found one with its Digest.
type SourceFile struct {
	Digest string         `json:"digest"`
	Lines  map[int]string `json:"lines,omitempty"`
}
