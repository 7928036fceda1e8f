// Package recfile is the file that a recorded program writes. It is compiled into users' programs, and so only declares.
package recfile

import "time"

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
}

// A Subject is what was recorded, as the flags of record name it.
type Subject struct {
	Pkg   string `json:"pkg,omitempty"`
	Bench string `json:"bench,omitempty"`
	Test  string `json:"test,omitempty"`
	Tags  string `json:"tags,omitempty"`
}

// A Skip is a lock that could not be recorded.
type Skip struct {
	Name   string `json:"name"`
	Reason string `json:"reason"`
}

// A Lock is one declaration, or several, joined by commas, whose addresses flow to one place.
type Lock struct {
	Name      string `json:"name"`
	Type      string `json:"type"`
	Position  string `json:"position"`
	Instances uint64 `json:"instances"`
	// Tracked are the first few thousand instances on which a hold was timed.
	Tracked  []Instance `json:"tracked,omitempty"`
	Activity Activity   `json:"activity"`
	Sites    []Site     `json:"sites"`
}

// An Instance has its estimated acquisitions, and when the first and the last timed one came.
type Instance struct {
	Uses  uint64 `json:"uses"`
	First int64  `json:"first_ns"`
	Last  int64  `json:"last_ns"`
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
}

// LongHold is the length from which holds are counted one by one, and not sampled.
const LongHold = 2 * time.Millisecond

// A Frame is a line of the program.
type Frame struct {
	Function string `json:"function"`
	File     string `json:"file"`
	Line     int    `json:"line"`
}

// A Histogram is pairs of a time and a count, in rising order. A time is within 2% of those that it stands for.
type Histogram [][2]int64
