// Package hist encodes HDR histograms, and pools the encoded ones.
package hist

import (
	hdr "github.com/HdrHistogram/hdrhistogram-go"

	"github.com/lockbench/lockbench/internal/files/buckets"
)

// Longest is how far every histogram counts.
const Longest = buckets.Longest

// New returns an empty histogram.
func New() *hdr.Histogram { return hdr.New(1, int64(Longest), buckets.Digits) }

// An Encoder compresses the library's histograms.
type Encoder struct{ encoder buckets.Encoder }

// Encode compresses h, which is nil or from New.
func (e *Encoder) Encode(h *hdr.Histogram) ([]byte, error) {
	if h == nil {
		return nil, nil
	}
	counts := h.Export().Counts
	return e.encoder.Encode(len(counts), func(index int) int64 { return counts[index] })
}
