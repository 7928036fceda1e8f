package recfile

// PathVariable names the file to write. The recorder changes it, so that the program's children leave the file alone.
const PathVariable = "LOCKBENCH_RECORDING"

// DraftSuffix ends the name of the file while it is being written.
const DraftSuffix = ".part"

// An Outline is what lockbench builds into a program for its recorder.
type Outline struct {
	Subject Subject
	Method  Method
	Only    []string // the names of the locks to write, or none for all
	Notes   []string
	// Path is the file to write without PathVariable. %d in it is the process's number.
	Path string
	// Standalone is set if no lockbench is going to run the program, and collect what its processes write.
	Standalone bool
	Source     Source `json:",omitzero"`
}

// A Source is what the program's text says of its locks. It gives names to what the probe has seen.
type Source struct {
	Packages []string // of the main module
	// PackageNames has those that are not the last part of their import path, by that.
	PackageNames map[string]string
	Locks        []Declaration
	Takers       []Taker
	Digests      map[string]string // of its files, by name
}

// A Declaration is a Lock before anything has happened.
type Declaration struct {
	Name, Type, Position string
	Origin               Origin `json:",omitempty"`
	// Inner is set for the lock within a type that only wraps it. It names only what has no better name.
	Inner bool `json:",omitempty"`
	// Elusive is set if it can be taken at a line that does not name it, as through an interface.
	Elusive bool `json:",omitempty"`
	// LooseRelease is set if some line releases it in another function than the one that took it, and so perhaps on another goroutine.
	LooseRelease bool `json:",omitempty"`
}

// A Taker is a function that takes locks.
type Taker struct {
	Package, File, Function string
	From, To                int // lines
	// Forwards is set for a method such as Lock, which takes a lock on its caller's behalf.
	Forwards bool `json:",omitempty"`
	Calls    []Call
}

// A Call takes a lock.
type Call struct {
	Line int
	Read bool `json:",omitempty"`
	Try  bool `json:",omitempty"`
	// Later is set for a method that is kept as a value, and called elsewhere.
	Later bool `json:",omitempty"`
	// Until is the last line of the function literal that it is in, or 0.
	Until int `json:",omitempty"`
	// Locks are indices in Source.Locks: of the lock, and then of any that it wraps. There is none if the text does not tell.
	Locks   []int    `json:",omitempty"`
	Section *Section `json:",omitempty"`
}
