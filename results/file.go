package results

import (
	"github.com/lockbench/lockbench/results/internal/store"
)

// A Part is a run to merge, and what to call it in messages.
type Part = store.Part

// Merge joins shards or repeated runs. Each trial keeps its origin. Cells from
// different hardware or Go versions get different Machine labels, and so stay
// apart in every figure. A run that is given twice counts once.
func Merge(parts []Part) (merged *Run, warnings []string, err error) { return store.Merge(parts) }

// Open reads the result file at path.
func Open(path string) (*Run, error) { return store.Open(path) }

// OpenWithoutHistograms is Open for callers that need only each trial's totals.
// It takes a fraction of the memory.
func OpenWithoutHistograms(path string) (*Run, error) { return store.OpenWithoutHistograms(path) }

// A Writer saves a run as it is measured. Each trial reaches the file in one
// write, so a process that is killed loses nothing that it had appended.
// A Writer that does not come from NewWriter only appends to its Run.
type Writer = store.Writer

// CheckWritable reports whether Save could make a new file at path, and leaves
// no file behind. A file that is there is an error unless force is set.
func CheckWritable(path string, force bool) error { return store.CheckWritable(path, force) }

// Save replaces the file at path with run, whole or not at all.
func Save(path string, run *Run) error { return store.Save(path, run) }

// NewWriter saves run, which may already have trials, and opens the file for more.
func NewWriter(path string, run *Run) (*Writer, error) { return store.NewWriter(path, run) }
