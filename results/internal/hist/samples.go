package hist

import (
	"math"

	hdr "github.com/HdrHistogram/hdrhistogram-go"
)

// Samples are those of some histograms, in rising order. Each
// counts in proportion to the operations that it stands for.
type Samples struct {
	values, counts []int64
	total          int64   // of counts
	Count          int64   // before weighting
	squares        float64 // of the samples' weights
	Unseen         float64 // the weight of operations that no sample stands for
}

const samplesBeyond = 5

// supports reports whether enough samples lie beyond a percentile (0 to 100) to place it.
// Unequal weights make samples worth less, by Kish's formula.
func (d Samples) supports(percentile float64) bool {
	total, tail := float64(d.total), (100-percentile)/100
	return d.total > 0 && total*total/d.squares*tail >= samplesBeyond-1e-6 && d.Unseen <= total*tail/samplesBeyond
}

// Percentile returns a percentile (0 to 100) in nanoseconds, or nil if the
// samples do not support it. It rounds as the reference HDR implementation does.
func (d Samples) Percentile(percentile float64) *float64 {
	if !d.supports(percentile) {
		return nil
	}
	wanted := int64(math.Ceil(math.Nextafter(percentile, 0) / 100 * float64(d.total)))
	for i, count := range d.counts {
		wanted -= count
		if wanted <= 0 {
			return new(float64(d.values[i]))
		}
	}
	return nil
}

// Longest is 0 if there are no samples.
func (d Samples) Longest() int64 {
	if len(d.values) == 0 {
		return 0
	}
	return d.values[len(d.values)-1]
}

// HDR returns d in the library's type.
func (d Samples) HDR() (*hdr.Histogram, error) {
	h := New()
	for i, value := range d.values {
		err := h.RecordValues(value, d.counts[i])
		if err != nil {
			return nil, err
		}
	}
	return h, nil
}

// Sum returns two sets of samples as one.
func Sum(a, b Samples) Samples {
	size := len(a.values) + len(b.values)
	sum := Samples{make([]int64, 0, size), make([]int64, 0, size), a.total + b.total, a.Count + b.Count, a.squares + b.squares, max(a.Unseen, b.Unseen)}
	for len(a.values)+len(b.values) > 0 {
		lower := &a
		if len(a.values) == 0 || len(b.values) > 0 && b.values[0] < a.values[0] {
			lower = &b
		}
		sum.values, sum.counts = append(sum.values, lower.values[0]), append(sum.counts, lower.counts[0])
		lower.values, lower.counts = lower.values[1:], lower.counts[1:]
	}
	return sum
}
