package results

// An Explanation says where a Go benchmark that a gate found slower spends more, from profiles of both sides.
type Explanation struct {
	// Functions is by CPU time, and Waits by the wait for locks that each function caused by holding them.
	// Both have the greatest growth of the time an operation first.
	Functions []Growth `json:"functions"`
	Waits     []Growth `json:"waits"`
	// Profiles are the files, as pairs of the base's and the new side's.
	Profiles []string `json:"profiles,omitempty"`
}

// A Growth is one function's cost on both sides. What it calls in the standard library counts as its own.
type Growth struct {
	Name      string  `json:"name"`
	BaseShare float64 `json:"base_share"`
	NewShare  float64 `json:"new_share"`
	BaseNS    float64 `json:"base_ns"` // an operation
	NewNS     float64 `json:"new_ns"`
	// Clear is set if the growth is more than the profiles' sampling can explain.
	Clear bool `json:"clear"`
}

// An Explained cell is one in the header of a gate's new side.
type Explained struct {
	Cell Cell `json:"cell"`
	Explanation
}
