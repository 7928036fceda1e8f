package results

import (
	hdr "github.com/HdrHistogram/hdrhistogram-go"

	"github.com/lockbench/lockbench/results/internal/hist"
)

// LongestSample is how far every histogram counts, in nanoseconds and to three digits.
const LongestSample = hist.Longest

// A Histogram is an HDR histogram in the standard compressed encoding, which
// JSON writes in base64, as HDR logs do. An empty one is nil.
type Histogram []byte

// NewHDR returns an empty histogram of the shape that result files hold.
func NewHDR() *hdr.Histogram { return hist.New() }

// An Encoder compresses histograms, at less cost than the library's Encode.
type Encoder struct{ encoder hist.Encoder }

// Encode compresses h, which is nil or from NewHDR.
func (e *Encoder) Encode(h *hdr.Histogram) (Histogram, error) { return e.encoder.Encode(h) }

// A Distribution is the samples of some histograms. Each counts in proportion to the operations that it stands for.
type Distribution struct{ samples hist.Samples }

// Percentile returns a percentile (0 to 100) in nanoseconds, or nil if the
// samples do not support it. It rounds as the reference HDR implementation does.
func (d Distribution) Percentile(percentile float64) *float64 {
	return d.samples.Percentile(percentile)
}

// together returns the reads and the writes as one.
func together(both ByAccess[Distribution]) hist.Samples {
	return hist.Sum(both.Read.samples, both.Write.samples)
}

// A pooler derives figures from trials, reusing its buffers from one histogram to the next.
type pooler struct{ hist.Pooler }
