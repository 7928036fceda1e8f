// Package recfile is the file that a recorded program writes. It is compiled into users' programs, and so does little but declare.
package recfile

import (
	"strconv"
	"strings"
	"time"
)

// Format is the version of the file. Adding a field does not change it; changing what a field means does.
const Format = 1

// A File is what the locks of one program did. It is one JSON object, whose first key is "recording". Times are nanoseconds.
type File struct {
	Format    int       `json:"recording"`
	Subject   Subject   `json:"subject"`
	Started   time.Time `json:"started"`
	Elapsed   int64     `json:"elapsed_ns"`
	Procs     int       `json:"procs"`
	GoVersion string    `json:"go_version"`
	// Ending says how the program ended, and is empty if that is not known.
	Ending string `json:"ending,omitempty"`
	// Complete is set if the file was written as the program ended, and not up to a second before.
	Complete bool   `json:"complete"`
	Locks    []Lock `json:"locks"`
	Skipped  []Skip `json:"skipped,omitempty"`
	// LongestTick is the most by which a longest hold can fall short. It is 0 if every hold was timed.
	LongestTick int64 `json:"longest_tick_ns,omitempty"`

	Method Method `json:"method,omitempty"`
	// Only has the names of the locks that were asked for, if not all were.
	Only       []string    `json:"only,omitempty"`
	OtherWaits []OtherWait `json:"other_waits,omitempty"`
	// Children is how many processes that the program started are in the figures.
	Children int      `json:"children,omitempty"`
	Notes    []string `json:"notes,omitempty"`
	// Sources are the files that take locks, or in which holders were found, by name.
	Sources map[string]SourceFile `json:"sources,omitempty"`

	// Deadlocks are those that had happened when the file was written.
	Deadlocks []Deadlock `json:"deadlocks,omitempty"`
	Nesting   *Nesting   `json:"nesting,omitempty"`
	// Failures are the packages whose tests or benchmarks did not pass.
	Failures []Failure `json:"failures,omitempty"`
}

// A Failure is how a package's test binary ended.
type Failure struct {
	Package string `json:"package"`
	Ending  string `json:"ending"`
}

// These are the endings that have a meaning to lockbench.
const (
	Succeeded = "exit status 0"
	Panicked  = "it panicked"
	Stuck     = "it was stuck for good, so lockbench ended it"
)

// A Method is how a recording was made. A file that names none saw only the locks that it lists, and no other waits.
type Method string

// The methods. Only the first times holds.
const (
	EveryHold  Method = "every-hold"
	WaitsOnly  Method = "waits-only"
	GoProfiles Method = "go-profiles" // where the toolchain does not take the hook
	Orders     Method = "orders"      // of lockbench deadlocks, which times nothing
)

// An Origin says whose code a lock is in. It is empty for the main module.
type Origin string

// The origins.
const (
	Dependency Origin = "dependency"
	Standard   Origin = "standard"
)

// An OtherWait is a line at which goroutines waited for something other than a lock.
type OtherWait struct {
	Kind string `json:"kind"` // channel, cond or waitgroup
	Frame
	Wait int64 `json:"wait_ns"`
}

// A Subject is what was recorded, as the flags of record name it.
type Subject struct {
	Pkg   string `json:"pkg,omitempty"`
	Bench string `json:"bench,omitempty"`
	Test  string `json:"test,omitempty"`
	Tags  string `json:"tags,omitempty"`
	// Args are those after "--".
	Args     []string      `json:"args,omitempty"`
	Procs    int           `json:"procs,omitempty"`
	Duration time.Duration `json:"duration_ns,omitempty"`
	// Binary is the value of --build-only.
	Binary string `json:"binary,omitempty"`
}

// A Skip is a lock that could not be recorded.
type Skip struct {
	Name   string `json:"name"`
	Reason string `json:"reason"`
}

// A Lock is one declaration, or several, joined by commas, whose addresses flow to one place.
// One without a declaration is named for where it is taken.
type Lock struct {
	Name      string `json:"name"`
	Type      string `json:"type"`
	Position  string `json:"position"`
	Instances uint64 `json:"instances"`
	Origin    Origin `json:"origin,omitempty"`
	// Tracked are the first several hundred instances on which a hold or a wait was timed.
	Tracked  []Instance `json:"tracked,omitempty"`
	Activity Activity   `json:"activity"`
	Sites    []Site     `json:"sites"`
	// UnprovenReader is set if the source takes its read lock for a section that is not known to only read.
	UnprovenReader bool `json:"unproven_reader,omitempty"`
	// Benchmarks are those that take it.
	Benchmarks []Benchmark `json:"benchmarks,omitempty"`
}

// A Benchmark is a function of package testing's.
type Benchmark struct {
	Name string `json:"name"`
	// Wait and Acquisitions are the lock's while it ran.
	Wait         int64  `json:"wait_ns,omitempty"`
	Acquisitions uint64 `json:"acquisitions,omitempty"`
}

// An Instance has its estimated acquisitions, and when the first and the last timed one came.
type Instance struct {
	Uses  uint64 `json:"uses"`
	First int64  `json:"first_ns"`
	Last  int64  `json:"last_ns"`
	Wait  int64  `json:"wait_ns,omitempty"`
}

// Activity is the program's state while a lock was in use, as means over time.
type Activity struct {
	PerSecond  float64 `json:"per_second"`
	Goroutines float64 `json:"goroutines"` // that would give its spread of acquisitions, if each took as many
	CPUs       float64 `json:"cpus"`       // that the whole process used; 0 if unknown
}

// A Site is a place that takes a lock.
type Site struct {
	Frame
	Read         bool      `json:"read,omitempty"`
	Acquisitions uint64    `json:"acquisitions"`
	Holds        Histogram `json:"holds,omitempty"` // a weighted sample
	// WarmHolds are those of Holds that followed a hold by the same goroutine, and so found their data in its cache.
	WarmHolds Histogram `json:"warm_holds,omitempty"`
	// Thinks are the times from a release to the same goroutine's next call of the lock: a weighted sample.
	Thinks Histogram `json:"thinks,omitempty"`
	// Waits has every acquisition that found the lock taken.
	Waits       Histogram `json:"waits,omitempty"`
	TotalWait   int64     `json:"total_wait_ns"`
	LongestWait int64     `json:"longest_wait_ns"`
	LongestHold int64     `json:"longest_hold_ns"`
	// LongestStack is where the longest hold was released, innermost first, if it was long at all.
	LongestStack []Frame `json:"longest_stack,omitempty"`
	// Caused is the wait of others that is due to its holds, and CausedByLong the part due to those of LongHold or more.
	Caused       int64 `json:"caused_wait_ns"`
	CausedByLong int64 `json:"caused_by_long_ns"`
	// Held has the age of each hold that had not ended when the file was written.
	Held []int64 `json:"held_ns,omitempty"`
	// Waiting has the same for waits, which are in no other figure.
	Waiting []int64 `json:"waiting_ns,omitempty"`
	// PassedOn is the part of Caused in which its holder waited for another lock, and Chains say for whom.
	PassedOn int64   `json:"passed_on_ns,omitempty"`
	Chains   []Chain `json:"chains,omitempty"`
	// Preempted is the wait of others while a short hold of it had no processor. That is not in Caused.
	Preempted int64 `json:"preempted_ns,omitempty"`
	// Failed counts the calls of TryLock that did, and Polled is the time from those to their goroutine's next call.
	Failed uint64 `json:"failed_tries,omitempty"`
	Polled int64  `json:"polled_ns,omitempty"`
	// Doing shares out Caused and Preempted, but for PassedOn. It leaves out what is not known.
	Doing   []Act    `json:"doing,omitempty"`
	Stall   *Stall   `json:"stall,omitempty"`
	Section *Section `json:"section,omitempty"`
}

// A Chain is wait that a site has passed on. Each holder waited for the next, and the last is the cause.
type Chain struct {
	Wait    int64  `json:"wait_ns"`
	Through []Link `json:"through"`
}

// A Link is a holder in a Chain.
type Link struct {
	Lock string `json:"lock"`
	Frame
}

// LongHold is the length from which holds are counted one by one, and not sampled.
const LongHold = 2 * time.Millisecond

// A Frame is a line of the program.
type Frame struct {
	Function string `json:"function"`
	File     string `json:"file"`
	Line     int    `json:"line"`
}

// Position is as in "store.go:80".
func (f Frame) Position() string {
	return f.File[strings.LastIndexAny(f.File, `/\`)+1:] + ":" + strconv.Itoa(f.Line)
}

// Place names a line and its function.
func (f Frame) Place() string { return f.Position() + " (" + f.Function + ")" }

// A Histogram is pairs of a time and a count, in rising order. A time is within 2% of those that it stands for.
type Histogram [][2]int64
