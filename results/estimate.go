package results

import "github.com/lockbench/lockbench/results/internal/stats"

// An Estimate is a median over trials, with an interval that assumes nothing
// about their distribution.
type Estimate struct {
	Median float64 `json:"median"`
	Low    float64 `json:"low"`
	High   float64 `json:"high"`
	// Confidence is at least 0.95 from six trials on. With fewer, the interval
	// is the whole range, and this says how little that is worth.
	Confidence float64 `json:"confidence"`
}

// NewEstimate summarizes values. It returns nil if there are none.
func NewEstimate(values []float64) *Estimate {
	if len(values) == 0 {
		return nil
	}
	median, low, high, confidence := stats.Interval(values)
	return &Estimate{median, low, high, confidence}
}

// Median returns the middle of values, or 0 if there are none.
func Median(values []float64) float64 { return stats.Median(values) }

// TrialsToRank returns the fewest trials of each with which some implementations can be told apart.
func TrialsToRank(rivals int) int { return stats.TrialsToRank(rivals) }
